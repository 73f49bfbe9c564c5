"""The task that fits a model to resamples, and reads a statistic from the fits."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from sklearn import config_context

from .._fit.batched import NotBatchable
from .._fit.engine import Engine
from .._fit.fits import Fits
from .._fit.fitter import Fitter
from .._run.capture import captured
from .._run.task import Arrays, Batch, one_by_one
from .._typing import Array, BoolArray
from ..schemes._plan import Plan
from ..schemes._resamples import Resamples
from .statistic import Statistic, Together

_MAX_ESTIMATORS = 48
"""The most resamples in a block, if code of unknown cost reads each as a real estimator."""

_MAX_OUTPUTS = 2**21
"""The most numbers that a statistic gives for one block. It works with several times as many."""

_N_TRIED = 8


@dataclass(frozen=True, eq=False)
class ModelTask:
    """Fits each block of resamples with an engine, and reads the statistic from the fits.

    What the batched engine cannot fit, or the statistic cannot read from it in silence, is
    refitted with the real estimator. Failures and warnings are counted only there.
    """

    fitting: Engine
    statistic: Statistic

    @classmethod
    def of(cls, fitter: Fitter, plan: Plan, statistic: Statistic, tight: bool) -> ModelTask:
        """The task with the engine that suits the plan and the statistic."""
        check = partial(_check_estimators, fitter, plan, statistic)
        return cls(fitter.engine(plan, statistic.why_not_batched, tight, check), statistic)

    @property
    def engine(self) -> str:
        return self.fitting.name

    @property
    def width(self) -> int:
        return sum(np.size(value) for value in self.statistic.missing.values())

    @property
    def needs_processes(self) -> bool:
        """Whether it runs Python code for each resample, so that threads would gain nothing."""
        solver = self.fitting.solver
        return solver is None or solver.fits_real_models or bool(self.statistic.why_not_batched)

    def block_size(self, sparse: bool) -> int | None:
        size = self.fitting.block_size(sparse)
        if size is None:
            return None
        most = _MAX_ESTIMATORS if self.statistic.why_not_batched else size
        return max(1, min(size, most, _MAX_OUTPUTS // max(self.width, 1)))

    def solver_cost(self, plan: Plan) -> float | None:
        """Roughly how many microseconds one resample takes, if a batched solver fits it."""
        cost = self.fitting.cost(plan)
        return None if cost is None else cost + self.statistic.cost

    def key(self) -> Any:
        return self.fitting.key(), self.statistic.key()

    def __call__(self, resamples: Resamples, strict: bool) -> Batch:
        if self.fitting.solver is None:
            return self._refit(resamples, strict)
        arrays, unread = self._read_batched(resamples)
        again = np.flatnonzero(unread)
        if not len(again):
            return Batch(arrays)
        redone = self._refit(resamples, strict, again.tolist())
        for name, values in redone.arrays.items():
            arrays[name] = np.array(arrays[name], dtype=values.dtype)
            arrays[name][again] = values
        return Batch(arrays, redone.failures)

    def _read_batched(self, resamples: Resamples) -> tuple[Arrays, BoolArray]:
        """The outputs, and which resamples are still to be refitted."""
        size = self.fitting.block_size(resamples.changed is not None) or len(resamples)
        if len(resamples) > size:
            starts = range(0, len(resamples), size)
            return _joined([self._read_batched(resamples[b : b + size]) for b in starts])
        try:
            fits = self.fitting.solve(resamples)
        except (NotBatchable, np.linalg.LinAlgError):  # some resample spoilt the whole block
            return self._unread(len(resamples))
        if not self.statistic.why_not_batched:
            with np.errstate(all="ignore"):
                arrays, unread = self._read_block(fits)
            return arrays, unread | fits.needs_refit
        # The user's code must never see the meaningless numbers of a fit that needs a refit.
        bounds = [0, *(np.flatnonzero(np.diff(fits.needs_refit)) + 1), len(fits)]
        return _joined(
            [
                self._unread(b - a) if fits.needs_refit[a] else self._read_block(fits[a:b])
                for a, b in pairwise(bounds)
            ]
        )

    def _read_block(self, fits: Fits) -> tuple[Arrays, BoolArray]:
        """The outputs, and the fits whose reading fails or warns, found by halving the block.

        The real refit raises the error or the warning again, and it is counted there.
        """
        with captured() as caught, suppress(Exception):
            arrays = self.statistic.read(fits)
            if not caught:
                return arrays, np.zeros(len(fits), dtype=bool)
        if len(fits) == 1:
            return self._unread(1)
        half = len(fits) // 2
        return _joined([self._read_block(fits[:half]), self._read_block(fits[half:])])

    def _unread(self, count: int) -> tuple[Arrays, BoolArray]:
        missing = self.statistic.missing.items()
        arrays = {name: np.full((count, *np.shape(value)), value) for name, value in missing}
        return arrays, np.ones(count, dtype=bool)

    def _refit(self, resamples: Resamples, strict: bool, which: list[int] | None = None) -> Batch:
        # The full fit has had the same parameters validated.
        with config_context(**{**self.fitting.config, "skip_parameter_validation": True}):
            return one_by_one(self._read_one, self.statistic.missing, resamples, strict, which)

    def _read_one(self, resamples: Resamples, b: int) -> dict[str, Any]:
        try:
            outputs = self.statistic.read(self.fitting.refit(resamples, b))
        except (ValueError, IndexError) as error:
            if not self.fitting.refitter.lacks_a_class(resamples, b):
                raise
            raise ValueError(
                f"the resample lacks a class (scheme='stratified' keeps them all), and gave "
                f"{type(error).__name__}: {error}"
            ) from error
        return {name: values[0] for name, values in outputs.items()}


def _joined(pieces: list[tuple[Arrays, BoolArray]]) -> tuple[Arrays, BoolArray]:
    if len(pieces) == 1:
        return pieces[0]
    arrays = {name: np.concatenate([piece[name] for piece, _ in pieces]) for name in pieces[0][0]}
    return arrays, np.concatenate([unread for _, unread in pieces])


def _check_estimators(
    fitter: Fitter, plan: Plan, statistic: Statistic, engine: Engine
) -> str | None:
    """Why the statistic cannot be read from filled-in estimators, or None if it can."""
    parts = statistic.parts if isinstance(statistic, Together) else (statistic,)
    for part in (part for part in parts if part.why_not_batched):
        if part not in fitter.checked_statistics:
            with config_context(**engine.config):
                fitter.checked_statistics[part] = _difference(part, plan, engine)
        if reason := fitter.checked_statistics[part]:
            return reason
    return None


def _difference(statistic: Statistic, plan: Plan, engine: Engine) -> str | None:
    """Compare the statistic of the first resample that is batched with that of its true refit."""
    if any(np.asarray(value).dtype == object for value in statistic.missing.values()):
        return statistic.why_not_batched
    resamples = plan.resamples(0, min(_N_TRIED, plan.n_resamples, engine.block_size(False) or 1))
    with captured(), suppress(Exception):
        fits = engine.solve(resamples)
        b = int(fits.needs_refit.argmin())
        if fits.needs_refit[b]:
            return "the first resamples all need the real estimator"
        found, expected = (
            statistic.read(one) for one in (fits[b : b + 1], engine.refit(resamples, b))
        )
        if all(_is_close(found[name], expected[name]) for name in expected):
            return None
        return "the statistic reads otherwise from a batched fit than from a true refit"
    return "the statistic fails on a batched fit, perhaps for an attribute that is not computed"


def _is_close(found: Array, expected: Array) -> bool:
    size = np.max(np.abs(expected * 1.0), where=np.isfinite(expected), initial=0)
    return np.allclose(found, expected, rtol=1e-4, atol=1e-6 * size, equal_nan=True)
