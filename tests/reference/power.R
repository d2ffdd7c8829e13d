# Power by pwr and by glm with the noncentral chi-square; and, for two small arms, by enumeration.
# The first two tables are from pwr's examples; Mental is from Srole et al. (1978).
suppressMessages({library(jsonlite); library(pwr)})
by_pwr <- function(p, formula, w, df, n, alpha) {
  list(expected = p, formula = formula, w = w, n = n, alpha = alpha,
       power = pwr.chisq.test(w, n, df, alpha)$power,
       size = pwr.chisq.test(w, NULL, df, alpha, 0.9)$N)
}
one <- c(0.375, rep(0.625 / 3, 3))
two <- rbind(c(0.225, 0.125, 0.125, 0.125), c(0.16, 0.16, 0.04, 0.04))

by_glm <- function(data, reduced, full, family, total, n, weights = NULL) {
  fits <- lapply(c(reduced, full), function(f) do.call(glm, list(
    as.formula(f), family, data, weights = weights, control = glm.control(1e-12))))
  step <- anova(fits[[1]], fits[[2]], test = "Rao")
  at <- function(statistic) {
    pchisq(qchisq(0.95, step$Df[2]), step$Df[2], n * statistic / total, lower.tail = FALSE)
  }
  list(n = n, df = step$Df[2], g2 = at(step$Deviance[2]), x2 = at(step$Rao[2]))
}
Mental <- expand.grid(mental = factor(1:4), ses = factor(1:6))
Mental$Freq <- c(64, 94, 58, 46, 57, 94, 54, 40, 57, 105, 65, 60, 72, 141, 77, 94, 36, 97, 54, 78,
                 21, 71, 54, 71)
ucb <- as.data.frame(UCBAdmissions)

# The conditional mid-p-value of G² in every table of two binomial samples.
enumerated <- function(sizes, p) {
  g2 <- function(a, m) {
    y <- c(a, sizes[1] - a, m - a, sizes[2] - m + a)
    mu <- as.vector(outer(c(m, sum(sizes) - m), sizes)) / sum(sizes)
    2 * sum(ifelse(y > 0, y * log(y / mu), 0))
  }
  power <- 0
  for (m in 0:sum(sizes)) {
    a <- max(0, m - sizes[2]):min(m, sizes[1])
    values <- sapply(a, g2, m = m)
    null <- dhyper(a, sizes[1], sizes[2], m)
    mid <- sapply(values, function(v) sum(null[values > v + 1e-7], null[values > v - 1e-7]) / 2)
    power <- power + sum((dbinom(a, sizes[1], p[1]) * dbinom(m - a, sizes[2], p[2]))[mid < 0.05])
  }
  list(sizes = sizes, p = p, power = power)
}

arms <- data.frame(arm = gl(2, 4), y = gl(4, 1, 8), w = c(4, 3, 2, 1, 2, 3, 3, 2))
ordinal <- sapply(c(y ~ 1, y ~ arm), function(f) deviance(MASS::polr(f, arms, weights = w)))

write_json(list(
  polr = pwr.chisq.test(sqrt(-diff(ordinal) / sum(arms$w)), NULL, 1, 0.05, 0.8)$N,
  pwr = list(by_pwr(one, "1", ES.w1(rep(0.25, 4), one), 3, 100, 0.05),
             by_pwr(two, "A + B", ES.w2(two), 3, 200, 0.05),
             by_pwr(two, "B ~ 1", ES.w2(two), 3, 300, 0.001)),
  glm = list(
    independence = by_glm(Mental, "Freq ~ ses + mental", "Freq ~ ses*mental", poisson, 1660, 700),
    linear = by_glm(Mental, "Freq ~ ses + mental",
                    "Freq ~ ses + mental + as.numeric(ses):as.numeric(mental)", poisson, 1660, 400),
    logit = by_glm(ucb, "Admit ~ Dept", "Admit ~ Dept + Gender", binomial, 4526, 20000, ucb$Freq),
    probit = by_glm(ucb, "Admit ~ Dept", "Admit ~ Dept + Gender", binomial("probit"), 4526, 20000,
                    ucb$Freq)),
  enumerated = list(enumerated(c(10, 10), c(0.2, 0.8)), enumerated(c(60, 60), c(0.01, 0.12)),
                    enumerated(c(6, 12), c(0.1, 0.6)))
), "power.json", digits = NA, auto_unbox = TRUE)
