"""How close a search's `best_error_` and `error_` come to the winner's true error.

    python benchmarks/search_error_bias.py --trials 25

Each trial draws 60 rows of two classes with 30 normal features. Each of 30 candidates classifies
by one feature alone, so they are as unlike as can be, and the choice flatters the most.
"""

import argparse

import numpy as np
from scipy.special import ndtr
from sklearn.base import BaseEstimator, ClassifierMixin

from resample_sk import BootstrapSearchCV

N, P = 60, 30
SHIFTS = {
    "pure noise": np.zeros(P),
    "from useless to good": np.linspace(0, 1.2, P),
    "one clear winner": np.r_[1.5, np.zeros(P - 1)],
}


class NearestMean(ClassifierMixin, BaseEstimator):
    def __init__(self, feature=0):
        self.feature = feature

    def fit(self, X, y):
        self.classes_ = np.arange(2)
        self.means_ = np.bincount(y, X[:, self.feature]) / np.bincount(y)
        return self

    def predict(self, X):
        return np.abs(X[:, [self.feature]] - self.means_).argmin(axis=1)


def trial(shifts, number):
    rng = np.random.default_rng(number)
    y = rng.integers(2, size=N)
    X = rng.normal(size=(N, P)) + np.outer(y, shifts)
    search = BootstrapSearchCV(NearestMean(), {"feature": range(P)}, random_state=number).fit(X, y)
    means = search.best_estimator_.means_
    error = (ndtr(-means.mean()) + ndtr(means.mean() - shifts[search.best_index_])) / 2
    return error if means[1] > means[0] else 1 - error, search.best_error_, search.error_


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=25)
    trials = parser.parse_args().trials
    print(f"Means over {trials:,} trials; +- is the standard error of error_ less the truth")
    print(f"{'features':22}{'truth':>7}{'best_error_':>13}{'error_':>8}{'+-':>7}")
    for name, shifts in SHIFTS.items():
        truth, best, error = np.transpose([trial(shifts, number) for number in range(trials)])
        se = np.std(error - truth, ddof=1) / np.sqrt(trials)
        print(
            f"{name:22}{truth.mean():7.3f}{best.mean():13.3f}{error.mean():8.3f}{se:7.3f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
