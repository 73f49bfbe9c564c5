# R's validation of a Cox model's concordance.    Rscript tests/r/survival.R
suppressMessages({library(survival); library(rms); library(jsonlite)})

set.seed(1)
n <- 60
X <- round(matrix(rnorm(n * 3), n), 3)
failure <- rexp(n, exp(0.7 * X[, 1] - 0.4 * X[, 2]))
censoring <- rexp(n, 0.4)
# Rounding makes ties, among events and between events and censoring.
data <- data.frame(X, time = round(pmin(failure, censoring), 1) + 0.1, event = failure <= censoring)

# rms draws its resamples as these are drawn, so after the same seed it uses the same ones.
B <- 30
set.seed(2)
rows <- replicate(B, sample(n, replace = TRUE), simplify = FALSE)

fit <- cph(Surv(time, event) ~ X1 + X2 + X3, data, x = TRUE, y = TRUE, method = "breslow", eps = 1e-8)
set.seed(2)
dxy <- rms::validate(fit, B = B)["Dxy", ]

answers <- list(
  X = X, time = data$time, event = data$event, rows = do.call(rbind, rows) - 1,
  apparent = (dxy[["index.orig"]] + 1) / 2, corrected = (dxy[["index.corrected"]] + 1) / 2
)
write_json(answers, "tests/r/survival.json", digits = 12, auto_unbox = TRUE)
