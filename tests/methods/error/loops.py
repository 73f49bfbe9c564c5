"""Data, and the textbook loops that the estimates of prediction error are checked against."""

from functools import partial

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin, clone, is_classifier
from sklearn.linear_model import Ridge
from sklearn.naive_bayes import GaussianNB

from resample_sk import BootstrapExcessError, CrossValidatedExcessError, JackknifeExcessError

ERROR_CLASSES = {
    "bootstrap": partial(BootstrapExcessError, n_resamples=30, random_state=0),
    "cross-validation": partial(CrossValidatedExcessError, random_state=0),
    "jackknife": partial(JackknifeExcessError, random_state=0),
}


def regression(n=30, p=3, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p))
    return X, X[:, 0] + rng.normal(size=n)


def classification(n=36, p=3, n_classes=2, shift=1.0, seed=0):
    rng = np.random.default_rng(seed)
    y = rng.permutation(n) % n_classes
    X = rng.normal(size=(n, p))
    X[:, 0] += shift * y
    return X, y


def pinball(y, predicted):
    return np.maximum(0.8 * (y - predicted), 0.2 * (predicted - y))


def two_outputs():
    X, y = regression()
    return X, np.column_stack([y, X[:, 1] - y])


def named_classes():
    X, y = classification(n_classes=3)
    return X, np.array(["one", "other", "another"])[y]


CASES = [
    *[(Ridge(), regression, loss) for loss in ("auto", "absolute_error", pinball)],
    *[(Ridge(), two_outputs, loss) for loss in ("squared_error", "absolute_error")],
    *[(GaussianNB(), classification, loss) for loss in ("auto", "brier", "log_loss")],
    *[(GaussianNB(), named_classes, loss) for loss in ("zero_one", "brier", "log_loss")],
    (GaussianNB(), lambda: classification(n_classes=3), "absolute_error"),
]


class Spy(RegressorMixin, BaseEstimator):
    """Predicts the plain mean, and records the rows that it was fitted to, which X numbers."""

    seen = []  # noqa: RUF012

    def fit(self, X, y, sample_weight=None):
        self.seen.append(X[:, 0].astype(int))
        self.mean_ = y.mean()
        return self

    def predict(self, X):
        return np.full(len(X), self.mean_)


def some_weights(n):
    return np.random.default_rng(1).uniform(0.5, 2, n)


def draws(n, count=25, groups=None):
    rng = np.random.default_rng(2)
    if groups is None:
        return rng.integers(n, size=(count, n))
    labels = np.unique(groups)
    picks = rng.choice(labels, size=(count, len(labels)))
    return [np.concatenate([np.flatnonzero(groups == g) for g in row]) for row in picks]


def fit_to(estimator, X, y, rows, weights=None):
    params = {} if weights is None else {"sample_weight": weights[rows]}
    return clone(estimator).fit(X[rows], y[rows], **params)


def losses_of(fit, X, y, loss):
    if loss in ("brier", "log_loss"):
        probabilities, is_own = fit.predict_proba(X), y[:, None] == fit.classes_
        if loss == "log_loss":
            return -np.log(probabilities[is_own])
        return np.sum((probabilities - is_own) ** 2, axis=1) / (2 if is_own.shape[1] == 2 else 1)
    predicted = fit.predict(X)
    if callable(loss):
        return loss(y, predicted)
    if loss == "zero_one" or (loss == "auto" and is_classifier(fit)):
        return (predicted != y).astype(float)
    gaps = np.abs(predicted - y).reshape(len(y), -1)
    return np.mean(gaps if loss == "absolute_error" else gaps**2, axis=1)


def plus(apparent, left_out, chance):
    """.632+ as Efron and Tibshirani (1997) give it."""
    capped = min(left_out, chance)
    rate = (capped - apparent) / (chance - apparent) if capped > apparent else 0
    extra = (capped - apparent) * 0.368 * 0.632 * rate / (1 - 0.368 * rate)
    return 0.368 * apparent + 0.632 * left_out + extra


def bootstrap_loop(estimator, X, y, resamples, loss="auto", weights=None, among=True):
    """Every estimate, from the whole tables of losses. ``among`` picks the rows to average."""
    n = len(y)
    w = np.ones(n) if weights is None else weights
    own = w * among
    full = fit_to(estimator, X, y, np.arange(n), weights)
    apparent = np.average(losses_of(full, X, y, loss), weights=own)
    pairs = [losses_of(full, X, np.repeat(y[[i]], n, axis=0), loss) for i in range(n)]
    chance = np.average(np.average(pairs, axis=1, weights=w), weights=own)
    table = np.array(
        [losses_of(fit_to(estimator, X, y, r, weights), X, y, loss) for r in resamples]
    )
    counts = np.array([np.bincount(rows, minlength=n) for rows in resamples])
    excess = np.average(table, axis=1, weights=own) - np.average(table, 1, counts * own)
    out, tested = counts == 0, (counts == 0).any(axis=0)
    left_out = np.average(np.average(table[:, tested], 0, out[:, tested]), weights=own[tested])
    estimates = {
        "optimism": apparent + excess.mean(),
        "leave_one_out": left_out,
        ".632": 0.368 * apparent + 0.632 * left_out,
        ".632+": plus(apparent, left_out, chance),
        "average": (apparent + excess.mean() + np.average(table, weights=out * own)) / 2,
    }
    return {"apparent": apparent, "chance": chance, "excess": excess, "estimates": estimates}


def held_out_loop(estimator, X, y, splits, loss="auto", weights=None):
    """Each row's mean loss over the splits that test it."""
    totals, times = np.zeros(len(y)), np.zeros(len(y))
    for train, test in splits:
        totals[test] += losses_of(fit_to(estimator, X, y, train, weights), X[test], y[test], loss)
        times[test] += 1
    return totals / np.where(times > 0, times, np.nan)


def numbers_of(model):
    """Everything that a fitted error class reports, end to end."""
    parts = [[model.apparent_error_, model.error_, model.error_se_], *model.scores_.values()]
    parts += getattr(model, "class_errors_", {}).values()
    parts += [getattr(model, name, []) for name in ("replicates_", "losses_")]
    return np.concatenate([*parts, list(getattr(model, "estimates_", {}).values())])
