# Tables raked by loglin with start=, and rows raked by survey's rake. Arrays are in C order.
library(jsonlite)
suppressMessages(library(survey))
c_order <- function(t) as.vector(aperm(t))

# The targets are the margins of a made-up population, which has cases wherever the table has.
raked <- function(t, margins) {
  population <- t
  population[] <- (t > 0) * (5 + (seq_along(t) * 37) %% 23)
  fit <- loglin(population, margins, start = t, fit = TRUE, eps = 1e-11, iter = 1e5, print = FALSE)
  list(margins = lapply(margins, I), population = c_order(population), raked = c_order(fit$fit))
}
tables <- list(
  hair_eye_color = raked(HairEyeColor, list("Hair", "Eye", "Sex")),
  ucb_admissions = raked(UCBAdmissions, list(c("Admit", "Gender"), c("Dept", "Gender"), c("Admit", "Dept"))),
  titanic = raked(Titanic, list(c("Class", "Age"), c("Sex", "Survived"), c("Class", "Survived"))),
  housing = raked(xtabs(Freq ~ ., MASS::housing), list("Type", c("Sat", "Cont")))
)

# California's schools: a cluster sample, raked to the population of all 6,194.
data(api)
design <- svydesign(~dnum, weights = ~pw, data = transform(apiclus1, pw = pw * (1 + dnum %% 3)))
by <- list(~ stype + sch.wide, ~comp.imp)
known <- lapply(by, xtabs, data = apipop)
result <- rake(design, by, known, control = list(maxit = 1000, epsilon = 1e-13))
schools <- list(
  rows = as.list(design$variables[c("stype", "sch.wide", "comp.imp", "pw")]),
  margins = lapply(known, function(t) as.list(as.data.frame(t))), weights = unname(weights(result))
)
write_json(list(tables = tables, schools = schools), "raking.json", digits = I(12), auto_unbox = TRUE)
