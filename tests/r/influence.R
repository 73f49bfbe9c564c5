# R's answers for the tests of influence.    Rscript tests/r/influence.R
suppressMessages({library(boot); library(sandwich); library(jsonlite)})

set.seed(1)
n <- 40
X <- round(matrix(rnorm(n * 2), n), 3)
signal <- 0.3 + X[, 1] - 0.5 * X[, 2]
y <- list(linear = round(signal + rnorm(n) * (1 + abs(X[, 1])), 3),
          logistic = rbinom(n, 1, plogis(signal)), poisson = rpois(n, exp(signal / 2)))
cluster <- sample(rep(1:12, length.out = n))
weight <- round(runif(n, 0.5, 2), 2)
families <- list(linear = gaussian, logistic = binomial, poisson = poisson)

# The second fit starts at the answer, so that its working weights are those of the answer.
fitted_to <- function(name) {
  tight <- glm.control(epsilon = 1e-14, maxit = 100)
  start <- coef(glm(y[[name]] ~ X, family = families[[name]], control = tight))
  glm(y[[name]] ~ X, family = families[[name]], control = tight, start = start)
}
sandwiches <- sapply(names(y), simplify = FALSE, function(name) {
  fit <- fitted_to(name)
  list(rows = unname(vcovHC(fit, type = "HC0")),
       clusters = unname(vcovCL(fit, cluster = cluster, type = "HC0", cadjust = FALSE)))
})
weighted <- unname(vcovHC(lm(y$linear ~ X, weights = weight), type = "HC0"))

# jack.after.boot only draws, so its percentiles are taken from its calls of lines().
x <- round(rexp(10), 3)
out <- boot(x, function(x, i) sd(x[i]), R = 300)
levels <- c(0.1, 0.5, 0.9)
drawn <- list()
record <- jack.after.boot
environment(record) <- list2env(list(lines = function(x, y, ...) {
  drawn[[length(drawn) + 1]] <<- list(x = x, y = y)
}), parent = asNamespace("boot"))
pdf(NULL)
record(out, useJ = TRUE, stinf = FALSE, alpha = levels)
invisible(dev.off())

write_json(list(X = X, y = y, cluster = cluster, weight = weight, sandwiches = sandwiches,
                weighted = weighted, x = x, indices = boot.array(out, indices = TRUE) - 1,
                levels = levels, lines = drawn),
           "tests/r/influence.json", digits = NA, auto_unbox = TRUE)
