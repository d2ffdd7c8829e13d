# Simple and multiple correspondence analysis, by ca and by MASS. The signs of axes are R's own.
library(ca)
library(jsonlite)

# Srole et al. (1978) and Hauser (1979), row by row.
mental <- matrix(c(
  64, 94, 58, 46, 57, 94, 54, 40, 57, 105, 65, 60, 72, 141, 77, 94, 36, 97, 54, 78, 21, 71, 54, 71
), 6, byrow = TRUE)
hauser <- matrix(c(
  1414, 724, 798, 756, 409, 521, 524, 648, 914, 357, 302, 254, 856, 771, 441,
  643, 703, 1676, 3325, 1611, 40, 48, 108, 237, 1832
), 5, byrow = TRUE, dimnames = list(Son = 1:5, Father = 1:5))
Hauser79 <- as.data.frame(as.table(hauser))

simple <- function(t) {
  a <- ca(t)
  k <- length(a$sv)
  standard <- rbind(a$rowcoord, a$colcoord)
  principal <- standard %*% diag(a$sv, k)
  masses <- c(a$rowmass, a$colmass)
  m <- suppressWarnings(MASS::corresp(unclass(t), nf = k))
  list(
    inertias = a$sv^2, total = sum(a$sv^2), masses = masses, standard = standard,
    principal = principal, contributions = masses * standard^2,
    correlations = principal^2 / c(a$rowdist, a$coldist)^2,
    corresp = list(cor = m$cor, scores = rbind(m$rscore, m$cscore))
  )
}

multiple <- function(t, lambda) {
  a <- suppressWarnings(mjca(t, lambda = lambda, nd = NA))
  k <- seq_len(min(length(a$sv), ncol(a$colpcoord), ncol(a$colcor)))
  list(
    points = a$levelnames, inertias = a$sv^2, total = a$inertia.t, masses = a$colmass,
    standard = a$colcoord[, k], principal = a$colpcoord[, k], contributions = a$colctr[, k],
    correlations = a$colcor[, k]
  )
}

# Hauser's table without its diagonal, which is filled in from the fit of quasi-independence.
movers <- Hauser79$Son != Hauser79$Father
quasi <- glm(Freq ~ Son + Father, poisson, Hauser79, subset = movers, control = list(epsilon = 1e-13))
filled <- transform(Hauser79, Freq = ifelse(movers, Freq, predict(quasi, Hauser79, "response")))

many <- list(hair_eye_color = HairEyeColor, titanic = Titanic, housing = xtabs(Freq ~ ., MASS::housing))
methods <- c(adjusted = "adjusted", burt = "Burt", indicator = "indicator")
write_json(list(
  simple = list(
    hair_eye_color = simple(margin.table(HairEyeColor, 1:2)),
    mental = simple(mental),
    hauser79 = simple(hauser)
  ),
  movers = simple(xtabs(Freq ~ Son + Father, filled)),
  multiple = lapply(many, function(t) lapply(methods, multiple, t = t))
), "correspondence.json", digits = I(11), auto_unbox = TRUE)
