# Cumulative link and continuation-ratio models. The published data are Madsen's on housing (1976,
# Scandinavian Journal of Statistics 3, 97-106), and Koch and Edwards's on arthritis (1988, in
# Biopharmaceutical Statistics for Drug Development). The rest are random.
suppressMessages({library(jsonlite); library(MASS); library(ordinal); library(VGAM); library(sandwich)})
tight <- clm.control(gradTol = 1e-10, relTol = 1e-10)
links <- c("logit", "probit", "cloglog", "loglog")
plain <- function(x) unname(c(x))
figures <- function(fit) {
  list(names = names(coef(fit)), params = plain(coef(fit)), bse = plain(sqrt(diag(vcov(fit)))),
       llf = c(logLik(fit)))
}
alphabetical <- function(x) factor(as.character(x))

homes <- transform(housing, Infl = alphabetical(Infl), Type = alphabetical(Type), Cont = alphabetical(Cont))
of_housing <- sapply(links, simplify = FALSE, function(link) {
  figures(clm(Sat ~ Infl + Type + Cont, data = homes, weights = Freq, link = link, control = tight))
})

# Brant's test, from separate logistic regressions. `columns` are those of the model matrix.
brant <- function(formula, data, columns) {
  x <- model.matrix(formula, data)
  y <- as.integer(model.response(model.frame(formula, data)))
  fits <- lapply(seq_len(max(y) - 1), function(k) glm.fit(x, y > k, family = binomial(), control = list(epsilon = 1e-13)))
  p <- sapply(fits, fitted)
  moment <- function(k, l) crossprod(x, x * (p[, max(k, l)] - p[, k] * p[, l]))
  block <- function(k, l) (solve(moment(k, k)) %*% moment(k, l) %*% solve(moment(l, l)))[columns, columns, drop = FALSE]
  cuts <- seq_along(fits)
  v <- do.call(rbind, lapply(cuts, function(k) do.call(cbind, lapply(cuts, block, k = k))))
  contrast <- kronecker(cbind(1, -diag(length(cuts) - 1)), diag(length(columns)))
  d <- contrast %*% unlist(lapply(fits, function(fit) coef(fit)[columns]))
  c(t(d) %*% solve(contrast %*% v %*% t(contrast), d))
}

arthritis <- vcd::Arthritis[c("Improved", "Sex", "Treatment", "Age")]
fit <- clm(Improved ~ Sex + Treatment + Age, data = arthritis, control = tight)
of_arthritis <- c(figures(fit), list(
  data = as.list(arthritis),
  llf_nonparallel_sex = c(logLik(clm(Improved ~ Treatment + Age, nominal = ~Sex, data = arthritis))),
  brant = brant(Improved ~ Sex + Treatment + Age, arthritis, 2:4)
))

set.seed(18)
random <- lapply(1:8, function(i) {
  n <- 160
  link <- links[(i - 1) %% 4 + 1]
  outcomes <- if (i <= 4) 3 else 4
  d <- data.frame(x = round(runif(n, -1, 1), 2), g = factor(sample(c("a", "b", "c"), n, TRUE)),
                  o = round(rnorm(n, 0, 0.2), 2), w = sample(1:3, n, TRUE))
  latent <- rnorm(1) * d$x + rnorm(3, 0, 0.4)[d$g] + d$o + rlogis(n)
  d$y <- ordered(cut(latent, quantile(latent, 0:outcomes / outcomes), FALSE, TRUE))
  fit <- clm(y ~ g + x + offset(o), data = d, weights = w, link = link, control = tight)
  simple <- clm(y ~ g + x, data = d, link = link, control = tight)
  predicted <- predict(simple, d[1:4, c("x", "g")], interval = TRUE)
  partial <- clm(y ~ x, nominal = ~g, data = d, link = link, control = tight)
  free <- clm(y ~ 1, nominal = ~ g + x, data = d, link = link, control = tight)
  method <- if (link == "logit") "logistic" else link
  by_polr <- polr(y ~ g + x, d, method = method, Hess = TRUE, control = list(reltol = 1e-14, maxit = 1000))
  found <- c(figures(fit), list(
    data = as.list(transform(d, y = as.integer(y))), link = link,
    profile = unname(confint(profile(fit, step.warn = 1, nsteps = 30))),
    drop1 = drop1(fit, test = "Chisq")$LRT[-1],
    predicted = lapply(predicted, unname),
    polr = plain(c(by_polr$zeta, coef(by_polr))),
    partial = figures(partial),
    crosses = any(apply(model.matrix(~ g + x, d) %*% t(matrix(coef(free), outcomes - 1)), 1, is.unsorted)),
    parallel_test = 2 * (c(logLik(free), logLik(partial)) - c(logLik(simple)))
  ))
  if (link == "logit") {
    found$robust <- plain(sqrt(diag(sandwich(by_polr))))
    found$brant <- sapply(list(2:4, 2:3, 4), brant, formula = y ~ g + x, data = d)
  }
  if (link != "loglog") {
    by_vgam <- function(family, parallel, ...) {
      vglm(y ~ g + x, do.call(family, list(link = paste0(link, "link"), parallel = parallel)), d, epsilon = 1e-13, maxit = 200, ...)
    }
    found$continuation <- figures(by_vgam("sratio", FALSE))
    found$parallel_continuation <- figures(by_vgam("sratio", TRUE))
    # Rao's statistic, with the expected information: one step of Fisher scoring from the parallel fit.
    eta <- predict(by_vgam("cumulative", TRUE))
    wider <- by_vgam("cumulative", FALSE)
    x <- model.matrix(wider, type = "vlm")
    probabilities <- function(beta) {
      at_most <- get(paste0(link, "link"))(matrix(x %*% beta, n, byrow = TRUE), inverse = TRUE)
      c(cbind(at_most, 1) - cbind(0, at_most))
    }
    beta <- qr.solve(x, c(t(eta)))
    p <- probabilities(beta)
    slopes <- numDeriv::jacobian(probabilities, beta)
    score <- crossprod(slopes, c(wider@y) / p)
    found$score_test <- c(t(score) %*% solve(crossprod(slopes, slopes / p), score))
    # vglm can stop short of the maximum, as clm then shows.
    if (!found$crosses && isTRUE(abs(logLik(wider) - free$logLik) < 1e-6)) found$nonparallel <- figures(wider)
  }
  found
})

write_json(list(housing = of_housing, arthritis = of_arthritis, random = random), "ordinal.json",
           digits = 10, auto_unbox = TRUE)
