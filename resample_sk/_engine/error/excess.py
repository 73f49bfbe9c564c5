"""Each refit's excess error, and its losses on the rows that it did not see."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._inference.excess_error import ratio
from ..._typing import Array, BoolArray, IntArray
from ...schemes._design import Design
from ...schemes._plan import Plan
from ...schemes._resamples import Resamples
from ..batched import LinearFits
from ..fitting.model import Model
from ..fitting.refit import Refit
from ..loop import run
from ..task import Arrays
from .judge import Judge, or_refit
from .scores import SetScore, View
from .target import Target

_BLOCK_CELLS = 2**22


def out_of_bag(counts: Array, design: Design) -> BoolArray:
    """Which rows a fit saw nothing of: neither them, nor any other of their cluster."""
    if design.unit_of_row is None:
        return counts == 0
    return design.per_row(np.array([np.bincount(design.unit_of_row, c) == 0 for c in counts]))


class Excess:
    """Measures R* (Efron 1980, eq. 7.17), the out-of-bag losses, and the same for scores.

    Parameters
    ----------
    world
        The law that the resamples are drawn from, which gives each refit its true error.
    by_optimism
        Whether a score's optimism is wanted, rather than its value out of bag.
    """

    def __init__(self, judge: Judge, design: Design, world: Target, by_optimism: bool) -> None:
        self.judge, self.design, self.world, self.by_optimism = judge, design, world, by_optimism
        self.why_not_batched = judge.why_not_batched
        n_losses = len(judge.losses)
        self.missing: dict[str, Any] = {
            "out_of_bag": np.full((n_losses, design.n_rows), np.nan),
            "excess": np.full((n_losses, 1 + world.n_classes), np.nan),
            "n_out_of_bag": np.nan,
            **{f"score {name}": np.full(s.shape, np.nan) for name, s in judge.set_scores.items()},
        }

    def key(self) -> Any:
        return "excess", self.judge.key(), self.by_optimism, self.world.weights

    def one(self, refit: Refit, resamples: Resamples, b: int) -> dict[str, Any]:
        responses = self.judge.predictor.of_refit(refit, self.judge.methods)
        outputs = self._measure(responses, resamples[b : b + 1], refit)
        return {name: values[0] for name, values in outputs.items()}

    def many(self, fits: LinearFits, resamples: Resamples, X: Array) -> Arrays:
        step = max(1, _BLOCK_CELLS // (len(X) * fits.level.shape[1]))
        parts = [slice(start, start + step) for start in range(0, len(resamples), step)]
        pieces = [self._piece(fits, part, resamples[part], X) for part in parts]
        if len(pieces) == 1:
            return pieces[0]
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in self.missing}

    def _piece(self, fits: LinearFits, part: slice, resamples: Resamples, X: Array) -> Arrays:
        some = replace(fits, slopes=fits.slopes[part], level=fits.level[part])
        shaped, methods = self.judge.predictor.shaped, self.judge.methods
        responses = {method: shaped(method, some.respond(X, method)) for method in methods}
        return or_refit(lambda: self._measure(responses, resamples), self.missing, len(resamples))

    def _measure(
        self, responses: Arrays, resamples: Resamples, refit: Refit | None = None
    ) -> Arrays:
        judge, world = self.judge, self.world
        counts, losses = resamples.row_weights(), judge.row_losses(judge.target.y, responses)
        unseen = out_of_bag(counts, self.design)
        outputs = {
            "out_of_bag": np.where(unseen[:, None], losses, np.nan),
            "n_out_of_bag": unseen.sum(axis=1, dtype=float),
        }
        if world.rows is not None:
            responses = {method: values[:, world.rows] for method, values in responses.items()}
            counts, losses = (
                _labelled_counts(resamples, world),
                judge.row_losses(world.y, responses),
            )
        sample = judge.view(counts, world)
        weights = counts if sample.weights is None else counts * sample.weights
        outputs["excess"] = world.means(losses) - world.means(losses, weights[:, None])
        for name, score in judge.set_scores.items():
            outputs[f"score {name}"] = self._score(score, responses, sample, unseen, refit)
        return outputs

    def _score(
        self, score: SetScore, responses: Arrays, sample: View, unseen: Array, refit: Refit | None
    ) -> Array:
        world = self.world
        if not (self.by_optimism or score.by_optimism):
            return score(world, responses, [self.judge.view(unseen)], refit)[0]
        everyone = View(np.ones(sample.counts.shape), world.weights if world.is_weighted else None)
        apparent, true = score(world, responses, [sample, everyone], refit)
        return apparent - true


def _labelled_counts(resamples: Resamples, world: Target) -> Array:
    assert resamples.labels is not None
    cases = resamples.drawn + resamples.design.n_rows * resamples.labels
    return np.array([np.bincount(drawn, minlength=len(world.y)) for drawn in cases], dtype=float)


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
        return ratio(self.totals, self.times_out)

    @property
    def succeeded(self) -> BoolArray:
        return ~np.isnan(self.kept["n_out_of_bag"])


def tally(model: Model, measure: Excess, plan: Plan, label: str = "resamples") -> Tally:
    shapes = {name: np.shape(value) for name, value in measure.missing.items()}
    totals, B = np.zeros(shapes.pop("out_of_bag")), plan.n_resamples
    kept = {name: np.empty((B, *shape)) for name, shape in shapes.items()}
    sums = Tally(totals, np.zeros(plan.design.n_rows, dtype=np.intp), np.empty(B), kept)

    def add(chunk: slice, arrays: Arrays) -> None:
        seen = np.isnan(arrays["out_of_bag"])
        losses = np.where(seen, 0, arrays["out_of_bag"])
        for one in losses:  # in order, so that the rounding does not depend on the chunks
            sums.totals += one
        sums.times_out += len(seen) - seen[:, 0].sum(axis=0)
        sums.resample_totals[chunk] = np.sum(losses[:, 0] * measure.judge.target.weights, axis=1)
        for name, values in kept.items():
            values[chunk] = arrays[name]

    task = model.task(measure, plan)
    trouble = run(task, plan, model.options, add, label)
    notes = (*plan.notes, *model.leak_notes(plan), *trouble.notes(B, label))
    return replace(sums, engine=task.engine, n_failed=trouble.n_failed, notes=notes)
