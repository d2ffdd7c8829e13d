# Coefficients, errors, deviances and intervals, for each kind of model and each link.
suppressMessages({library(jsonlite); library(brglm2); library(sandwich); library(VGAM)})
data(Mental, package = "vcdExtra")
data(VisualAcuity, package = "vcd")
tight <- glm.control(1e-14, 500)

set.seed(1)
n <- 60
rows <- data.frame(g = sample(c("a", "b", "c"), n, TRUE), x = round(runif(n, 0.5, 3), 2),
                   time = sample(1:9, n, TRUE), w = sample(1:3, n, TRUE), m = sample(8:20, n, TRUE))
rows$y <- rnbinom(n, mu = rows$time * exp(0.3 * rows$x + 0.4 * (rows$g == "b")), size = 6)
rows$s <- rbinom(n, rows$m, 0.15 + 0.12 * rows$x + 0.1 * (rows$g == "c"))
rows$b <- rbinom(n, 1, plogis(rows$x - 1.5))
rows$k <- sapply(rows$x, function(x) sample(c("p", "q", "r"), 1, prob = c(2, x, x^2 / 2)))
rows$split <- as.integer(rows$x > 1.7 | rows$g == "c")
expanded <- rows[rep(1:n, rows$w), ]

# Profile intervals by root-finding, since confint() only interpolates.
profiled <- function(fit, quantile, dispersion) {
  x <- model.matrix(fit)
  base <- if (is.null(fit$offset)) 0 else fit$offset
  t(sapply(seq_len(ncol(x)), function(j) {
    rise <- function(b) suppressWarnings(glm.fit(
      x[, -j, drop = FALSE], fit$y, fit$prior.weights, offset = base + b * x[, j], family = family(fit), control = tight,
      start = coef(fit)[-j] + (b - coef(fit)[j]) * vcov(fit)[-j, j] / vcov(fit)[j, j]
    ))$deviance - fit$deviance - quantile^2 * dispersion
    sapply(c(-1, 1), function(side) {
      uniroot(rise, sort(coef(fit)[j] + c(0, side * 1.25 * quantile * sqrt(vcov(fit)[j, j]))), tol = 1e-12)$root
    })
  }))
}

described <- function(fit) {
  quasi <- startsWith(family(fit)$family, "quasi")
  quantile <- if (quasi) qt(0.975, fit$df.residual) else qnorm(0.975)
  list(names = names(coef(fit)), params = coef(fit), bse = sqrt(diag(vcov(fit))), pvalues = coef(summary(fit))[, 4],
       g2 = fit$deviance, x2 = sum(residuals(fit, "pearson")^2), df = fit$df.residual, aic = fit$aic,
       profile = profiled(fit, quantile, summary(fit)$dispersion))
}
fitted_glm <- function(formula, family, data = rows, ...) glm(formula, family, data, control = tight, ...)

out <- list(rows = rows)
counts <- fitted_glm(y ~ g + x + offset(log(time)), poisson)
grouped <- fitted_glm(cbind(s, m - s) ~ g + x, binomial)
mental <- transform(Mental, ses = factor(ses, ordered = FALSE), mental = factor(mental, ordered = FALSE))
women <- subset(VisualAcuity, gender == "female")
women$pair <- with(women, factor(paste0(pmin(as.integer(right), as.integer(left)), "|", pmax(as.integer(right), as.integer(left)))))
women$off <- relevel(factor(ifelse(women$right == women$left, "diagonal", as.character(women$pair))), "diagonal")
women$diag <- factor(ifelse(women$right == women$left, women$right, 0))
by_column <- transform(mental, z = model.matrix(~mental, mental)[, -1] * as.integer(ses))
by_row <- transform(mental, z = model.matrix(~ses, mental)[, -1] * as.integer(mental))
fits <- list(
  poisson = counts,
  poisson_identity = fitted_glm(y ~ g + x, poisson("identity"), start = c(5, 0, 0, 2)),
  quasipoisson = fitted_glm(y ~ g + x + offset(log(time)), quasipoisson),
  quasibinomial = fitted_glm(cbind(s, m - s) ~ g + x, quasibinomial),
  logit = grouped,
  probit = fitted_glm(cbind(s, m - s) ~ g + x, binomial("probit")),
  cloglog = fitted_glm(cbind(s, m - s) ~ g + x, binomial("cloglog")),
  log = fitted_glm(cbind(s, m - s) ~ g + x, binomial("log")),
  identity = fitted_glm(cbind(s, m - s) ~ g + x, binomial("identity")),
  binary = fitted_glm(b ~ g * x, binomial),
  weighted_binary = fitted_glm(b ~ g + x, binomial, expanded),
  weighted_poisson = fitted_glm(y ~ g + x, poisson, expanded),
  sum_coding = fitted_glm(Freq ~ Hair * Eye + Sex, poisson, as.data.frame(HairEyeColor),
                          contrasts = list(Hair = "contr.sum", Eye = "contr.sum", Sex = "contr.sum")),
  uniform_association = fitted_glm(Freq ~ ses + mental + as.integer(ses):as.integer(mental), poisson, mental),
  chosen_scores = fitted_glm(Freq ~ ses + mental + I(as.integer(ses) * c(0, 1, 3, 7)[mental]), poisson, mental),
  row_effects = fitted_glm(Freq ~ ., poisson, by_row),
  column_effects = fitted_glm(Freq ~ ., poisson, by_column),
  symmetry = fitted_glm(Freq ~ pair, poisson, women),
  quasi_symmetry = fitted_glm(Freq ~ right + left + off, poisson, women),
  quasi_independence = fitted_glm(Freq ~ right + left + diag, poisson, women),
  agreement = fitted_glm(Freq ~ right + left + as.integer(right == left), poisson, women)
)
out$glm <- lapply(fits, described)

