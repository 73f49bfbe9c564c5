"""Adding up the out-of-bag losses of a run, a chunk at a time."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..._checks.failures import failure_notes
from ..._checks.inner_splits import leak_notes
from ..._fit.batched.weights import spans
from ..._fit.fitter import Fitter
from ..._inference import columns
from ..._run.task import Arrays
from ..._study.error.excess import Excess
from ..._study.error.relabelled import as_weights
from ..._study.model import ModelStudy
from ..._typing import Array, BoolArray, IntArray
from ..._validation import check_storage
from ...schemes._plan import Plan

_BLOCK_CELLS = 2**19


@dataclass
class Tally:
    """What a run leaves: a few numbers for each row, and a few for each resample.

    Attributes
    ----------
    totals, times_out : ndarray of shape (n_losses, n) and (n,)
        Each row's out-of-bag losses summed, and how many they are.
    resample_totals : ndarray of shape (B,)
        The weighted sum of each resample's out-of-bag values of the first loss.
    kept
        The other outputs of ``Excess``.
    """

    totals: Array
    times_out: IntArray
    resample_totals: Array
    kept: Arrays
    engine: str = ""
    n_failed: int = 0
    notes: tuple[str, ...] = ()

    @property
    def row_means(self) -> Array:
        return columns.divide(self.totals, self.times_out)

    @property
    def succeeded(self) -> BoolArray:
        return ~np.isnan(self.kept["n_out_of_bag"])

    @property
    def has_out_of_bag(self) -> BoolArray:
        return self.kept["n_out_of_bag"] > 0


def tally(fitter: Fitter, measure: Excess, plan: Plan, label: str = "resamples") -> Tally:
    shapes = {name: np.shape(value) for name, value in measure.missing.items()}
    totals, B = np.zeros(shapes.pop("out_of_bag")), plan.n_resamples
    width = 1 + sum(int(np.prod(shape)) for shape in shapes.values())
    check_storage("the replicates", B, width, "Use fewer resamples.")
    kept = {name: np.empty((B, *shape)) for name, shape in shapes.items()}
    sums = Tally(totals, np.zeros(plan.design.n_rows, dtype=np.intp), np.empty(B), kept)

    def add(chunk: slice, arrays: Arrays) -> None:
        for part in spans(chunk.stop - chunk.start, max(1, _BLOCK_CELLS // totals.size)):
            seen = np.isnan(arrays["out_of_bag"][part])
            losses = np.where(seen, 0, arrays["out_of_bag"][part])
            for one in losses:  # in order, so that the rounding does not depend on the chunks
                sums.totals += one
            sums.times_out += len(seen) - seen[:, 0].sum(axis=0)
            weighted = losses[:, 0] * measure.metrics.target.weights
            sums.resample_totals[chunk][part] = weighted.sum(axis=1)
        for name, values in kept.items():
            values[chunk] = arrays[name]

    copies, weighted = as_weights(fitter, plan, measure.population)
    found = ModelStudy(copies, measure).stream(weighted, add, label)
    failures = found.failures
    notes = (*plan.notes, *leak_notes(fitter, plan), *failure_notes(failures, B, label))
    return replace(sums, engine=found.engine, n_failed=failures.n_failed, notes=notes)
