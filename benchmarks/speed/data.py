"""The data and the preprocessing that the races share."""

import numpy as np
import pandas as pd
from sklearn.compose import ColumnTransformer
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

NUMERIC = ["a", "b", "c", "d", "e"]
LEVELS = {"u": 3, "v": 4, "w": 5}


def simulated(n=1000, p=10, target="numbers"):
    """Normal features, and a target of "numbers", "classes" or "positive" numbers."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, p))
    return X, _target(X @ rng.normal(size=p) / np.sqrt(p), target, rng)


def frame(n=1000, target="numbers"):
    """Five numeric and three categorical columns, with a twentieth of each missing."""
    rng = np.random.default_rng(0)
    numbers = rng.normal(size=(n, len(NUMERIC)))
    signal = numbers @ rng.normal(size=len(NUMERIC)) / 3
    X = pd.DataFrame(50 + 10 * numbers, columns=NUMERIC)
    for name, n_levels in LEVELS.items():
        codes = rng.integers(n_levels, size=n)
        signal += rng.normal(size=n_levels)[codes] / 3
        X[name] = np.array([f"level {k}" for k in range(n_levels)], dtype=object)[codes]
    return X.mask(rng.random(X.shape) < 0.05), _target(signal, target, rng)


def on_frame(model):
    """Impute and scale the numeric columns, impute and one-hot the others, then fit the model."""
    numbers = make_pipeline(SimpleImputer(strategy="median"), StandardScaler())
    levels = make_pipeline(
        SimpleImputer(strategy="most_frequent"), OneHotEncoder(handle_unknown="ignore")
    )
    columns = ColumnTransformer([("num", numbers, NUMERIC), ("cat", levels, list(LEVELS))])
    return make_pipeline(columns, model)


def _target(signal, kind, rng):
    if kind == "positive":
        return np.exp(signal / 2) * rng.gamma(3, 1 / 3, len(signal))
    noisy = signal + rng.logistic(size=len(signal))
    return (noisy > 0).astype(int) if kind == "classes" else noisy
