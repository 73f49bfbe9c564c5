"""From one method's limits to an interval or p-values, pointwise or simultaneous."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._checks import limits as words
from ..._inference import columns, intervals, simultaneous
from ..._typing import Array, BoolArray
from ...schemes._plan import Family
from ..run import BootstrapRun
from .limits import Limits
from .table import METHODS, limits_of, resolve

_N_GROUPS = 10
_MAX_CELLS_TO_REPEAT = 2**19


@dataclass(frozen=True, eq=False)
class Inference:
    """A run, and the arguments that say how to read an interval or a test from it."""

    run: BootstrapRun
    asked: str
    alternative: str
    is_simultaneous: bool
    options: dict[str, Any]

    @cached_property
    def method(self) -> str:
        return resolve(self.run, self.asked)

    @cached_property
    def limits(self) -> Limits:
        return self._limits_of(self.run)

    def _limits_of(self, run: BootstrapRun) -> Limits:
        limits = limits_of(run, self.method, **self.options)
        return limits.with_binomial_limits() if self.takes_binomial_limits else limits

    @property
    def takes_binomial_limits(self) -> bool:
        return self.asked == "auto" or METHODS[self.method].is_expanded

    @property
    def _sides(self) -> int:
        return 2 if self.alternative == "two-sided" else 1

    @cached_property
    def _ranks(self) -> Array | None:
        """None if the replicates are a small fixed design, whose ranks say nothing."""
        if self.run.family is Family.DESIGNED_HALVES:
            return None
        replicates = self.run.replicates
        if self.method == "percentile":
            replicates = self.run.study.as_percentiles_vary(replicates)
        return simultaneous.tail_ranks(replicates, self.alternative)

    def pointwise_level(self, confidence_level: float) -> float:
        """The confidence level of each component's own interval."""
        alpha, k = 1 - confidence_level, len(self.run.estimate)
        if not self.is_simultaneous or k == 1:
            return confidence_level
        if self._ranks is None:
            return 1 - alpha / k
        return 1 - simultaneous.pointwise_alpha(self._ranks, alpha, self._sides)

    def interval(self, confidence_level: float) -> Interval:
        return Interval(
            self, intervals.tails(self.pointwise_level(confidence_level), self.alternative)
        )

    def p_value(self, null: Array) -> Array:
        p = self.limits.p_value(null, self.alternative)
        if not self.is_simultaneous or len(p) == 1:
            return p
        if self._ranks is None:
            return simultaneous.holm(p)
        # A null beyond all the replicates has the same p-value however far away it is. Its distance
        # tells the step-down how many such nulls chance could explain.
        is_beyond = p <= self._sides * self.limits.resolution * (1 + 1e-9)
        finer = np.where(is_beyond, np.fmin(p, self._sides * self._tail_at(null)), p)
        return np.maximum(p, simultaneous.step_down(self._ranks, finer, self._sides))

    def _tail_at(self, null: Array) -> Array:
        return self.limits.tail(columns.divide(self.run.estimate - null, self.run.finite_se))

    def unresolved(self, null: Array) -> tuple[BoolArray, Array]:
        """The nulls that lie beyond all the replicates, and their p-values by Student's t."""
        p = self.limits.p_value(null, self.alternative)
        is_beyond = p <= self._sides * self.limits.resolution * (1 + 1e-9)
        return is_beyond, self._sides * self._tail_at(null)

    def without(self, group: slice) -> Limits:
        """The limits that would have been found without some of the replicates."""
        return self._limits_of(self.run.without(group))


@dataclass(frozen=True, eq=False)
class Interval:
    """The limits at the levels of the two ends; a level of None leaves its end open."""

    inference: Inference
    levels: tuple[float | None, float | None]

    @cached_property
    def ends(self) -> tuple[Array, Array]:
        return intervals.ends(self.inference.limits.limit, self.levels, len(self._run.estimate))

    @property
    def _run(self) -> BootstrapRun:
        return self.inference.run

    @property
    def _level_vectors(self) -> list[Array]:
        return [np.full(len(self._run.estimate), level) for level in self.levels if level]

    def warnings(self, slack: float = 1) -> list[str]:
        """The method's own, and one more if there are too few resamples for this level.

        An adjusted percentile is itself an estimate, so it may lie ``slack`` times further out than
        the replicates reach. An expanded one may lie anywhere: that is usual in small samples.
        """
        limits, method = self.inference.limits, self.inference.method
        beyond, needed = self._beyond(np.inf if METHODS[method].is_expanded else slack)
        if not beyond.any():
            return limits.notes
        names = limits.names(beyond)
        if limits.patterns is not None:
            return [*limits.notes, words.too_few_signs(self._run.design, limits.patterns)]
        most, for_level = needed[beyond].max(), self._beyond(np.inf)[1][beyond].max()
        is_extreme = most > 50 * max(for_level, len(self._run.replicates))
        return [*limits.notes, words.too_few_resamples(names, most, method, is_extreme)]

    def at_outermost(self) -> tuple[list[str], Array]:
        """The components with a limit at the outermost replicate that ``warnings`` lets pass, and
        how many resamples each would need."""
        beyond, needed = self._beyond(1)
        beyond &= METHODS[self.inference.method].is_expanded and not self._beyond(np.inf)[0].any()
        return self.inference.limits.names(beyond), needed[beyond]

    def _beyond(self, slack: float) -> tuple[BoolArray, Array]:
        """Where a limit is further out than the replicates reach, and the count that would do."""
        limits, run = self.inference.limits, self._run
        if limits.percentile is None:
            return np.zeros(len(run.estimate), dtype=bool), np.zeros(len(run.estimate))
        asked = min(min(level, 1 - level) for level in self.levels if level)
        read = np.array([limits.percentile(level) for level in self._level_vectors])
        tail = np.clip(np.minimum(read, 1 - read).min(axis=0), 1e-12, asked)
        beyond = np.minimum(asked, slack * tail) < limits.resolution * (1 - 1e-9)
        if np.isinf(slack):
            tail[:] = asked
        usable = np.maximum(columns.count(run.replicates), 1) / len(run.replicates)
        needed = np.ceil((np.ceil((1 - 1e-9) / tail) - 1) / usable)
        return beyond & (run.se > 0) & ~run.is_at_bound, needed

    def mc_error(self) -> Array:
        """The standard deviation of each limit over reruns with other seeds: a row for each end.

        It is the jackknife's over ten groups of replicates (Efron and Narasimhan). Where that
        would be slow or does not apply, it is a percentile's binomial error, carried to the limit.
        """
        inference, run, levels = self.inference, self._run, self._level_vectors
        count = len(run.replicates)
        if run.spread.exact or inference.limits.patterns is not None:
            return np.zeros((len(levels), len(run.estimate)))
        is_costly = run.replicates.size > _MAX_CELLS_TO_REPEAT or count < 2 * _N_GROUPS
        if is_costly or not METHODS[inference.method].reads_replicates:
            limit = inference.limits.limit
            return np.array([intervals.quantile_error(limit, level, count) for level in levels])
        others = (inference.without(slice(g, None, _N_GROUPS)) for g in range(_N_GROUPS))
        found = columns.finite(np.array([[o.limit(level) for level in levels] for o in others]))
        return np.sqrt((_N_GROUPS - 1) * found.var(axis=0))

    def relative_mc_error(self) -> Array:
        """``mc_error`` over the width of a two-sided interval; NaN where that is 0 or infinite."""
        low, high = map(columns.finite, self.ends)
        return columns.divide(self.mc_error(), high - low)
