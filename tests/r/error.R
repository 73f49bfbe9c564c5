# R's answers for the tests of prediction error.    Rscript tests/r/error.R
suppressMessages({library(boot); library(ipred); library(rms); library(jsonlite)})

set.seed(1)
n <- 100
X <- round(matrix(rnorm(n * 4), n), 3)
signal <- X[, 1] - 0.7 * X[, 2]
data <- data.frame(X, amount = round(signal + rnorm(n), 3), label = rbinom(n, 1, plogis(signal)),
                   kind = findInterval(signal + rnorm(n), c(-0.7, 0.7)))
features <- paste0("X", 1:4)
of <- function(y) reformulate(features, y)

# rms draws its resamples as these are drawn, so after the same seed it uses the same ones.
B <- 30
set.seed(2)
rows <- replicate(B, sample(n, replace = TRUE), simplify = FALSE)

ipred_error <- function(y, model, predict, estimator) {
  data[[y]] <- factor(data[[y]])
  errorest(of(y), data = data, model = model, predict = predict, estimator = estimator,
           est.para = control.errorest(list.tindx = rows))$error
}
both <- function(...) list(leave_one_out = ipred_error(..., "boot"), plus = ipred_error(..., "632plus"))
logistic <- function(formula, data) glm(formula, binomial, data)
says <- function(fit, newdata) factor(as.integer(predict(fit, newdata) > 0), 0:1)
nearest <- function(formula, data) data
neighbour <- function(fit, newdata) class::knn1(fit[features], newdata[features], fit$kind)

validated <- function(fit, B, seed) {
  set.seed(seed)
  table <- rms::validate(fit, B = B)
  list(apparent = as.list(table[, "index.orig"]), optimism = as.list(table[, "optimism"]))
}
calibrated <- function(fit, B, seed) {
  set.seed(seed)
  table <- calibrate(fit, B = B)
  list(predicted = table[, "predy"], apparent = table[, "calibrated.orig"],
       corrected = table[, "calibrated.corrected"])
}
binary <- lrm(of("label"), data, x = TRUE, y = TRUE, eps = 1e-10)
linear <- ols(of("amount"), data, x = TRUE, y = TRUE)
precise <- glm(of("label"), binomial, data, epsilon = 1e-12)

answers <- list(
  X = X, amount = data$amount, label = data$label, kind = data$kind,
  rows = do.call(rbind, rows) - 1,
  ipred = list(logistic = both("label", logistic, says), neighbour = both("kind", nearest, neighbour)),
  cv_glm = list(
    squared_error = cv.glm(data, glm(of("amount"), data = data))$delta,
    absolute_error = cv.glm(data, glm(of("amount"), data = data), function(y, p) mean(abs(y - p)))$delta,
    brier = cv.glm(data, precise)$delta,
    zero_one = cv.glm(data, precise, function(y, p) mean(abs(y - p) > 0.5))$delta
  ),
  same_rows = list(lrm = validated(binary, B, 2), ols = validated(linear, B, 2),
                   calibrate = calibrated(binary, B, 2)),
  long_run = list(B = 2000, lrm = validated(binary, 2000, 3), ols = validated(linear, 2000, 3),
                  calibrate = calibrated(binary, 2000, 3))
)
write_json(answers, "tests/r/error.json", digits = 12, auto_unbox = TRUE)
