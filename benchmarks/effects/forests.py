"""A random forest's standard errors, against the true spread of its predictions.

    python -m benchmarks.effects.forests [--quick]

A forest of 1,000 trees is fitted to 50 data sets of 200 rows from Friedman's first function, with
five columns and noise of standard deviation 1. At 100 fixed new rows, the true spread is the
standard deviation of the predictions over the data sets. Both are pooled as root mean squares.
"""

import sys

import numpy as np
from sklearn.datasets import make_friedman1
from sklearn.ensemble import RandomForestRegressor

from resample_sk import InfinitesimalJackknife

NEW, MEAN_OF_Y = make_friedman1(100, 5, random_state=1000)


def trial(n_trees, seed):
    """The predictions and their standard errors."""
    X, y = make_friedman1(200, 5, noise=1, random_state=seed)
    model = InfinitesimalJackknife(RandomForestRegressor(n_trees), random_state=seed).fit(X, y)
    return model.predict(NEW), model.predict_se(NEW)


def main(is_quick):
    n_trees, n_trials = (20, 3) if is_quick else (1000, 50)
    found, se = map(np.array, zip(*(trial(n_trees, seed) for seed in range(n_trials))))
    ratio = np.sqrt(np.mean(se**2) / np.mean(found.var(axis=0, ddof=1)))
    of_the_others = (found.sum(axis=0) - found) / (n_trials - 1)
    held = [np.mean(np.abs(found - truth) <= 1.96 * se) for truth in (of_the_others, MEAN_OF_Y)]
    print("| se over true spread | holds the mean prediction | holds the true mean of y |")
    print(f"|---|---|---|\n| {ratio:.2f} | {held[0]:.0%} | {held[1]:.0%} |")


if __name__ == "__main__":
    main("--quick" in sys.argv)