new <- data.frame(g = c("a", "c"), x = c(1, 2.5), time = c(2, 10))
out$after <- lapply(list(poisson = counts, logit = grouped), function(fit) {
  link <- predict(fit, new, se.fit = TRUE)
  list(fitted = fitted(fit), raw = residuals(fit, "response"), pearson = residuals(fit, "pearson"),
       deviance = residuals(fit, "deviance"), adjusted = rstandard(fit, type = "pearson"),
       leverage = hatvalues(fit), cooks_distance = cooks.distance(fit), bic = BIC(fit),
       robust = sapply(paste0("HC", 0:3), function(type) sqrt(diag(vcovHC(fit, type))), simplify = FALSE),
       predicted = family(fit)$linkinv(link$fit + outer(link$se.fit, c(0, -1, 1) * qnorm(0.975))),
       anova_g2 = anova(fit)$Deviance[-1], drop1_g2 = drop1(fit, test = "LRT")$LRT[-1],
       drop1_x2 = drop1(fit, test = "Rao")$Rao[-1])
})
out$f_test <- as.list(anova(fits$quasipoisson, test = "F")[-1, c("F", "Pr(>F)")])

housing <- transform(MASS::housing, Sat = factor(Sat, ordered = FALSE))
wide <- reshape(housing, direction = "wide", idvar = c("Infl", "Type", "Cont"), timevar = "Sat")
vector_glm <- function(formula, family, data) {
  fit <- vglm(formula, family, data, epsilon = 1e-13, maxit = 100)
  list(names = names(coef(fit)), params = coef(fit), bse = sqrt(diag(vcov(fit))), g2 = deviance(fit),
       df = df.residual(fit), llf = logLik(fit), first = fitted(fit)[1, ])
}
satisfaction <- cbind(Freq.Low, Freq.Medium, Freq.High) ~ Infl + Type + Cont
out$multinomial <- list(
  baseline = vector_glm(satisfaction, multinomial(refLevel = 1), wide),
  last_baseline = vector_glm(satisfaction, multinomial(refLevel = 3), wide),
  adjacent = vector_glm(satisfaction, acat(), wide),
  parallel = vector_glm(satisfaction, acat(parallel = TRUE), wide),
  rows = vector_glm(factor(k) ~ g + x, multinomial(refLevel = 1), rows)
)

firth <- function(formula, family, data) {
  fit <- glm(formula, family, data, method = "brglmFit", type = "AS_mean", epsilon = 1e-12, maxit = 5000, slowit = 0.5)
  stopifnot(fit$converged)
  list(names = names(coef(fit)), params = coef(fit), bse = sqrt(diag(vcov(fit))))
}
reduced <- brmultinom(k ~ g + x, transform(rows, k = factor(k)), type = "AS_mean", epsilon = 1e-12, maxit = 5000)
out$firth <- list(
  logit = firth(split ~ g + x, binomial, rows),
  probit = firth(split ~ g + x, binomial("probit"), rows),
  cloglog = firth(split ~ g + x, binomial("cloglog"), rows),
  poisson = firth(Freq ~ .^2, poisson, as.data.frame(Titanic)),
  multinomial = list(params = as.vector(t(coef(reduced))), bse = sqrt(diag(vcov(reduced))))
)
writeLines(gsub('],"', '],\n"', toJSON(out, auto_unbox = TRUE, digits = I(11), dataframe = "columns"), fixed = TRUE), "models.json")
