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

_MOST_ROWS = 50
_MOST_CODES = 100  # distinct values, in a column of fractions that may stand for categories
_N_PARTS, _N_ZOOMS = 32, 3  # in the search for a jump


class Probe:
    """Some training rows that have a value of the feature, to be moved along it."""

    def __init__(self, fitter: Fitter, method: str, X: Any, feature: Feature) -> None:
        self.fitter, self.method, self.feature = fitter, method, feature
        observed = np.flatnonzero(feature.is_observed)
        by_size = observed[np.argsort(feature.values[observed], kind="stable")]
        self.rows = by_size[np.unique(np.linspace(0, len(by_size) - 1, _MOST_ROWS).astype(int))]
        self.X = containers.take(X, self.rows)
        self.x, self.observed = (
            feature_at(self.X, feature.position).values,
            feature.values[observed],
        )

    def is_encoded(self) -> bool:
        """Whether the model takes the numbers as the codes of categories.

        It then refuses the numbers between the codes, or treats them all alike.
        """
        levels = np.array(self.feature.levels)
        if len(levels) < 2 or (len(levels) > _MOST_CODES and np.any(levels != np.round(levels))):
            return False
        nudge = np.diff(levels).min() / 1000 * np.where(self.x < levels[-1], 1, -1)
        at_codes = self._seen(self.x)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # of unknown categories
            try:
                near, other = self._seen(self.x + nudge), self._seen((self.x + nudge)[::-1])
            except (ValueError, KeyError, TypeError, IndexError):
                return True
        # An indicator of one special value, such as 0, does not make the others categories.
        has_moved = (near != at_codes)[:, np.all(near == other, axis=0)].any(axis=1)
        return len(np.unique(self.x[has_moved])) >= min(2, len(levels) - 1)

    def has_slope(self) -> bool:
        """Whether the answers change along the feature, and do so without jumps.

        A wide step about each row is cut into parts, the part whose rise is least like the others'
        is cut again, and so on. For a smooth model the rises become alike. A jump keeps its size.
        """
        low, high = effects.wide_step(self.x, self.observed)
        rows, excesses, sizes = np.arange(len(self.x)), [], []
        for _ in range(_N_ZOOMS):
            edges = np.linspace(low, high, _N_PARTS + 1)
            rises = np.diff(self._responses(list(edges)), axis=0)
            excess = np.abs(rises - np.median(rises, axis=0)).sum(axis=2)
            part = excess.argmax(axis=0)
            low, high = edges[part, rows], edges[part + 1, rows]
            excesses.append(excess[part, rows])
            sizes.append(np.abs(rises).sum(axis=(0, 2)).max())
        jumps = (excesses[-1] > excesses[-2] / 2) & (excesses[-1] > 1e-6 * sizes[0])
        return bool(sizes[0] > 0 and not jumps.any())

    def _responses(self, settings: list[Array]) -> Array:
        """The answers with the feature at each setting, of shape (settings, rows, outputs)."""
        table = changed_table(self.X, [Change(self.feature, values) for values in settings])
        offsets = self.fitter.data.offsets(np.tile(self.rows, len(settings)))
        found = responses(self.fitter.full_as_fits.with_params(offsets), self.method, table)
        return found.reshape(len(settings), len(self.rows), -1)

    def _seen(self, values: Array) -> Array:
        """The answers, and beside them the final model's input, which it may happen to ignore."""
        parts = [self._responses([values])[0]]
        if steps := unwrap(self.fitter.fitted)[0]:
            table = changed_table(self.X, [Change(self.feature, values)])
            for step in steps:
                table = step.transform(table) if hasattr(step, "transform") else table
            if (inputs := dense(table)).dtype.kind in "biuf" and inputs.ndim == 2:
                parts.append(inputs)
        return np.nan_to_num(np.hstack(parts), nan=np.inf)
