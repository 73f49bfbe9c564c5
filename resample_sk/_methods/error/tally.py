"""Running the ``Excess`` statistic, and adding up its out-of-bag losses a chunk at a time."""

from __future__ import annotations

import numpy as np
from sklearn.utils import gen_batches

from ..._inference import columns
from ..._run.task import Arrays
from ..._study.error.excess import Excess
from ..._study.error.metrics import Scores
from ..._study.error.relabelled import as_weights
from ..._study.error.study import ErrorStudy
from ..._study.model import ModelStudy
from ..._typing import Array, BoolArray
from ..._validation import check_storage
from ...schemes._plan import Plan

_BLOCK_CELLS = 2**19


class Tally:
    """Runs a plan, and keeps a few numbers for each row and a few for each resample.

    The table of every row's loss in every resample is never held.

    Attributes
    ----------
    totals, times_out : ndarray of shape (n_losses, n) and (n,)
        The sum of each row's out-of-bag losses, and how many they are.
    resample_totals : ndarray of shape (B,)
        The weighted sum of each resample's out-of-bag values of the first loss.
    kept
        The other outputs of ``Excess``.
    found
        The failures, and the engine that ran.
    """

    def __init__(
        self, study: ErrorStudy, statistic: Excess, plan: Plan, label: str = "resamples"
    ) -> None:
        self.metrics, size = statistic.metrics, plan.n_resamples
        shapes = {name: np.shape(value) for name, value in statistic.missing.items()}
        self.totals = np.zeros(shapes.pop("out_of_bag"))
        width = 1 + sum(int(np.prod(shape)) for shape in shapes.values())
        check_storage("the replicates", size, width, "Use fewer resamples.")
        self.kept = {name: np.empty((size, *shape)) for name, shape in shapes.items()}
        self.times_out = np.zeros(plan.design.n_rows, dtype=np.intp)
        self.resample_totals = np.empty(size)
        self._of_losses: Scores = {}
        fitter, plan = as_weights(study.fitter, plan, statistic.population)
        self.found = ModelStudy(fitter, statistic).stream(plan, self._add, label)

    def _add(self, chunk: slice, arrays: Arrays) -> None:
        for part in gen_batches(chunk.stop - chunk.start, max(1, _BLOCK_CELLS // self.totals.size)):
            in_bag = np.isnan(arrays["out_of_bag"][part])
            losses = np.where(in_bag, 0, arrays["out_of_bag"][part])
            for one in losses:  # in order, so that the rounding does not depend on the chunks
                self.totals += one
            self.times_out += len(in_bag) - in_bag[:, 0].sum(axis=0)
            totals = np.sum(losses * self.metrics.target.weights, axis=2)
            self.resample_totals[chunk][part] = totals[:, 0]
            for name, values in self.metrics.scores_of_losses(totals, ~in_bag[:, 0]).items():
                whole = self._of_losses.setdefault(name, np.empty_like(self.resample_totals))
                whole[chunk][part] = values
        for name, values in self.kept.items():
            values[chunk] = arrays[name]

    @property
    def row_means(self) -> Array:
        """Each row's mean out-of-bag loss; NaN for a row that was never out of bag."""
        return columns.divide(self.totals, self.times_out)

    @property
    def succeeded(self) -> BoolArray:
        return ~np.isnan(self.kept["n_out_of_bag"])

    @property
    def has_out_of_bag(self) -> BoolArray:
        return self.kept["n_out_of_bag"] > 0

    @property
    def out_of_bag_scores(self) -> Scores:
        """Each refit's scores on its out-of-bag rows, as far as they were measured."""
        scores = dict(self._of_losses)
        for name in self.metrics.set_scores:
            if (values := self.kept.get(f"out-of-bag {name}")) is not None:
                scores[name] = values
        return self.metrics.with_error(scores)
