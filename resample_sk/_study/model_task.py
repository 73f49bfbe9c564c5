"""The task that fits a model to resamples, and reads a statistic from the fits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn import config_context

from .._fit.engine import Engine
from .._fit.fits import Fits
from .._run.task import Arrays, Batch, one_by_one
from .._typing import BoolArray
from ..schemes._plan import Plan
from ..schemes._resamples import Resamples
from .statistic import Statistic


@dataclass(frozen=True, eq=False)
class ModelTask:
    """Whatever the batched engine cannot fit, or the statistic cannot read from it, is refitted."""

    fitting: Engine
    statistic: Statistic

    @property
    def engine(self) -> str:
        return self.fitting.name

    @property
    def width(self) -> int:
        return sum(np.size(value) for value in self.statistic.missing.values())

    def block_size(self, sparse: bool) -> int | None:
        return self.fitting.block_size(sparse)

    def solver_cost(self, plan: Plan) -> float | None:
        """Roughly how many microseconds one resample takes, if a batched solver fits it."""
        cost = self.fitting.cost(plan)
        return None if cost is None else cost + self.statistic.cost

    def key(self) -> Any:
        return self.fitting.key(), self.statistic.key()

    def __call__(self, resamples: Resamples, strict: bool) -> Batch:
        if self.fitting.solver is None:
            return self._refit(resamples, strict)
        fits = self.fitting.solve(resamples)
        with np.errstate(all="ignore"):
            arrays, unread = self._read_block(fits)
        again = np.flatnonzero(fits.needs_refit | unread)
        if not len(again):
            return Batch(arrays)
        redone = self._refit(resamples, strict, again.tolist())
        for name, values in redone.arrays.items():
            arrays[name] = np.array(arrays[name], dtype=values.dtype)
            arrays[name][again] = values
        return Batch(arrays, redone.failures)

    def _read_block(self, fits: Fits) -> tuple[Arrays, BoolArray]:
        """The outputs, and the fits that could not be read, found by halving the block."""
        try:
            return self.statistic.read(fits), np.zeros(len(fits), dtype=bool)
        except Exception:  # the real refit will raise the error again, or count it as a failure
            if len(fits) == 1:
                missing = {name: np.array([v]) for name, v in self.statistic.missing.items()}
                return missing, np.ones(1, dtype=bool)
        half = len(fits) // 2
        first, second = self._read_block(fits[:half]), self._read_block(fits[half:])
        arrays = {name: np.concatenate([first[0][name], second[0][name]]) for name in first[0]}
        return arrays, np.concatenate([first[1], second[1]])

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
