# Maxima at the edge of a log or identity link, by nlminb with a logarithmic barrier.
# glm fails on these data, and constrOptim stops short of the maximum.
library(jsonlite)
set.seed(4)
n <- 40
rows <- data.frame(x = round(runif(n), 2), g = sample(c("a", "b", "c"), n, TRUE),
                   m = sample(1:6, n, TRUE), w = sample(1:3, n, TRUE), time = round(runif(n, 1, 3), 1))
rows$s <- rbinom(n, rows$m, pmin(pmax(1.7 * rows$x - 0.3, 0), 1))
rows$y <- rpois(n, rows$time * pmax(6 * rows$x - 2, 0))
X <- model.matrix(~ g + x, rows)

# The log-likelihood of each row, its derivatives, and the range of the linear predictor.
models <- with(rows, list(
  log = list(loglik = function(e) dbinom(s, m, exp(e), TRUE), range = c(-Inf, 0),
             score = function(e) s - (m - s) / expm1(-e),
             curvature = function(e) (m - s) * exp(e) / expm1(e)^2),
  identity = list(loglik = function(e) dbinom(s, m, e, TRUE), range = c(0, 1),
                  score = function(e) s / e - (m - s) / (1 - e),
                  curvature = function(e) s / e^2 + (m - s) / (1 - e)^2),
  poisson = list(loglik = function(e) dpois(y, time * e, TRUE), range = c(0, Inf),
                 score = function(e) y / e - time, curvature = function(e) y / e^2)))

maximum <- function(model, X, offset = rep(0, n), w = 1) {
  low <- model$range[1]; high <- model$range[2]
  ui <- rbind(if (low > -Inf) X, if (high < Inf) -X)
  ci <- c(if (low > -Inf) low - offset, if (high < Inf) offset - high)
  beta <- c(if (low > -Inf) 0.4 - min(offset) else -0.4 - max(offset), rep(0, ncol(X) - 1))
  eta <- function(b) drop(X %*% b) + offset
  slack <- function(b) drop(ui %*% b) - ci
  for (mu in 10^-(0:9)) {
    beta <- nlminb(
      beta,
      function(b) if (min(slack(b)) <= 0) Inf else -sum(w * model$loglik(eta(b))) - mu * sum(log(slack(b))),
      function(b) -drop(crossprod(X, w * model$score(eta(b))) + mu * crossprod(ui, 1 / slack(b))),
      function(b) crossprod(X, w * model$curvature(eta(b)) * X) + mu * crossprod(ui / slack(b)),
      control = list(rel.tol = 1e-14, x.tol = 1e-14))$par
  }
  list(params = beta, llf = sum(w * model$loglik(eta(beta))))
}

describe <- function(model) {
  found <- maximum(model, X)
  found$weighted <- maximum(model, X, w = rows$w)
  found$shifted <- maximum(model, X, rows$time / 20)
  found$without_g <- maximum(model, X[, c(1, 4)])
  rise <- function(b) 2 * (found$llf - maximum(model, X[, -2], b * X[, 2])$llf) - qchisq(0.95, 1)
  end <- function(width) uniroot(rise, sort(found$params[2] + c(0, width)), tol = 1e-9)$root
  width <- if (diff(model$range) == 1) 0.4 else 2
  found$profile <- c(end(-width), end(width))
  found
}
write_json(c(list(rows = rows), lapply(models, describe)), "edge.json",
           digits = 10, auto_unbox = TRUE, dataframe = "columns")
