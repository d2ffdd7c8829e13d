# Capture-recapture by glm, with each profile limit found by refitting the completed table; and the
# same models by Rcapture 1.4-4 (Baillargeon and Rivest, 2007), which ships the data: snowshoe hares
# (Cormack, 1989), diabetes (Bruno et al., 1994) and a census in St Louis (Darroch et al., 1993).
suppressMessages({library(jsonlite); library(Rcapture)})
cells <- function(counts, lists, strata = NULL) {
  levels <- c(setNames(rep(list(0:1), length(lists)), lists), strata)
  d <- rev(expand.grid(rev(levels)))
  cbind(d, captures = rowSums(d[lists]), y = counts)
}
tight <- glm.control(1e-12, 200)

analyse <- function(d, right, level = 0.95) {
  formula <- as.formula(paste("y ~", right))
  unseen <- d$captures == 0
  n <- sum(d$y)
  fit <- glm(formula, poisson, d[!unseen, ], control = tight)
  x <- model.matrix(formula, d)
  mu <- exp(drop(x[unseen, , drop = FALSE] %*% coef(fit)))
  gradient <- mu %*% x[unseen, , drop = FALSE]
  # The multinomial log-likelihood of a size, with the unseen divided between two strata by `share`.
  likelihood <- function(size, share) {
    y <- d$y
    y[unseen] <- (size - n) * if (sum(unseen) == 1) 1 else c(share, 1 - share)
    p <- glm.fit(x, y, family = quasipoisson(), control = tight)$fitted.values / size
    lgamma(size + 1) - lgamma(size - n + 1) + sum(y[!unseen] * log(p[!unseen])) +
      (size - n) * log(sum(p[unseen]))
  }
  profile <- function(size) {
    if (sum(unseen) == 1) return(likelihood(size))
    grid <- seq(0.02, 0.98, 0.04)
    best <- grid[which.max(sapply(grid, likelihood, size = size))]
    around <- c(max(best - 0.04, 1e-6), min(best + 0.04, 1 - 1e-6))
    optimize(likelihood, around, size = size, maximum = TRUE, tol = 1e-8)$objective
  }
  top <- optimize(profile, n + sum(mu) * c(0.3, 1.1), maximum = TRUE, tol = 1e-6)
  gap <- function(size) 2 * (top$objective - profile(size)) - qchisq(level, 1)
  list(counts = d$y, formula = right, level = level, estimate = n + sum(mu),
       se = sqrt(drop(gradient %*% vcov(fit) %*% t(gradient)) + sum(mu)),
       low = uniroot(gap, c(n + 1e-3, top$maximum), tol = 1e-8)$root,
       high = uniroot(gap, c(top$maximum, n + 40 * sum(mu)), tol = 1e-8)$root,
       g2 = deviance(fit), df = df.residual(fit), aic = AIC(fit))
}

with_rcapture <- function(d, right) {
  lists <- setdiff(names(d), c("captures", "y"))
  seen <- d[nrow(d):2, ]
  x <- model.matrix(as.formula(paste("~", right)), seen)[, -1, drop = FALSE]
  colnames(x) <- paste0("x", seq_len(ncol(x)))
  found <- closedpCI.t(as.matrix(seen[c(lists, "y")]), dfreq = TRUE, mX = x, fmaxSupCL = 10)
  c(analyse(d, right), list(lists = lists, rcapture = unname(c(found$results[1:2], found$CI[2:3]))))
}

data(hare)
days <- paste0("day", 1:6)
hares <- cells(as.vector(aperm(table(as.data.frame(hare)), 6:1)), days)
diabetes <- cells(c(0, 10, 182, 8, 74, 7, 20, 14, 709, 12, 650, 46, 104, 18, 157, 58),
                  c("clinic", "hospital", "drugs", "supplies"))
census <- cells(c(0, 43, 53, 13, 71, 7, 155, 72), c("a", "b", "c"))
each_day <- paste(days, collapse = " + ")
by_sex <- function(counts) cells(counts, c("a", "b"), list(sex = c("f", "m")))

write_json(list(
  published = list(
    with_rcapture(hares, each_day),
    with_rcapture(hares, "captures"),
    with_rcapture(hares, paste(each_day, "+ I(captures^2)")),
    with_rcapture(hares, paste0("(", each_day, ")^2")),
    with_rcapture(diabetes, "(clinic + hospital + drugs + supplies)^2 - clinic:supplies"),
    with_rcapture(diabetes, "clinic*drugs + hospital*supplies + drugs*supplies + I(captures^2)"),
    with_rcapture(census, "(a + b + c)^2"),
    with_rcapture(census, "a*b + b*c")),
  # Made up. In the last two the strata are alike, and far above the estimate one takes the excess.
  stratified = list(
    analyse(by_sex(c(0, 0, 30, 12, 20, 9, 10, 2)), "(a + b)*sex"),
    analyse(by_sex(c(0, 0, 30, 12, 20, 9, 10, 2)), "a*sex + b", 0.9),
    analyse(by_sex(c(0, 0, 20, 20, 20, 20, 2, 2)), "(a + b)*sex"),
    analyse(by_sex(c(0, 0, 20, 19, 20, 20, 1, 1)), "(a + b)*sex"))
), "population_size.json", digits = NA, auto_unbox = TRUE)
