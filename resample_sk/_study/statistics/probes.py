"""Finding out how the full fit treats a column of numbers, by moving it and watching."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._data.arrays import dense
from ..._fit.fitter import Fitter
from ..._fit.known.composites import unwrap
from ..._inference import effects
from ..._typing import Array
from .averages import Change, changed_table, responses
from .features import Feature, feature_at

_MOST_ROWS = 100
_MOST_CODES = 100  # distinct values, in a column of fractions that may stand for categories
_N_POINTS = 8  # at which the slope is taken, within a wide step


class Probe:
    """Some training rows that have a value of the feature, to be moved along it."""

    def __init__(self, fitter: Fitter, method: str, X: Any, feature: Feature) -> None:
        self.fitter, self.method, self.feature = fitter, method, feature
        observed = np.flatnonzero(feature.is_observed)
        by_size = observed[np.argsort(feature.values[observed], kind="stable")]
        self.rows = by_size[:: len(by_size) // _MOST_ROWS + 1]
        self.X = containers.take(X, self.rows)
        self.x, self.observed = (
            feature_at(self.X, feature.position).values,
            feature.values[observed],
        )

    def is_encoded(self) -> bool:
        """Whether the model takes the numbers as the codes of categories.

        It then refuses numbers that are very near them, or treats all such numbers alike.
        """
        is_whole = np.array_equal(self.observed, np.round(self.observed))
        if not is_whole and len(self.feature.levels) > _MOST_CODES:
            return False
        nudge = 1e-4 * (np.ptp(self.observed) or 1) * np.pi / len(self.feature.levels)
        nudge = np.where(self.x < self.observed.max(), nudge, -nudge)
        at_codes = self._seen(self.x)
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                near, further = self._seen(self.x + nudge), self._seen(self.x + 2 * nudge)
                opposite = self._seen(self.x - nudge) if np.array_equal(near, further) else None
        except (ValueError, KeyError, TypeError, IndexError):
            return True
        # A bin's edge can lie on a value too, but then only one side differs from it.
        return opposite is not None and bool(np.any((near != at_codes) & (opposite != at_codes)))

    def has_slope(self) -> bool:
        """Whether the model's slopes add up to its change over a wide step, and are not all 0."""
        low, high = effects.wide_step(self.x, self.observed)
        shares = (np.arange(_N_POINTS)[:, None] + 0.5) / _N_POINTS
        lows, highs = effects.tiny_step(low + shares * (high - low), self.observed)
        found = self._responses([low, high, *lows, *highs])
        wide = (found[1] - found[0]) / (high - low)[:, None]
        rises = found[2 + _N_POINTS :] - found[2 : 2 + _N_POINTS]
        slopes = np.mean(rises / (highs - lows)[..., None], axis=0)
        return bool(np.sum(np.abs(slopes - wide)) < 0.1 * np.sum(np.abs(wide)))

    def _responses(self, settings: list[Array]) -> Array:
        table = changed_table(self.X, [Change(self.feature, values) for values in settings])
        offsets = self.fitter.data.offsets(np.tile(self.rows, len(settings)))
        found = responses(self.fitter.full_as_fits.with_params(offsets), self.method, table)
        return found.reshape(len(settings), len(self.rows), -1)

    def _seen(self, values: Array) -> Array:
        """The answers, and beside them the final model's input, which it may happen to ignore."""
        parts = [self._responses([values])[0]]
        table = changed_table(self.X, [Change(self.feature, values)])
        for step in unwrap(self.fitter.fitted)[0]:
            table = step.transform(table) if hasattr(step, "transform") else table
        if (inputs := dense(table)).dtype.kind in "biuf" and inputs.ndim == 2:
            parts += [inputs] if unwrap(self.fitter.fitted)[0] else []
        return np.nan_to_num(np.hstack(parts), nan=np.inf)
