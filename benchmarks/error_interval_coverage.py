"""How often `error_interval` covers the error that the fitted model will really make.

    python benchmarks/error_interval_coverage.py --trials 1000

Each trial draws 100 rows of 20 independent normal features, four of which matter. The law is
known, so each fitted model's true error is computed exactly.
"""

import argparse

import numpy as np
from joblib import Parallel, delayed
from scipy.special import expit, ndtr
from sklearn.linear_model import LinearRegression, LogisticRegression

from resample_sk import CrossValidatedExcessError

N, P, LEVEL = 100, 20, 0.95
BETA = np.r_[np.full(4, 0.5), np.zeros(P - 4)]
METHODS = ("nested", "naive")


def least_squares(X, rng):
    def true_error(fit):
        return 1 + np.sum((fit.coef_ - BETA) ** 2) + fit.intercept_**2

    return LinearRegression(), X @ BETA + rng.normal(size=N), true_error


def logistic(X, rng):
    def true_error(fit):
        """Given the true logit, which is standard normal, the fitted one is normal too."""
        logit, mass = np.polynomial.hermite_e.hermegauss(100)
        along = fit.coef_[0] @ BETA
        across = np.linalg.norm(fit.coef_[0] - along * BETA)
        says_one, is_one = ndtr((fit.intercept_[0] + along * logit) / across), expit(logit)
        return np.average(is_one * (1 - says_one) + (1 - is_one) * says_one, weights=mass)

    y = (rng.random(N) < expit(X @ BETA)).astype(int)
    return LogisticRegression(C=np.inf, max_iter=1000), y, true_error


def trial(problem, number):
    """For each method: whether the truth is below the interval, or above it, and its width."""
    rng = np.random.default_rng(number)
    X = rng.normal(size=(N, P))
    estimator, y, true_error = problem(X, rng)
    model = CrossValidatedExcessError(estimator, cv=10, random_state=number).fit(X, y)
    truth = true_error(model.estimator_)
    intervals = [model.error_interval(LEVEL, method) for method in METHODS]
    return [(truth < low, truth > high, high - low) for low, high in intervals]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--quick", action="store_true", help="two trials")
    arguments = parser.parse_args()
    trials = 2 if arguments.quick else arguments.trials
    print(f"{LEVEL:.0%} intervals, n = {N}, p = {P}, {trials:,} trials")
    print(
        f"{'model':15}{'method':8}{'covers':>8}{'+-':>6}{'too high':>10}{'too low':>9}{'width':>8}"
    )
    for problem in (least_squares, logistic):
        outcomes = Parallel(arguments.jobs)(delayed(trial)(problem, k) for k in range(trials))
        for method, (below, above, width) in zip(METHODS, np.mean(outcomes, axis=0)):
            covers = 1 - below - above
            se = np.sqrt(covers * (1 - covers) / trials)
            print(
                f"{problem.__name__.replace('_', ' '):15}{method:8}{covers:8.1%}{se:6.1%}"
                f"{below:10.1%}{above:9.1%}{width:8.3f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
