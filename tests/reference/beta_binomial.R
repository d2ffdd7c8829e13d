# Beta-binomial regression. The first data set is on contagious bovine pleuropneumonia in 15 herds
# (Lesnoff and others, 2004, Preventive Veterinary Medicine 64, 27-40), as lme4 gives it. The second
# is Weil's, on the survival of rat pups (1970, Food and Cosmetics Toxicology 8, 177-182).
suppressMessages({library(jsonlite); library(glmmTMB)})
data(cbpp, package = "lme4")
data(prats, package = "VGAM")
tight <- glmmTMBControl(optimizer = optim, optArgs = list(method = "BFGS"),
                        optCtrl = list(reltol = 1e-15, maxit = 2000))
bb <- function(formula, data, link) glmmTMB(formula, data, betabinomial(link), control = tight)

describe <- function(formula, data, link = "logit") {
  fit <- bb(formula, data, link)
  v <- vcov(fit, full = TRUE)
  last <- nrow(v) - 1
  rho <- 1 / (1 + sigma(fit))
  par <- fit$fit$par
  profile <- function(j) sapply(c(-3, 3), function(side) {
    rise <- function(value) {
      held <- function(rest) fit$obj$fn(append(rest, value, j - 1))
      2 * (optim(par[-j], held, method = "BFGS", control = list(reltol = 1e-14))$value -
             fit$fit$objective) - qchisq(0.95, 1)
    }
    uniroot(rise, sort(par[j] + c(0, side * sqrt(v[j, j]))), tol = 1e-9)$root
  })
  # Each row's score, by differences of VGAM's probabilities.
  x <- model.matrix(formula, data)
  y <- model.response(model.frame(formula, data))
  logs <- function(par) VGAM::dbetabinom(y[, 1], rowSums(y), make.link(link)$linkinv(x %*% par[1:last]),
                                         1 / (1 + exp(par[last + 1])), log = TRUE)
  scores <- apply(1e-5 * diag(last + 1), 2, function(h) (logs(par + h) - logs(par - h)) / 2e-5)
  predicted <- predict(fit, data[1:5, ], se.fit = TRUE)
  list(
    rows = data, params = unname(par[1:last]), bse = unname(sqrt(diag(v))[1:last]), rho = rho,
    rho_se = rho * (1 - rho) * sqrt(v[last + 1, last + 1]), llf = -fit$fit$objective,
    aic = AIC(fit), bic = BIC(fit), robust = unname(sqrt(diag(v %*% crossprod(scores) %*% v))[1:last]),
    profile = profile(last), rho_profile = rev(1 / (1 + exp(profile(last + 1)))),
    binomial_llf = c(logLik(glm(formula, binomial(link), data))),
    null_llf = -bb(update(formula, . ~ 1), data, link)$fit$objective,
    predicted = matrix(make.link(link)$linkinv(
      predicted$fit + outer(predicted$se.fit, qnorm(c(0.5, 0.025, 0.975)))), 5)
  )
}

set.seed(1)
random <- function(rows, most, rho) {
  x <- round(rnorm(rows), 2)
  n <- sample(most, rows, TRUE)
  yes <- VGAM::rbetabinom(rows, n, plogis(x / 2 - 0.5), rho)
  data.frame(yes, no = n - yes, x)
}
herds <- with(cbpp, data.frame(yes = incidence, no = size - incidence, x = paste0("p", period)))
litters <- with(prats, data.frame(yes = alive, no = litter.size - alive, x = treatment))
model <- cbind(yes, no) ~ x
write_json(list(
  herds = describe(model, herds),
  litters = c(describe(model, litters), vgam_llf = VGAM::logLik(
    VGAM::vglm(model, VGAM::betabinomial(zero = 2), litters, epsilon = 1e-12))),
  probit = describe(model, random(40, 5000, 0.05), "probit"),
  cloglog = describe(model, random(60, 6, 0.5), "cloglog")
), "beta_binomial.json", digits = 10, auto_unbox = TRUE, dataframe = "columns")
