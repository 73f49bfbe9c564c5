"""How often the 95% interval of permutation importance holds the truth.

    python -m benchmarks.effects.importance [--quick]

Each bootstrap has 59 resamples. X has 100 rows and five independent normal columns. y is noise, or
the first column plus noise of the same size; a classifier gets its sign. A column that y does not
depend on has importance 0. For the first column, the truth is the fitted model's own importance on
20,000 new rows.
"""

import sys

import numpy as np
from sklearn.base import is_classifier
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression

from resample_sk import BootstrapSE

# The model, the slope of the first column, and the number of data sets.
CASES = [
    (LinearRegression(), 0, 150),
    (LinearRegression(), 1, 150),
    (LogisticRegression(), 0, 80),
    (RandomForestRegressor(10), 0, 40),
]


def draw(rng, n, slope, model):
    X = rng.normal(size=(n, 5))
    y = slope * X[:, 0] + rng.normal(size=n)
    return X, y > 0 if is_classifier(model) else y


def trial(model, slope, seed):
    """Whether each column's interval holds its true importance."""
    rng = np.random.default_rng([2018, seed])
    boot = BootstrapSE(model, statistic="permutation_importance", n_resamples=59, random_state=seed)
    low, high = boot.fit(*draw(rng, 100, slope, model)).confidence_interval()
    truth = np.zeros(5)
    if slope:
        X, y = draw(rng, 20_000, slope, model)
        shuffled = np.column_stack([rng.permutation(X[:, 0]), X[:, 1:]])
        truth[0] = boot.score(X, y) - boot.score(shuffled, y)
    return (low <= truth) & (truth <= high)


def share(held):
    return f"{held.mean():.1%} of {held.size:,}" if held.size else ""


def main(is_quick):
    print("| model | y | noise columns: holds 0 | first column: holds its importance |")
    print("|---|---|---|---|")
    for model, slope, n_trials in CASES[:2] if is_quick else CASES:
        held = np.array([trial(model, slope, seed) for seed in range(2 if is_quick else n_trials)])
        noise, signal = share(held[:, slope:]), share(held[:, :slope])
        y = "first column plus noise" if slope else "noise"
        print(f"| `{model}` | {y} | {noise} | {signal} |", flush=True)


if __name__ == "__main__":
    main("--quick" in sys.argv)
