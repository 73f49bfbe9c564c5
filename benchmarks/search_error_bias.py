"""How close a search's estimates come to the winner's true error or AUC.

    python benchmarks/search_error_bias.py [--auc] [--trials 25]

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

    def decision_function(self, X):
        return (X[:, self.feature] - self.means_.mean()) * np.diff(self.means_)


def trial(shifts, number, by_auc):
    """The winner's true error or AUC, its own estimate of that, and the corrected estimate."""
    rng = np.random.default_rng(number)
    y = rng.integers(2, size=N)
    X = rng.normal(size=(N, P)) + np.outer(y, shifts)
    search = BootstrapSearchCV(NearestMean(), {"feature": range(P)}, random_state=number)
    if by_auc:
        search.set_params(refit="roc_auc", n_resamples=50)
    means, shift = search.fit(X, y).best_estimator_.means_, shifts[search.best_index_]
    if by_auc:
        own = search.cv_results_["score_roc_auc"][search.best_index_]
        auc = ndtr(np.sign(means[1] - means[0]) * shift / np.sqrt(2))
        return auc, own, search.scores_["roc_auc"].corrected
    error = (ndtr(-means.mean()) + ndtr(means.mean() - shift)) / 2
    return error if means[1] > means[0] else 1 - error, search.best_error_, search.error_


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=25)
    parser.add_argument("--auc", action="store_true", help="with refit='roc_auc', on 50 resamples")
    parser.add_argument("--quick", action="store_true", help="two trials of pure noise")
    arguments = parser.parse_args()
    trials = 2 if arguments.quick else arguments.trials
    print(f"Means over {trials:,} trials; +- is the standard error of corrected less the truth")
    print(f"{'features':22}{'truth':>7}{'own':>7}{'corrected':>11}{'+-':>7}")
    for name, shifts in list(SHIFTS.items())[: 1 if arguments.quick else None]:
        outcomes = [trial(shifts, number, arguments.auc) for number in range(trials)]
        truth, own, corrected = np.transpose(outcomes)
        se = np.std(corrected - truth, ddof=1) / np.sqrt(trials)
        print(
            f"{name:22}{truth.mean():7.3f}{own.mean():7.3f}{corrected.mean():11.3f}{se:7.3f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
