# Association models by gnm. Its parameters are not identified, so they are normalised here, with
# errors by the delta method on its generalised inverse.
suppressMessages({library(gnm); library(jsonlite)})
set.seed(20)

best_of <- function(formula, data, tries = 4) {
  fits <- lapply(seq_len(tries), function(i) tryCatch(suppressWarnings(
    gnm(formula, data = data, family = poisson, verbose = FALSE, tolerance = 1e-7, iterMax = 1000)
  ), error = function(e) NULL))
  fits <- Filter(function(fit) !is.null(fit) && fit$converged, fits)
  fits[[which.min(sapply(fits, deviance))]]
}
with_errors <- function(fit, normalised) {
  own <- grep("Mult", names(coef(fit)))
  theta <- coef(fit)[own]
  slopes <- sapply(seq_along(theta), function(j) {
    step <- 1e-6 * (seq_along(theta) == j)
    (normalised(theta + step) - normalised(theta - step)) / 2e-6
  })
  variances <- diag(slopes %*% unclass(vcov(fit))[own, own] %*% t(slopes))
  list(estimate = unname(normalised(theta)), se = sqrt(pmax(variances, 0)))
}
shares <- function(data, factor, weights) {
  totals <- as.vector(tapply(data$n, data[[factor]], sum))
  if (weights == "uniform") totals[] <- 1
  totals / sum(totals)
}
rc_scores <- function(p, q, dimensions) function(theta) {
  both <- matrix(theta, ncol = dimensions)
  product <- both[seq_along(p), , drop = FALSE] %*% t(both[-seq_along(p), , drop = FALSE])
  product <- sweep(product, 2, colSums(p * product))
  product <- product - as.vector(product %*% q)
  parts <- svd(product * sqrt(outer(p, q)))
  unlist(lapply(seq_len(dimensions), function(k) {
    u <- parts$u[, k] / sqrt(p)
    c(parts$d[k], sign(u[length(u)] - u[1]) * c(u, parts$v[, k] / sqrt(q)))
  }))
}
unidiff_scores <- function(p, q, layers) function(theta) {
  effects <- theta[seq_len(layers)]
  pattern <- matrix(theta[-seq_len(layers)], length(p)) * effects[1]
  pattern <- sweep(pattern, 2, colSums(p * pattern))
  pattern <- pattern - as.vector(pattern %*% q)
  size <- sqrt(sum(outer(p, q) * pattern^2))
  c(size, t(pattern) / size, effects / effects[1])
}

# `counts` is an array, in which NA marks a structural zero.
case <- function(counts, ours, theirs, dimensions = 1, weights = "marginal", exposure = NULL,
                 scores = TRUE) {
  data <- expand.grid(lapply(setNames(dim(counts), letters[seq_along(dim(counts))]), function(k) factor(1:k)))
  data$n <- as.vector(counts)
  data$time <- if (is.null(exposure)) 1 else as.vector(exposure)
  kept <- !is.na(data$n)
  data <- data[kept, ]
  fit <- best_of(as.formula(paste("n ~ offset(log(time)) +", theirs)), data)
  p <- shares(data, "a", weights)
  q <- shares(data, "b", weights)
  normalised <- if (grepl("unidiff", ours)) unidiff_scores(p, q, nlevels(data$c)) else rc_scores(p, q, dimensions)
  c(
    list(formula = ours, counts = counts, exposure = exposure, g2 = deviance(fit), df = df.residual(fit),
         aic = AIC(fit), leverage = replace(0 * counts, kept, hatvalues(fit))),
    if (scores) with_errors(fit, normalised)
  )
}
rc <- function(counts, dimensions = 1, weights = "marginal", ours = "a + b", theirs = ours, ...) case(
  counts, sprintf("%s + rc(a, b, %d, weights='%s')", ours, dimensions, weights),
  sprintf("%s + instances(Mult(a, b), %d)", theirs, dimensions), dimensions, weights, ...
)
unidiff <- function(counts, weights = "marginal", ours = "", theirs = "", ...) case(
  counts, sprintf("a*c + b*c %s + unidiff(a, b, c, weights='%s')", ours, weights),
  sprintf("a*c + b*c %s + Mult(c, a:b)", theirs), weights = weights, ...
)

random_table <- function(shape, dimensions = 1, mean = 60) {
  logs <- outer(rnorm(shape[1], sd = 0.4), rnorm(shape[2], sd = 0.4), "+") + log(mean)
  pattern <- Reduce(`+`, lapply(seq_len(dimensions), function(k)
    0.5 / k * outer(as.vector(scale(rnorm(shape[1]))), as.vector(scale(rnorm(shape[2]))))))
  layers <- runif(prod(shape[-(1:2)]), 0.5, 1.3)
  array(rpois(prod(shape), exp(as.vector(logs) + outer(pattern, layers))), shape)
}
random_cases <- function(weights) {
  shape <- sample(5:7, 2, replace = TRUE)
  holed <- replace(random_table(shape), sample(prod(shape), 2), NA)
  square <- random_table(shape[c(1, 1)] + 1, mean = 150) + diag(100, shape[1] + 1)
  list(
    rc(random_table(shape, mean = 12), 1, weights),
    rc(random_table(shape, 2), 2, weights),
    rc(holed, 1, weights),
    rc(square, 1, weights, "a + b + diagonal(a, b)", "a + b + Diag(a, b)"),
    rc(random_table(shape), 1, weights, exposure = array(round(runif(prod(shape), 0.8, 1.25), 2), shape)),
    rc(random_table(c(shape, 2)), 1, weights, "a*c + b*c"),
    unidiff(random_table(c(shape - 2, 4), 2), weights),
    unidiff(replace(random_table(c(3, 4, 3), 2), 5, NA), weights)
  )
}

mental <- unclass(xtabs(count ~ SES + MHS, mentalHealth))  # Srole and others (1978)
mobility <- unclass(erikson)  # Erikson, Goldthorpe and Portocarero (1982)
status <- unclass(occupationalStatus)  # Goodman (1979)
cases <- c(
  list(
    rc(mental), rc(mental, 2, "uniform"), unidiff(mobility),
    unidiff(mobility, "uniform", "+ c:diagonal(a, b)", "+ c:Diag(a, b)", scores = FALSE),
    rc(status, 1, "marginal", "a + b + diagonal(a, b)", "a + b + Diag(a, b)")
  ),
  unlist(lapply(c("marginal", "uniform", "marginal"), random_cases), recursive = FALSE)
)
cells <- as.data.frame(occupationalStatus)
crossed <- sapply(1:7, function(k) with(cells, xor(as.integer(origin) > k, as.integer(destination) > k)) + 0)
crossings <- glm(Freq ~ origin + destination + crossed, poisson, cells)
write_json(
  list(cases = cases, crossings = list(counts = status, g2 = deviance(crossings), df = df.residual(crossings),
                                       estimate = unname(tail(coef(crossings), 7)))),
  "association_models.json", digits = I(9), auto_unbox = TRUE, na = "null", null = "null"
)
