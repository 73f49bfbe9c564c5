"""The bootstrap statistic that the ``of`` argument names, such as a standard error."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from ..._inference import columns, functionals
from ..._inference.internal_error import centred
from ..._inference.jackknife import relative_influence
from ..._study.values import function_name, indexed_names
from ..._typing import Array, IntArray
from ..._validation import check_choice, check_level
from ..inner import inner_se
from ..run import BootstrapRun

_NAMED = {
    "se": (functionals.StandardDeviation, "standard error"),
    "bias": (functionals.Mean, "bias"),
    "length": (functionals.Length, "90% interval's length"),
    "shape": (functionals.Shape, "90% interval's shape"),
}
_FEWEST = 10
_COPIES = 8


class OwnFunction:
    """A user's function of the replicates.

    Its derivative in each resample's weight is not known, so its Monte Carlo error is found by
    evaluating it on batches of the resamples.
    """

    def __init__(self, function: Callable[[Array], Any], shape: tuple[int, ...]) -> None:
        self.function, self.shape = function, shape

    def shaped_value(self, replicates: Array) -> Array:
        usable = replicates[~np.isnan(replicates).all(axis=1)]
        value = np.asarray(self.function(usable.reshape(-1, *self.shape)))
        if value.dtype.kind not in "biuf":
            raise TypeError(
                f"The function given as of must return a number or an array; got {value}."
            )
        return value.astype(float)

    def value(self, replicates: Array) -> Array:
        return self.shaped_value(replicates).ravel()

    def under(self, weights: Array, replicates: Array) -> Array:
        """For each row of weights: the value from all the resamples, and then from each batch."""
        step = int(np.clip(len(replicates) // 100, 2, 20))
        batches = [slice(None), *(slice(first, None, step) for first in range(step))]
        return np.stack([self._under(weights[:, b], replicates[b]) for b in batches], axis=1)

    def _under(self, weights: Array, replicates: Array) -> Array:
        if weights.dtype == bool:
            return np.array([self.value(replicates[used]) for used in weights])
        # The function takes no weights, so each replicate is repeated in proportion to its own.
        # In sorted order the rounding errors cancel; the function still gets them unsorted.
        order, size = np.argsort(replicates[:, 0]), _COPIES * len(replicates)
        values, copies = [], np.empty(len(order), dtype=np.intp)
        for row in weights:
            copies[order] = np.diff(np.round(np.cumsum(row[order]) * size / row.sum()), prepend=0)
            values.append(self.value(np.repeat(replicates, copies, axis=0)))
        return np.array(values)


class Question:
    """A bootstrap statistic of one run, and its value without each unit.

    Attributes
    ----------
    functional, values, value
        The function of the replicates; the replicates, centred or studentized as it needs them;
        and its value.
    fewest
        How many resamples it needs at the very least.
    is_own, is_bias, is_location, is_small
        Whether it is the user's function, the bias, or a percentile, and whether it is of a
        smaller order in n than a standard error.
    errors
        Each resample's own standard error, if the replicates are studentized.
    """

    functional: Any
    title: str

    def __init__(self, run: BootstrapRun, of: Any, studentize: Any = False) -> None:
        self.run, self.shape, self.names = run, run.study.shape, run.names
        self.is_own, self.fewest, self.is_location = callable(of), _FEWEST, False
        self._choose(of)
        if isinstance(self.functional, functionals.Percentiles):
            levels = self.functional.levels
            self.fewest = max(_FEWEST, round(1 / min(levels.min(), 1 - levels.max())))
        self.is_bias = isinstance(self.functional, functionals.Mean)
        self.is_small = self.is_bias or isinstance(self.functional, functionals.Shape)
        self.errors = None if studentize is False else _inner_errors(run, studentize)
        self.values = self._about(run.estimate)
        self.value = self.functional.value(self.values)
        if self.errors is not None:
            self.title, self.is_location = f"bootstrap-t's {self.title}", False
        if self.is_own:
            self._name_outputs()

    def _choose(self, of: Any) -> None:
        if isinstance(of, str) and of in _NAMED:
            self.functional, self.title = _NAMED[of][0](), _NAMED[of][1]
        elif callable(of):
            self.functional = OwnFunction(of, self.shape)
            self.title = f"function {function_name(of)}"
        elif isinstance(of, Real):
            self.functional = functionals.Percentiles([check_level(of, "of")])
            self.title, self.is_location = f"{100 * float(of):g}% point", True
        elif np.ndim(of) == 1 and len(of):
            levels = [check_level(level, "of") for level in of]
            self.functional = functionals.Percentiles(levels)
            self.title, self.is_location = "percentiles", True
            self.names = [f"{name} {100 * a:g}%" for a in levels for name in self.names]
            self.shape = (len(levels), *self.shape)
        else:
            raise ValueError(
                f"of={of!r} is not known. Use 'se', 'bias', 'length', 'shape', a quantile level "
                "such as 0.95, a list of levels, or a function of the replicates."
            )

    def _name_outputs(self) -> None:
        if not len(self.value) or not np.isfinite(self.value).all():
            raise ValueError(
                "The function given as of must return finite numbers for the replicates, which it "
                f"gets with resamples along the first axis; got {self.value}. Components that some "
                "resamples could not estimate are NaN there, so skip NaN."
            )
        shape = self.functional.shaped_value(self.values).shape
        if shape != self.shape:
            self.shape, self.names = shape, indexed_names("value", shape)

    def _about(self, centre: Array) -> Array:
        if self.errors is not None:
            return (self.run.replicates - centre) / self.errors
        return self.run.replicates - centre if self.is_bias else self.run.replicates

    def deleted(self, units: IntArray, weights: Array) -> Array:
        """Eq. 3.5. Bias and the bootstrap-t are measured from the estimate without the unit."""
        if self.errors is not None:
            centres = self.run.estimate + deleted_changes(self.run)[units]
            pairs = zip(weights[:, None], map(self._about, centres))
            return np.concatenate([self.functional.under(*pair) for pair in pairs])
        values = self.functional.under(weights, self.values)
        return values - deleted_changes(self.run)[units] if self.is_bias else values


def deleted_changes(run: BootstrapRun) -> Array:
    """How the estimate changes when each unit is left out."""
    return run.once("deleted changes", partial(_deleted_changes, run))


def _deleted_changes(run: BootstrapRun) -> Array:
    jackknife = run.jackknife(most=run.design.n_units)
    changes = np.zeros((run.design.n_units, len(run.estimate)))
    changes[jackknife.plan.deleted[:, 0]] = jackknife.replicates - jackknife.estimate
    return changes


def estimate_influence(run: BootstrapRun) -> Array:
    """Each unit's relative influence on the estimate (Efron 1992, eq. 2.4)."""
    return relative_influence(centred(-deleted_changes(run), run.design.strata))


def _inner_errors(run: BootstrapRun, studentize: Any) -> Array:
    """Each resample's own standard error; NaN where it is 0, as for the studentized interval."""
    if not callable(studentize):
        check_choice("studentize", studentize, [False, True, "jackknife", "bootstrap"])
    outer, inner = inner_se(
        run, "jackknife" if studentize is True else studentize, None, np.asarray
    )
    errors = np.where(inner > 1e-8 * np.nan_to_num(outer), inner, np.nan)
    if np.all(columns.count(errors) < len(errors) / 2):
        raise ValueError(
            "The bootstrap-t is not defined: most resamples have an inner standard error of 0, or "
            "none. Use studentize='bootstrap', or leave it out."
        )
    return errors
