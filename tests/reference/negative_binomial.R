# Negative binomial regression. The first data set is Susan Quine's, on days absent from school
# (Aitkin, 1978, JRSS A 141, 195-223).
suppressMessages({library(jsonlite); library(MASS); library(sandwich)})
tight <- glm.control(1e-13, 500)
nb <- function(formula, data) suppressWarnings(do.call(glm.nb, list(formula, data, control = tight)))

# Each test and each profile estimates theta again; drop1() and confint() would hold it.
describe <- function(formula, data) {
  fit <- nb(formula, data)
  x <- model.matrix(fit)
  last <- ncol(x)
  base <- if (is.null(fit$offset)) 0 else fit$offset
  rise <- function(b) {
    held <- data.frame(y = fit$y, shift = base + b * x[, last])
    held$others <- x[, -last]
    fit$twologlik - nb(y ~ 0 + others + offset(shift), held)$twologlik - qchisq(0.95, 1)
  }
  se <- sqrt(diag(vcov(fit)))
  dropped <- lapply(labels(terms(fit)), function(term) {
    reduced <- nb(update(formula, paste(". ~ . -", term)), data)
    at_reduced <- suppressWarnings(glm(formula, negative.binomial(reduced$theta), data, control = tight))
    under <- glm(formula(reduced), negative.binomial(reduced$theta), data, control = tight)
    list(g2 = fit$twologlik - reduced$twologlik, df = fit$rank - reduced$rank,
         x2 = anova(under, at_reduced, test = "Rao", dispersion = 1)$Rao[2])
  })
  predicted <- predict(fit, data[1:5, ], se.fit = TRUE)
  mu <- fitted(fit)
  step <- 1e-3 * fit$theta
  at <- function(theta) sum(dnbinom(fit$y, size = theta, mu = mu, log = TRUE))
  list(
    params = unname(coef(fit)), bse = unname(se), theta = fit$theta,
    theta_se = step / sqrt(2 * at(fit$theta) - at(fit$theta - step) - at(fit$theta + step)),
    llf = fit$twologlik / 2, aic = AIC(fit), bic = BIC(fit), g2 = deviance(fit),
    x2 = sum(residuals(fit, "pearson")^2), df = fit$df.residual,
    pearson = unname(residuals(fit, "pearson")), deviance = unname(residuals(fit, "deviance")),
    adjusted = unname(rstandard(fit, type = "pearson")), leverage = unname(hatvalues(fit)),
    cooks_distance = unname(cooks.distance(fit)), robust = unname(sqrt(diag(vcovHC(fit, "HC0")))),
    drop1 = setNames(dropped, labels(terms(fit))),
    profile = sapply(c(-3, 3), function(side) {
      uniroot(rise, sort(coef(fit)[last] + c(0, side * se[last])), tol = 1e-10)$root
    }),
    predicted = exp(predicted$fit + outer(predicted$se.fit, qnorm(c(0.5, 0.025, 0.975))))
  )
}

best <- nb(Days ~ Eth + Sex + Age + Lrn, quine)
held <- function(theta) glm(formula(best), negative.binomial(theta), quine, control = tight)
given <- held(2)
rows <- as.data.frame(fromJSON("models.json")$rows)
write_json(list(
  quine_rows = quine,
  given = with(summary(given, dispersion = 1), list(
    params = unname(coefficients[, 1]), bse = unname(coefficients[, 2]), g2 = deviance, aic = aic,
    df = df.residual)),
  theta_profile = sapply(list(c(0.5, best$theta), c(best$theta, 3)), function(ends) {
    rise <- function(theta) best$twologlik - 2 * c(logLik(held(theta))) - qchisq(0.95, 1)
    uniroot(rise, ends, tol = 1e-10)$root
  }),
  quine = describe(Days ~ Eth + Sex + Age + Lrn, quine),
  exposure = describe(y ~ g + x + offset(log(time)), rows),
  weights = describe(y ~ g + x, rows[rep(seq_len(nrow(rows)), rows$w), ])
), "negative_binomial.json", digits = 10, auto_unbox = TRUE, dataframe = "columns")
