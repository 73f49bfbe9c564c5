"""The settings of the study: a law for the data, a model, a rival model and a score."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.special import expit
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression

CLUSTER_SIZE = 5


@dataclass(frozen=True)
class Case:
    """``draw(n, rng)`` gives X, y and the clusters, if there are any.

    The model sees every feature. Without a ``rival``, it is compared with the same model on the
    first half of the features.
    """

    draw: Callable
    n: int
    score: str = "roc_auc"
    model: object = field(default_factory=LogisticRegression)
    rival: object = None
    trials: int = 1000
    n_resamples: int = 100
    other_scores: tuple[str, ...] = ("accuracy",)
    loss: str = "auto"


def logistic(p, slope, intercept, n, rng):
    X = rng.normal(size=(n, p))
    return X, _labels(intercept + slope * X.sum(axis=1), rng), None


def curved(n, rng):
    X = rng.normal(size=(n, 6))
    return X, _labels(1.2 * X[:, 0] + X[:, 1] * X[:, 2] + np.abs(X[:, 3]) - 0.8, rng), None


def linear(n, rng):
    X = rng.normal(size=(n, 10))
    return X, X @ np.linspace(0.5, 0, 10) + rng.normal(size=n), None


def clustered(n, rng):
    """Half the variance of each feature, and a standard normal intercept, belong to the cluster."""
    groups = np.arange(n) // CLUSTER_SIZE
    shared = rng.normal(size=(groups[-1] + 1, 7))[groups]
    X = (shared[:, :6] + rng.normal(size=(n, 6))) / np.sqrt(2)
    return X, _labels(0.5 * X.sum(axis=1) + shared[:, 6], rng), groups


def _labels(logit, rng):
    return (rng.random(len(logit)) < expit(logit)).astype(int)


CASES = {
    "logistic, n=100, p=10": Case(partial(logistic, 10, 0.35, 0), 100),
    "logistic, n=200, p=10, rarer": Case(partial(logistic, 10, 0.35, -1.5), 200),
    "logistic, n=200, p=4, strong": Case(partial(logistic, 4, 1, 0), 200),
    "logistic, n=100, p=20, weak": Case(partial(logistic, 20, 0.1, 0), 100),
    "least squares, n=100, p=10": Case(
        linear, 100, "r2", LinearRegression(), other_scores=("neg_mean_absolute_error",)
    ),
    "logistic, n=300, p=6, rarer": Case(partial(logistic, 6, 0.6, -2), 300, "average_precision"),
    "logistic, 40 clusters of 5": Case(clustered, 200),
    "forest, n=150, p=6": Case(
        curved,
        150,
        model=RandomForestClassifier(10),
        rival=LogisticRegression(),
        trials=300,
        n_resamples=30,
        other_scores=(),
        loss="brier",  # so that each refit predicts only once
    ),
}
