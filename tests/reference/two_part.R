# Zero-inflated and hurdle models. The first data set is J. Scott Long's, on the articles of 915
# biochemists (Long, 1990, Social Forces 68, 1297-1316).
suppressMessages({library(jsonlite); library(pscl); library(glmmTMB); library(VGAM)})
kinds <- expand.grid(keyword = c("zero_inflation", "hurdle"),
                     family = c("poisson", "negative_binomial"), stringsAsFactors = FALSE)
each_kind <- function(f) setNames(Map(f, kinds$keyword, kinds$family), paste(kinds$keyword, kinds$family))
by_pscl <- function(keyword, family, formula, data) {
  do.call(if (keyword == "hurdle") hurdle else zeroinfl, list(
    formula, data, dist = if (family == "poisson") "poisson" else "negbin", reltol = 1e-15))
}
describe <- function(fit) list(
  params = unname(coef(fit)), bse = unname(sqrt(diag(vcov(fit)))), llf = fit$loglik, aic = AIC(fit),
  theta = unname(fit$theta), log_theta_se = unname(fit$SE.logtheta),
  mean = unname(fitted(fit)[1:8]), count = unname(predict(fit, type = "count")[1:8]),
  zero = unname(predict(fit, type = "prob")[1:8, 1]),
  pearson = unname(residuals(fit, "pearson")[1:8]))

set.seed(18)
n <- 240
rows <- data.frame(x = round(rnorm(n), 2), z = round(rnorm(n), 2), g = sample(letters[1:3], n, TRUE),
                   time = round(runif(n, 1, 3), 1), o = round(rnorm(n, 0, 0.3), 1), w = sample(3, n, TRUE))
rows$y <- with(rows, rnbinom(n, 3, mu = time * exp(1 + x / 2 + (g == "b") / 3)) * (rlogis(n) > z - 1 + o))
rows$tail <- with(rows, (y > 0) * pmin(floor(runif(n)^(-0.8)), 80))
formula <- y ~ x + g + offset(log(time)) | z + offset(o)
articles <- art ~ fem + mar + kid5 + ment | ment

# The profile of the zero part's slope, and the standard error of a predicted mean.
random <- function(keyword, family) {
  fit <- by_pscl(keyword, family, formula, rows)
  last <- length(coef(fit))
  rise <- function(b) {
    held <- by_pscl(keyword, family, y ~ x + g + offset(log(time)) | offset(o), transform(rows, o = o + b * z))
    2 * (fit$loglik - held$loglik) - qchisq(0.95, 1)
  }
  ends <- sapply(c(-4, 4), function(side) {
    uniroot(rise, sort(coef(fit)[last] + c(0, side * sqrt(vcov(fit)[last, last]))), tol = 1e-9)$root
  })
  counts <- if (keyword == "hurdle") list(truncated_poisson, truncated_nbinom2) else list(poisson, nbinom2)
  tmb <- glmmTMB(y ~ x + g + offset(log(time)), rows, counts[[1 + (family != "poisson")]], ziformula = ~z)
  predicted <- predict(tmb, rows[1:5, ], type = "response", se.fit = TRUE)
  c(describe(fit), list(
    profile = ends,
    without_z = by_pscl(keyword, family, y ~ x + g + offset(log(time)) | offset(o), rows)$loglik,
    without_g = by_pscl(keyword, family, y ~ x + offset(log(time)) | z + offset(o), rows)$loglik,
    robust = if (family == "poisson") unname(sqrt(diag(sandwich::sandwich(fit)))),
    weighted = describe(by_pscl(keyword, family, formula, rows[rep(seq_len(n), rows$w), ]))[1:3],
    tmb = list(llf = c(logLik(tmb)), mean = unname(predicted$fit), se = unname(predicted$se.fit))))
}
series <- vglm(tail ~ x, logff, rows[rows$tail > 0, ], epsilon = 1e-13)

write_json(list(
  articles_rows = bioChemists[c("art", "fem", "mar", "kid5", "ment")],
  articles = each_kind(function(keyword, family) describe(by_pscl(keyword, family, articles, bioChemists))),
  rows = rows, random = each_kind(random),
  series = list(slope = coef(series)[[2]], llf = logLik(series), mean = c(fitted(series))[1:5])
), "two_part.json", digits = 10, auto_unbox = TRUE, dataframe = "columns", null = "null")
