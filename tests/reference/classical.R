# Writes classical.json: Rscript classical.R
suppressMessages({library(MASS); library(vcd); library(vcdExtra); library(coin); library(jsonlite)})
by_row <- function(rows, ...) matrix(c(...), rows, byrow = TRUE)
test <- function(t) list(statistic = unname(t$statistic), pvalue = t$p.value)
sides <- c("two.sided", "less", "greater")

borers <- rep(0:12, c(24, 16, 16, 18, 15, 9, 6, 5, 3, 4, 3, 0, 1))
doses <- by_row(4, 50, 0, 1, 0, 60, 1, 0, 0, 40, 1, 1, 0, 30, 1, 1, 2)
effects <- by_row(2, 23, 8, 9, 3, 2, 42, 8, 4, 0, 0)
cases <- function(m) list(row = rep(row(m), m), column = rep(col(m), m))
women <- xtabs(Freq ~ right + left, subset(VisualAcuity, gender == "female"))
kappas <- function(weights) {
  k <- Kappa(women, weights)
  list(plain = unname(k$Unweighted), weighted = unname(k$Weighted))
}
hair <- CMHtest(HairEyeColor, overall = TRUE)$ALL$table
mh <- function(side) {
  t <- mantelhaen.test(UCBAdmissions, correct = FALSE, alternative = side)
  list(pvalue = t$p.value, ends = pmin(t$conf.int, 1e300))
}
germinated <- rbind(c(22, 41, 66, 82, 79, 0), c(45, 65, 81, 55, 31, 10))
germination <- aperm(array(c(100 - germinated, germinated), c(2, 6, 2)), c(1, 3, 2))
set.seed(1)
occasions <- matrix(rbinom(120, 1, rep(c(.3, .5, .6, .4), each = 30)), 30)

write_json(auto_unbox = TRUE, digits = NA, path = "classical.json", list(
  negative_binomial_size = theta.ml(borers, mean(borers), limit = 100, eps = 1e-12)[[1]],
  proportion = sapply(sides, simplify = FALSE, function(side) {
    score <- prop.test(7, 31, 0.4, side, correct = FALSE)
    exact <- binom.test(7, 31, 0.4, side)
    list(wilson = c(score$p.value, score$conf.int), exact = c(exact$p.value, exact$conf.int))
  }),
  mann_whitney = sapply(sides, simplify = FALSE, function(side) with(cases(effects), test(
    wilcox.test(column[row == 1], column[row == 2], side, exact = FALSE, correct = FALSE)
  ))),
  kendall = with(cases(doses), test(cor.test(row, column, method = "kendall", exact = FALSE))),
  gamma = with(GKgamma(effects), c(gamma, sigma)),
  kappa = list(linear = kappas("Equal-Spacing"), quadratic = kappas("Fleiss-Cohen")),
  hair_cmh = unname(apply(hair[, 1:2], 1, unlist, simplify = FALSE)),
  hair_general = test(mantelhaen.test(HairEyeColor)),
  mantel_haenszel = sapply(sides, mh, simplify = FALSE),
  woolf_with_half = test(woolf_test(germination)),
  occasions = occasions,
  cochran_q = test(friedman.test(occasions))
))
