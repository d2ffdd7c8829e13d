# Exact tests by R's fisher.test and mantelhaen.test, and by coin.
library(jsonlite)
library(coin)

rows <- function(...) do.call(rbind, list(...))
cases <- function(x) {
  data.frame(row = rep(c(row(x)), c(x)), column = rep(c(col(x)), c(x)))
}
sides <- c("two-sided" = "two.sided", less = "less", greater = "greater")

fisher <- lapply(list(
  birds = rows(c(36, 48, 60), c(22, 24, 21), c(18, 14, 12), c(13, 10, 5), c(11, 4, 2)),
  satisfaction = rows(c(1, 3, 10, 6), c(2, 3, 10, 7), c(1, 6, 14, 12), c(0, 1, 9, 11)),
  sparse = rows(c(2, 0, 1, 2, 6, 0), c(1, 3, 1, 1, 1, 2), c(1, 0, 3, 1, 0, 0), c(1, 2, 1, 2, 0, 1)),
  large = rows(c(3100, 4200, 2700), c(3230, 4090, 2680))
), function(x) list(table = x, p = fisher.test(x, workspace = 2e8)$p.value))

# Each stratum is given column by column. R finds estimates and limits to about three digits.
stratified <- lapply(list(
  ucb = unclass(UCBAdmissions),
  rabbits = array(c(0, 0, 6, 5, 3, 0, 3, 6, 6, 2, 0, 4, 5, 6, 1, 0, 2, 5, 0, 0), c(2, 2, 5))
), function(x) list(table = unname(x), sides = lapply(sides, function(side) {
  found <- mantelhaen.test(x, exact = TRUE, alternative = side)
  list(p = found$p.value, estimate = unname(found$estimate),
       low = found$conf.int[1], high = as.character(found$conf.int[2]))
})))

two_groups <- lapply(list(
  side_effects = rows(c(23, 8, 9, 3, 2), c(42, 8, 4, 0, 0)),
  seven_levels = rows(c(4, 9, 14, 20, 11, 6, 2), c(2, 6, 11, 17, 19, 9, 7))
), function(x) {
  data <- transform(cases(x), row = factor(row), dose = 2^column)
  p <- function(test, formula) lapply(sides, function(side) {
    as.numeric(pvalue(test(formula, data, distribution = "exact", alternative = side)))
  })
  list(table = x, mann_whitney = p(wilcox_test, column ~ row), trend = p(oneway_test, dose ~ row))
})

write_json(list(fisher = fisher, stratified = stratified, two_groups = two_groups),
           "exact.json", digits = NA, auto_unbox = TRUE)
