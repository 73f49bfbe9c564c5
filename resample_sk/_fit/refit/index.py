"""Deciding whether a resample of pandas data keeps its index.

The copies of a row share a label, so a ``fit`` that joins or aligns on the index pairs every copy
with every other. A new index prevents that, but would spoil a model that reads the labels, such as
dates. Trial fits tell which kind of model this is.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..._data import rows
from ..._data.data import Data
from ..._run.capture import captured
from ..._typing import Estimator, IntArray
from ...schemes._resamples import Resamples
from ..known.composites import everything_in, runs_foreign_code
from .refitter import Refitter
from .responses import are_same


def may_read_index(estimator: Estimator, data: Data) -> bool:
    """Whether the data have an index, and the estimator has code that might use it."""
    has_index = any(map(rows.is_pandas, (data.X, data.y, *data.params.values())))
    return has_index and any(map(runs_foreign_code, everything_in(estimator)))


def with_index_rule(estimator: Estimator, data: Data, seed: int) -> Data:
    """The data, marked to be renumbered in each resample if the model does not need its labels."""
    if not may_read_index(estimator, data):
        return data
    renumbered, units = replace(data, renumber=True), np.arange(data.layout.design.n_units)

    def fit(data: Data, units: IntArray) -> Estimator:
        resample = Resamples(data.layout.design, 1, drawn=units[None])
        return Refitter(estimator, data, seed)(resample, 0).model

    def agrees_with_fit_to(order: IntArray) -> bool:
        with suppress(Exception):
            return are_same(fit(data, order), without_labels, data.X)
        return False

    # Moving the rows and renumbering them gives each another label. That is safe if the old labels
    # give the same fit, or if it restores the fit that the rows give in their own order.
    moved = np.roll(units, len(units) // 3 + 1)
    with captured(), suppress(Exception):
        without_labels = fit(renumbered, moved)
        if agrees_with_fit_to(moved) or agrees_with_fit_to(units):
            return renumbered
    return data
