"""The restricted wild bootstrap-t for least squares (MacKinnon, Nielsen and Webb's WCR-S)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import product

import numpy as np

from ..._inference import columns, intervals
from ..._inference.least_squares import Clusters, count_as_extreme, restricted_terms
from ..._typing import Array
from ...schemes._plan import Stream, generator
from ..run import BootstrapRun
from .limits import Limits
from .linear_form import linear_form

_MAX_DEFAULT_PRODUCTS = 2e10
_CELLS_AT_ONCE = 2**22
_HALVINGS = 32


def why_not_restricted(run: BootstrapRun) -> str | None:
    form = linear_form(run.study)
    if form is not None and np.all(form.is_linear | form.is_constant):
        return None
    return "it needs a statistic that is linear in the coefficients of unpenalised least squares"


def is_affordable(run: BootstrapRun) -> bool:
    """Its cost grows with the square of the number of coefficients."""
    products = run.replicates.size * run.design.n_units * max(run.study.n_parameters, 1)
    return products <= _MAX_DEFAULT_PRODUCTS


@dataclass(frozen=True)
class _Test:
    """The test of each component against any null. ``terms`` is for ``count_as_extreme``."""

    se: Array
    terms: Array
    is_enumerated: bool

    @property
    def smallest(self) -> float:
        """The smallest two-sided p-value. Opposite signs give the same |t|, and count as one."""
        n_draws = self.terms.shape[2]
        return 2 / n_draws if self.is_enumerated else 1 / (n_draws + 1)

    def two_sided(self, t: Array) -> Array:
        count, n_draws = count_as_extreme(self.terms, t), self.terms.shape[2]
        if self.is_enumerated:
            return np.maximum(count / n_draws, self.smallest)
        return (count + 1) / (n_draws + 1)

    def critical(self, level: Array) -> Array:
        """The t at which the null is first rejected, by bisection on t / (1 + t)."""
        alpha, sign = 2 * np.minimum(level, 1 - level), np.where(level < 0.5, 1, -1)
        low, high = np.zeros(len(level)), np.ones(len(level))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            kept = self.two_sided(sign * middle / (1 - middle)) > alpha * (1 + 1e-9)
            low, high = np.where(kept, middle, low), np.where(kept, high, middle)
        return sign * np.where(high < 1, low / (1 - low), np.inf)


def restricted(run: BootstrapRun) -> Limits:
    """The interval holds the nulls that the test does not reject, on the same draws for each."""
    test: _Test = run.once("restricted", partial(_test, run))

    @lru_cache(maxsize=16)
    def critical(levels: tuple[float, ...]) -> Array:
        return test.critical(np.array(levels))

    # A component that y does not move, or that fits exactly, has no t. Its se is 0 or rounding.
    has_t, otherwise = test.se > 0, intervals.normal(run.estimate, run.se)

    def limit(level: Array) -> Array:
        limits = run.estimate - np.where(has_t, critical(tuple(level)), 0) * test.se
        return np.where(has_t, limits, otherwise(level))

    def p_value(null: Array, alternative: str) -> Array:
        gap = run.estimate - null
        p = test.two_sided(np.nan_to_num(columns.divide(gap, test.se)))
        if alternative != "two-sided":
            p = np.where((gap > 0) == (alternative == "greater"), p / 2, 1 - p / 2)
        plain = np.maximum(intervals.t_test(gap, run.se, np.inf, alternative), test.smallest)
        return np.where(has_t & ~np.isnan(gap), p, plain)

    patterns = test.terms.shape[2] if test.is_enumerated else None
    return Limits(run, limit, test=p_value, smallest_tail=test.smallest / 2, patterns=patterns)


def _test(run: BootstrapRun) -> _Test:
    form, design = linear_form(run.study), run.design
    assert form is not None
    clusters = Clusters(design.per_row(np.arange(design.n_units)))
    values, chances = run.plan.facts["multipliers"]
    # Draws from a law that is not two equally likely signs cannot simply be listed.
    is_enumerated = chances is None and len(values) == 2
    is_enumerated &= 2 ** min(design.n_units, 62) < len(run.replicates)
    se, blocks = np.zeros(len(run.estimate)), []
    for multipliers in _multipliers(run, is_enumerated):
        blocks.append(np.zeros((5, len(se), len(multipliers))))
        for j in np.flatnonzero(form.is_linear):
            residuals = form.residuals[:, form.targets[j]]
            se[j], blocks[-1][:, j] = restricted_terms(
                form.basis, form.directions[:, j], residuals, clusters, multipliers
            )
    return _Test(se, np.concatenate(blocks, axis=2), is_enumerated)


def _multipliers(run: BootstrapRun, is_enumerated: bool) -> Iterator[Array]:
    """A row for each draw and a column for each unit, a bounded number of rows at a time."""
    (values, chances), n_units = run.plan.facts["multipliers"], run.design.n_units
    if is_enumerated:
        yield np.array(list(product(values, repeat=n_units)))
        return
    rng, total = generator(run.study.seed, Stream.INNER, 1), len(run.replicates)
    step = max(1, _CELLS_AT_ONCE // n_units)
    for start in range(0, total, step):
        yield rng.choice(values, size=(min(step, total - start), n_units), p=chances)
