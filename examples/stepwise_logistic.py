"""Validating a stepwise logistic model, after Efron and Gong (1983, section 10).

The whole rule, selection included, is repeated on each resample of 155 diabetes patients. That
gives its optimism, and shows how far to believe the predictors that it chose.
"""

import numpy as np
from scipy.special import expit
from scipy.stats import chi2
from sklearn.base import BaseEstimator
from sklearn.datasets import load_diabetes
from sklearn.feature_selection import SelectorMixin
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import scale
from sklearn.utils.validation import validate_data

from resample_sk import BootstrapExcessError, BootstrapSE


class ForwardSelection(SelectorMixin, BaseEstimator):
    """Add the predictor with the largest score test, for as long as that is significant."""

    def __init__(self, level=0.05):
        self.level = level

    def fit(self, X, y):
        X, y = validate_data(self, X, y)
        self.support_ = np.zeros(X.shape[1], dtype=bool)
        while not self.support_.all():
            tests = score_tests(
                np.c_[np.ones(len(y)), X[:, self.support_]], X[:, ~self.support_], y
            )
            if chi2.sf(tests.max(), 1) > self.level:
                break
            self.support_[np.flatnonzero(~self.support_)[tests.argmax()]] = True
        return self

    def _get_support_mask(self):
        return self.support_


def score_tests(chosen, others, y):
    """Rao's statistic for adding each other column to the logistic regression on those chosen."""
    coef = np.zeros(chosen.shape[1])
    for _ in range(8):  # Newton's method
        p = expit(chosen @ coef)
        weighted = chosen.T * p * (1 - p)
        coef += np.linalg.solve(weighted @ chosen, chosen.T @ (y - p))
    new = others - chosen @ np.linalg.solve(weighted @ chosen, weighted @ others)
    return ((y - p) @ new) ** 2 / (p * (1 - p) @ new**2)


data = load_diabetes()
X, y = scale(data.data[:155]), data.target[:155] > np.median(data.target)
rule = make_pipeline(ForwardSelection(), LogisticRegression(C=np.inf))
resamples = {"n_resamples": 300, "random_state": 0}

scoring = ["roc_auc", "calibration_slope"]
error = BootstrapExcessError(rule, method="optimism", scoring=scoring, **resamples).fit(X, y)
print(error.summary())
low, high = np.quantile(error.replicates_, [0.025, 0.975])
print(f"\n95% of the resamples' excess errors lie between {low:.3f} and {high:.3f}.\n")

frequency = BootstrapSE(rule, **resamples).fit(X, y).selection_frequency_
print("How often each predictor is selected (* by the rule fitted to all the rows)")
for name, share, is_chosen in zip(data.feature_names, frequency, error.estimator_[0].support_):
    print(f"{name:5}{share:5.0%}{' *' if is_chosen else ''}")
