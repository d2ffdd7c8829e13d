# Hierarchical models of published and made-up tables, with the df that zeros leave.
# The cells fitted as zero are those whose fitted value goes on falling; the model is then
# fitted again without them.
library(jsonlite)
data(Bartlett, DaytonSurvey, Hauser79, Mental, package = "vcdExtra")
data(Rochdale, VisualAcuity, package = "vcd")

made <- function(values, ...) {
  sizes <- c(...)
  as.table(array(values, sizes, Map(function(f, n) paste0(f, 1:n), names(sizes), sizes)))
}
germinated <- c(22, 45, 41, 65, 66, 81, 82, 55, 79, 31, 0, 10)
tables <- list(
  bartlett = Bartlett, dayton_survey = xtabs(Freq ~ ., DaytonSurvey),
  hair_eye_color = HairEyeColor, hauser79 = xtabs(Freq ~ ., Hauser79),
  mental = xtabs(Freq ~ ., Mental), rochdale = Rochdale, titanic = Titanic,
  ucb_admissions = UCBAdmissions, visual_acuity = xtabs(Freq ~ ., VisualAcuity),
  housing = xtabs(Freq ~ ., MASS::housing),
  germination = aperm(made(c(100 - germinated, germinated), cover = 2, water = 6, germinated = 2), c(1, 3, 2)),
  haberman = made(c(0, 4, 2, 3, 1, 1, 1, 0), a = 2, b = 2, c = 2),
  sparse1 = made(c(2, 2, 0, 0, 0, 8, 2, 4, 1, 1, 2, 3, 0, 0, 4, 0, 2, 0, 2, 0, 0, 2, 3, 5, 0, 3, 0),
                 p = 3, q = 3, r = 3),
  sparse2 = made(c(0, 0, 0, 0, 0, 9, 4, 0, 0, 0, 1, 0, 4, 4, 0, 0, 1, 0, 4, 0, 2, 0, 0, 5, 5, 4, 0, 0, 0, 0, 0, 0),
                 p = 2, q = 2, r = 2, s = 2, t = 2)
)

one <- function(name, generators) {
  cells <- as.data.frame(tables[[name]])
  x <- model.matrix(reformulate(sapply(generators, paste, collapse = "*")), cells)
  run <- function(rows, epsilon) {
    x <- x[rows, , drop = FALSE]
    decomposition <- qr(x)
    x <- x[, decomposition$pivot[seq_len(decomposition$rank)], drop = FALSE]
    suppressWarnings(glm.fit(x, cells$Freq[rows], family = poisson(), control = list(epsilon = epsilon, maxit = 100)))
  }
  everything <- seq_len(nrow(cells))
  loose <- run(everything, 1e-6)
  face <- run(everything, 1e-10)$fitted.values > pmax(loose$fitted.values / 100, 1e-13)
  fit <- run(which(face), 1e-12)
  list(table = name, model = paste0("[", sapply(generators, paste, collapse = " "), "]", collapse = ""),
       g2 = fit$deviance, x2 = sum((fit$y - fit$fitted.values)^2 / fit$fitted.values),
       df = fit$df.residual, zero_fitted = sum(!face), nominal_df = loose$df.residual,
       aic = fit$aic + 2 * (loose$rank - fit$rank))
}

models <- list()
for (name in names(tables)) {
  factors <- names(dimnames(tables[[name]]))
  sets <- lapply(seq_len(min(3, length(factors) - 1)), function(k) combn(factors, k, simplify = FALSE))
  if (length(factors) > 2) sets <- c(sets, list(Map(c, head(factors, -1), factors[-1])))
  models <- c(models, lapply(sets, function(generators) one(name, unname(generators))))
}
own <- lapply(tables[c("haberman", "sparse1", "sparse2")], function(t) list(levels = dimnames(t), counts = as.vector(aperm(t))))
lines <- sapply(models, toJSON, auto_unbox = TRUE, digits = 10)
writeLines(c(paste0('{"tables": ', toJSON(own), ', "models": ['), paste(lines, collapse = ",\n"), "]}"), "loglinear.json")
