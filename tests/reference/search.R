# K-way effects, partial and marginal associations, and step's paths by AIC and BIC.
# Where cells are fitted as zero (their fitted values go on falling as the tolerance tightens),
# df are differences of ranks on the other cells of the smaller model.
library(jsonlite)
data(DaytonSurvey, package = "vcdExtra")
tables <- list(hair_eye_color = HairEyeColor, dayton_survey = xtabs(Freq ~ ., DaytonSurvey),
               titanic = Titanic)

columns <- function(generators, cells) {
  model.matrix(reformulate(c("1", unlist(lapply(generators, paste, collapse = "*")))), cells)
}
sets <- function(factors, k) if (k == 0) list() else combn(factors, k, simplify = FALSE)
poisson_fit <- function(x, y, epsilon) {
  decomposition <- qr(x)
  x <- x[, decomposition$pivot[seq_len(decomposition$rank)], drop = FALSE]
  suppressWarnings(glm.fit(x, y, family = poisson(), control = list(epsilon = epsilon, maxit = 100)))
}
on_face <- function(x, y) {
  loose <- poisson_fit(x, y, 1e-6)$fitted.values
  face <- poisson_fit(x, y, 1e-10)$fitted.values > pmax(loose / 10, 1e-13)
  list(face = face, fit = poisson_fit(x[face, , drop = FALSE], y[face], 1e-12))
}
test <- function(table, reduced, full) {
  cells <- as.data.frame(table)
  small <- on_face(columns(reduced, cells), cells$Freq)
  x <- columns(full, cells)
  list(g2 = max(small$fit$deviance - on_face(x, cells$Freq)$fit$deviance, 0),
       df = qr(x[small$face, ])$rank - small$fit$rank)
}

walk <- function(table, direction, from, k) {
  cells <- as.data.frame(table)
  factors <- names(dimnames(table))
  lower <- reformulate(factors, "Freq")
  upper <- reformulate(paste(factors, collapse = "*"), "Freq")
  start <- eval(bquote(glm(.(if (from == "mutual") lower else upper), poisson, .(cells))))
  best <- suppressWarnings(step(start, list(lower = lower, upper = upper), direction = direction, k = k, trace = 0))
  list(method = if (direction == "both") "stepwise" else direction, start = from,
       criterion = if (k == 2) "aic" else "bic", steps = I(as.character(best$anova$Step[-1])),
       values = I(best$anova$AIC), terms = I(attr(terms(best), "term.labels")), g2 = deviance(best))
}

one <- function(table) {
  factors <- names(dimnames(table))
  orders <- seq_along(factors)
  terms <- unlist(lapply(orders, sets, factors = factors), recursive = FALSE)
  names(terms) <- sapply(terms, paste, collapse = ":")
  plans <- list(c("forward", "mutual"), c("both", "mutual"), c("backward", "saturated"), c("both", "saturated"))
  list(
    effects = lapply(orders, function(k) test(table, sets(factors, k - 1), sets(factors, k))),
    higher = lapply(orders, function(k) test(table, sets(factors, k - 1), list(factors))),
    partial = lapply(terms, function(term) {
      full <- sets(factors, length(term))
      others <- Filter(function(other) !identical(other, term), full)
      test(table, c(others, sets(term, length(term) - 1)), full)
    }),
    marginal = lapply(terms, function(term) {
      test(margin.table(table, term), sets(term, length(term) - 1), list(term))
    }),
    walks = unlist(lapply(c(2, log(sum(table))), function(k) {
      lapply(plans, function(plan) walk(table, plan[1], plan[2], k))
    }), recursive = FALSE)
  )
}

entry <- function(name, value) sprintf('"%s": %s', name, value)
lines <- sapply(names(tables), function(name) {
  parts <- sapply(one(tables[[name]]), toJSON, auto_unbox = TRUE, digits = 8)
  entry(name, paste0("{\n", paste(entry(names(parts), parts), collapse = ",\n"), "\n}"))
})
writeLines(c("{", paste(lines, collapse = ",\n"), "}"), "search.json")
