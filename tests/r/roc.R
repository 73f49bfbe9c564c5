# R's answers for the tests of bootstrap_metric.    Rscript tests/r/roc.R
suppressMessages({library(pROC); library(jsonlite)})

set.seed(1)
n <- 300
y <- rbinom(n, 1, 0.35)
shared <- rnorm(n)
first <- round(1.2 * y + shared, 3)
second <- round(0.8 * y + 0.7 * shared + 0.7 * rnorm(n), 1)  # with many ties
a <- roc(y, first, direction = "<", quiet = TRUE)
b <- roc(y, second, direction = "<", quiet = TRUE)
rates <- c(0.05, 0.1, 0.25, 0.5, 0.9)

answers <- list(
  y = y, first = first, second = second,
  auc = c(auc(a), auc(b)),
  delong_se = sqrt(c(var(a), var(b))),
  delong_se_of_difference = sqrt(var(a) + var(b) - 2 * cov(a, b)),
  delong_interval = as.numeric(ci.auc(a))[c(1, 3)],
  rates = rates,
  sensitivity = coords(b, 1 - rates, input = "specificity", ret = "sensitivity")$sensitivity,
  twenty_of_twenty = as.numeric(binom.test(20, 20)$conf.int)
)
write_json(answers, "tests/r/roc.json", digits = NA, auto_unbox = TRUE)
