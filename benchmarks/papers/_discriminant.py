"""Fisher's discriminant on 14 points, as in Efron (1980, ch. VII) and Efron and Gong (1983)."""

import warnings

import numpy as np
from scipy.special import ndtr
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from resample_sk import BootstrapExcessError, CrossValidatedExcessError, JackknifeExcessError
from resample_sk.exceptions import ResamplingWarning

from ._experiments import Run

# By dimension: the class means lie at minus and plus this, on the first axis.
OFFSETS = {2: 0.5, 5: 1.0}
FISHER = LinearDiscriminantAnalysis(priors=[0.5, 0.5])


def trials(run: Run, dimension: int, count: int, *, randomized: bool = False) -> dict:
    """Each quantity's value in every trial."""
    with warnings.catch_warnings():
        # Some resamples of 14 points hold one class, and the optimism is rightly called too low.
        warnings.simplefilter("ignore", ResamplingWarning)
        rows = [_trial(run, dimension, randomized) for _ in range(count)]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def corr(pairs: np.ndarray) -> float:
    return np.corrcoef(pairs.T)[0, 1]


def _trial(run: Run, dimension: int, randomized: bool) -> dict[str, float]:
    X, y = training_set(run.rng, dimension)
    boot = BootstrapExcessError(FISHER, method="optimism", random_state=run.seed()).fit(X, y)
    found = {
        "apparent": boot.apparent_error_,
        "actual excess": _true_error(boot.estimator_, dimension) - boot.apparent_error_,
        "bootstrap": boot.excess_error_,
        "cross-validation": CrossValidatedExcessError(FISHER, cv="loo").fit(X, y).excess_error_,
        "jackknife": JackknifeExcessError(FISHER).fit(X, y).excess_error_,
        "bootstrap SD of excess": boot.excess_sd_,
        "BootAve": boot.estimates_["average"] - boot.apparent_error_,
    }
    if randomized:
        rand = BootstrapExcessError(FISHER, scheme="randomized", random_state=run.seed())
        found["BootRand"] = rand.fit(X, y).excess_error_
    return found


def training_set(rng: np.random.Generator, dimension: int) -> tuple[np.ndarray, np.ndarray]:
    """Leave-one-out needs two of each class, so about 1 set in 550 is drawn again."""
    y = rng.integers(2, size=14)
    while not 2 <= y.sum() <= 12:
        y = rng.integers(2, size=14)
    X = rng.standard_normal((14, dimension))
    X[:, 0] += (2 * y - 1) * OFFSETS[dimension]
    return X, y


def _true_error(rule: LinearDiscriminantAnalysis, dimension: int) -> float:
    slopes, level = rule.coef_[0], rule.intercept_[0]
    shift = OFFSETS[dimension] * slopes[0]
    return np.mean(ndtr(np.array([level - shift, -level - shift]) / np.linalg.norm(slopes)))
