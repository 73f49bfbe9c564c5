# Writes resampling.json: R's answers for the interval and survey tests.
# Run from this folder: Rscript resampling.R
suppressMessages({library(boot); library(survey); library(sandwich); library(jsonlite)})

# Park and Miller's generator is exact in doubles, so the tests can draw the very same resamples.
positions <- function(n_resamples, n) {
  state <- 12345
  drawn <- numeric(n_resamples * n)
  for (k in seq_along(drawn)) {
    state <- (16807 * state) %% 2147483647
    drawn[k] <- state %% n + 1
  }
  matrix(drawn, n_resamples, n, byrow = TRUE)
}

intervals <- function(data, statistic) {
  run <- boot(data, statistic, R = 999)
  run$t <- t(apply(positions(999, NROW(data)), 1, function(rows) statistic(data, rows)))
  influence <- empinf(data = data, statistic = statistic, stype = "i", type = "jack")
  lapply(c("0.9" = 0.9, "0.95" = 0.95), function(level) {
    found <- boot.ci(run, level, L = influence - mean(influence))
    list(normal = found$normal[2:3], basic = found$basic[4:5], percentile = found$percent[4:5],
         studentized = found$student[4:5], bca = found$bca[4:5])
  })
}

# boot's city data (Cochran 1977): populations of 49 US cities in 1920 and 1930, in thousands.
ratio <- function(data, rows) {
  d <- data[rows, ]
  r <- mean(d$x) / mean(d$u)
  c(r, sum((d$x - r * d$u)^2) / sum(d$u)^2)
}

set.seed(1)
survey_data <- function(sizes) {
  stratum <- rep(rep(seq_along(sizes), sizes), each = 3)
  cluster <- rep(seq_len(sum(sizes)), each = 3)
  x <- round(5 + stratum + rnorm(sum(sizes))[cluster] + runif(length(cluster)), 3)
  data.frame(stratum, cluster, x, y = round(2 * x + rnorm(length(x)) * x / 3, 3))
}
standard_errors <- function(data, type) {
  design <- svydesign(~cluster, strata = ~stratum, weights = ~1, data = data)
  design <- as.svrepdesign(design, type = type, mse = TRUE)
  list(data = as.list(data), mean = SE(svymean(~y, design)), ratio = SE(svyratio(~y, ~x, design)))
}
pairs <- survey_data(rep(2, 11))
fit <- lm(y ~ x, pairs)

write_json(list(
  city = list(data = as.list(bigcity), intervals = intervals(bigcity, ratio)),
  pairs = standard_errors(pairs, "BRR"),
  unequal = standard_errors(survey_data(c(2, 3, 5, 8)), "JKn"),
  sandwich = list(
    HC0 = sqrt(diag(vcovHC(fit, "HC0"))), HC2 = sqrt(diag(vcovHC(fit, "HC2"))),
    cluster = sqrt(diag(vcovCL(fit, ~cluster, type = "HC0", cadjust = FALSE))))
), "resampling.json", digits = 12, auto_unbox = TRUE)
