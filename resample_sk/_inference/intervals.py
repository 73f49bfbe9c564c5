"""Confidence limits.

Each method is a function ``limit(level)``: the value that the parameter lies below with that
confidence, for every component of the statistic at once. Intervals and p-values both follow.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from .._typing import Array
from . import columns

Limit = Callable[[Array], Array]


def normal(centre: Array, se: Array) -> Limit:
    return lambda level: _scores_away(centre, ndtri(level), se)


def student(centre: Array, se: Array, degrees_of_freedom: Array | float) -> Limit:
    return lambda level: _scores_away(centre, stdtrit(degrees_of_freedom, level), se)


def _scores_away(centre: Array, score: Array, se: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(se), np.copysign(np.inf, score), centre + score * se)


def basic(estimate: Array, replicates: Array) -> Limit:
    quantiles = columns.Quantiles(replicates)
    return lambda level: 2 * estimate - quantiles(1 - level)


def symmetric(estimate: Array, replicates: Array, tolerance: Array) -> Limit:
    """The estimate, plus or minus a quantile of the replicates' distances from it.

    If no replicate passes the estimate on one side, as for a maximum, the truth lies on that side,
    and the limits are the basic ones.
    """
    changes = replicates - estimate
    is_two_sided = np.any(changes > tolerance, axis=0) & np.any(changes < -tolerance, axis=0)
    distances, reflected = columns.Quantiles(np.abs(changes)), basic(estimate, replicates)

    def limit(level: Array) -> Array:
        about_estimate = estimate + np.sign(level - 0.5) * distances(np.abs(2 * level - 1))
        return np.where(is_two_sided, about_estimate, reflected(level))

    return limit


def studentized(estimate: Array, se: Array, pivots: Array) -> Limit:
    """The bootstrap-t (Efron 1992, eq. 3.10)."""
    quantiles = columns.Quantiles(pivots)
    return lambda level: estimate - se * quantiles(1 - level)


def bias_correction(estimate: Array, replicates: Array, tolerance: Array) -> Array:
    """BC's z0: the normal score of the share of replicates below the estimate, or 0 if infinite."""
    below = share_below(estimate, replicates, tolerance)
    return np.where((below > 0) & (below < 1), ndtri(below), 0)


def bca_level(z0: Array, acceleration: Array | float, level: Array) -> Array:
    """Which percentile BCa takes. With no acceleration it is BC (Efron 1980, eq. 10.16)."""
    return bca_percentile(z0, acceleration, ndtri(level))


def bca_percentile(z0: Array, acceleration: Array | float, score: Array) -> Array:
    """As ``bca_level``, from the level's normal score, or whatever takes the place of that."""
    z = z0 + score
    return ndtr(z0 + z / np.maximum(1 - acceleration * z, 1e-12))


def binomial_at_bound(estimate: Array, trials: Array) -> Limit:
    """The Clopper-Pearson limits of a proportion that was observed as 0 or as 1."""

    def limit(level: Array) -> Array:
        below_one = np.where(level < 0.5, level ** (1 / trials), 1)
        above_zero = np.where(level > 0.5, 1 - (1 - level) ** (1 / trials), 0)
        return np.where(estimate > 0.5, below_one, above_zero)

    return limit


def quantile_error(limit: Limit, level: Array, count: int) -> Array:
    """Roughly the Monte Carlo error of limits that are read from ``count`` replicates."""
    tail = np.minimum(level, 1 - level)
    error = np.sqrt(level * (1 - level) / count)
    step = np.minimum(error, tail / 2)
    rise = columns.finite(limit(level + step)) - columns.finite(limit(level - step))
    return np.abs(rise) * error / (2 * step)


def rounding(estimate: Array, replicates: Array) -> Array:
    """How far apart two values of the statistic may be and still be the same but for rounding."""
    typical = np.nan_to_num(columns.mean(np.abs(columns.finite(replicates) - estimate)))
    return np.maximum(1e-9 * typical, 16 * np.finfo(float).eps * np.abs(estimate))


def share_below(estimate: Array, replicates: Array, tolerance: Array) -> Array:
    """The share of replicates below the estimate, one equal to it counting half."""
    below = np.sum(replicates < estimate - tolerance, axis=0)
    not_above = np.sum(replicates <= estimate + tolerance, axis=0)
    return columns.divide((below + not_above) / 2, columns.count(replicates))


def share_tied(estimate: Array, replicates: Array, tolerance: Array) -> Array:
    return columns.divide(
        np.sum(np.abs(replicates - estimate) <= tolerance, axis=0), columns.count(replicates)
    )


def tails(confidence_level: float, alternative: str) -> tuple[float | None, float | None]:
    """The levels of the lower and the upper limit; None for an open end."""
    if alternative == "less":
        return None, confidence_level
    if alternative == "greater":
        return 1 - confidence_level, None
    return (1 - confidence_level) / 2, (1 + confidence_level) / 2


def ends(limit: Limit, levels: tuple[float | None, float | None], k: int) -> tuple[Array, Array]:
    """The lower and upper limits of k components, at the levels that ``tails`` gives."""
    low = np.full(k, -np.inf) if levels[0] is None else limit(np.full(k, levels[0]))
    high = np.full(k, np.inf) if levels[1] is None else limit(np.full(k, levels[1]))
    return low, high


def t_test(gap: Array, se: Array, degrees_of_freedom: Array | float, alternative: str) -> Array:
    """The p-value of an estimate that is ``gap`` above the null. It never underflows to 0."""
    with np.errstate(invalid="ignore", divide="ignore"):
        t = np.where(np.isinf(se), 0, gap / se)
    tails = [
        np.where(np.isinf(degrees_of_freedom), ndtr(score), stdtr(degrees_of_freedom, score))
        for score in (-t, t)
    ]
    both = {"greater": tails[0], "less": tails[1], "two-sided": 2 * np.minimum(*tails)}
    p = np.where((gap == 0) & (se == 0), 1, both[alternative])
    return np.clip(p, np.finfo(float).tiny, 1)


def p_value(limit: Limit, null: Array, alternative: str, smallest: Array | float) -> Array:
    """The p-value for the hypothesis that the parameter equals ``null``, by inverting the limits.

    No one-sided value is below ``smallest``, the least that the replicates can resolve.
    """
    greater = ndtr(_crossing(lambda level: limit(level) <= null, len(null)))
    less = ndtr(-_crossing(lambda level: limit(level) < null, len(null)))
    both = {"greater": greater, "less": less, "two-sided": np.minimum(greater, less)}
    sides = 2 if alternative == "two-sided" else 1
    p = np.minimum(1, sides * np.maximum(both[alternative], smallest))
    return np.where(np.isnan(limit(np.full(len(null), 0.5))), np.nan, p)


def _crossing(holds: Callable[[Array], Array], size: int) -> Array:
    """The normal score of the highest level at which ``holds`` is true, by bisection."""
    low, high = np.full(size, -8.0), np.full(size, 8.0)
    for _ in range(40):
        middle = (low + high) / 2
        below = holds(ndtr(middle))
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2
