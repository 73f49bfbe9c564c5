"""Small data sets, and the textbook loops that the wrappers are compared with."""

import numpy as np
from sklearn.base import clone
from sklearn.utils import _safe_indexing


def regression(n=40, p=3, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p))
    return X, 1 + X @ np.arange(1, p + 1) + rng.normal(size=n)


def classification(n=60, n_classes=2, seed=0):
    """Overlapping classes of equal size."""
    y = np.arange(n) % n_classes
    return np.random.default_rng(seed).normal(size=(n, 3)) + 0.6 * np.eye(n_classes, 3)[y], y


def draws(n, n_resamples=6, seed=1):
    return np.random.default_rng(seed).integers(n, size=(n_resamples, n))


def deletions(n):
    return [np.delete(np.arange(n), i) for i in range(n)]


def refits(estimator, X, y, resamples, **per_row):
    return [
        clone(estimator).fit(
            _safe_indexing(X, rows),
            None if y is None else _safe_indexing(y, rows),
            **{name: np.asarray(values)[rows] for name, values in per_row.items()},
        )
        for rows in resamples
    ]


def flat(model):
    """The intercepts and then the coefficients, of a model or a Pipeline's last step."""
    final = model[-1] if hasattr(model, "steps") else model
    return np.r_[np.ravel(final.intercept_), np.ravel(final.coef_)]


def loop(estimator, X, y, resamples, read=flat, **per_row):
    return np.array([read(model) for model in refits(estimator, X, y, resamples, **per_row)])
