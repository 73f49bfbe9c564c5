# R's answers for the tests of small-sample and simultaneous intervals.    Rscript tests/r/intervals.R
suppressMessages({library(clubSandwich); library(multcomp); library(jsonlite)})

set.seed(1)
n <- 40
X <- round(cbind(rexp(n), rnorm(n)), 3)
y <- round(X[, 1] + rnorm(n) * (0.5 + X[, 1]), 3)
cluster <- sample(rep(1:8, c(2, 2, 3, 4, 5, 6, 8, 10)))
jackknifed <- lapply(list(rows = 1:n, clusters = cluster), function(units) {
  test <- coef_test(lm(y ~ X), vcov = "CR3", cluster = units)
  list(se = test$SE, freedom = test$df_Satt)
})

correlation <- 0.7^abs(outer(1:5, 1:5, "-"))
estimate <- c(2.8, -2.3, 2.1, 1, 0.2)
tests <- glht(parm(estimate, correlation), diag(5))
write_json(list(X = X, y = y, cluster = cluster, jackknifed = jackknifed,
                correlation = correlation, estimate = estimate,
                critical = attr(confint(tests)$confint, "calpha"),
                step_down = as.vector(summary(tests, test = adjusted("free"))$test$pvalues)),
           "tests/r/intervals.json", digits = NA, auto_unbox = TRUE)
