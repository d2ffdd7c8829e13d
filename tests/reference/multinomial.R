# Multinomial regressions on random data. The largest start from a sample of their rows.
# The data are too long to keep, so the test makes them again from the same uniform numbers.
suppressMessages({library(jsonlite); library(nnet); library(VGAM)})

uniform <- function(size, seed) {  # Park and Miller's generator, which is exact in doubles
  states <- numeric(size)
  for (i in seq_len(size)) states[i] <- seed <- (48271 * seed) %% 2147483647
  states / 2147483647
}

choices <- function(rows, outcomes, levels, seed) {
  u <- matrix(uniform(6 * rows, seed), rows)
  x <- qnorm(u[, 1])
  z <- x / 2 + qnorm(u[, 2])
  g <- floor(levels * u[, 3])
  j <- seq_len(outcomes)
  odds <- exp(outer(x, sin(j * seed)) + outer(z, cos(j)) / 2 + sin(outer(g + 1, j)) / 2)
  y <- rowSums(t(apply(odds / rowSums(odds), 1, cumsum)) < u[, 4])
  data.frame(y = factor(y), x, z = 2000 + 30 * z, g = factor(g), w = 1 + floor(3 * u[, 5]), t = u[, 6])
}

describe <- function(rows, outcomes, levels, seed, formula, weighted) {
  data <- choices(rows, outcomes, levels, seed)
  if (!weighted) data$w <- 1
  fit <- do.call(vglm, list(as.formula(formula), multinomial(refLevel = 1), data, weights = data$w, epsilon = 1e-11))
  other <- do.call(multinom, list(as.formula(formula), transform(data, z = (z - 2000) / 30),
                                  weights = data$w, reltol = 1e-14, maxit = 2000, trace = FALSE))
  by_outcome <- function(values) as.vector(t(matrix(values, outcomes - 1)))
  list(
    rows = rows, outcomes = outcomes, levels = levels, seed = seed, formula = formula, weighted = weighted,
    params = by_outcome(coef(fit)), bse = by_outcome(sqrt(diag(vcov(fit)))),
    nnet_g2 = deviance(other), nnet_aic = AIC(other), nnet_fitted = unname(fitted(other)[1:3, ])
  )
}

cases <- list(
  describe(150, 3, 2, 1001, "y ~ g + x + z", FALSE),
  describe(600, 5, 3, 2002, "y ~ g + z + x + g:x", TRUE),
  describe(2500, 8, 4, 3003, "y ~ g + x + t", FALSE),
  describe(2500, 3, 30, 4004, "y ~ g + x + z", TRUE),
  describe(17000, 4, 3, 5005, "y ~ g + x + z + t", FALSE),
  describe(24000, 3, 2, 6006, "y ~ x + z + x:t", TRUE)
)
writeLines(gsub('},{', '},\n{', toJSON(cases, auto_unbox = TRUE, digits = I(11)), fixed = TRUE), "multinomial.json")
