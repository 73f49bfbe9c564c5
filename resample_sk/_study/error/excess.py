"""Each refit's excess error, and its losses on the rows that it did not see."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..._data.design import Design
from ..._fit.batched import LinearFits
from ..._fit.batched.weights import spans
from ..._fit.fitter import Model
from ..._fit.refit.refitter import Refit
from ..._inference import columns
from ..._run.loop import run
from ..._run.task import Arrays
from ..._typing import Array, BoolArray, IntArray
from ..._validation import check_storage
from ...schemes._plan import Plan
from ...schemes._resamples import Resamples
from .metrics import Judge, or_refit
from .relabelled import as_weights, case_counts
from .scores import SetScore, View
from .target import Target

_BLOCK_CELLS = 2**19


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
    method
        It decides whether a score's optimism is taken, or its value out of bag, or both.
    """

    def __init__(self, judge: Judge, design: Design, world: Target, method: str) -> None:
        self.judge, self.design, self.world = judge, design, world
        self.why_not_batched, self.cost = judge.why_not_batched, judge.cost(len(world.y))
        n_losses = len(judge.losses)
        self.missing: dict[str, Any] = {
            "out_of_bag": np.full((n_losses, design.n_rows), np.nan),
            "excess": np.full((n_losses, 1 + world.n_classes), np.nan),
            "n_out_of_bag": np.nan,
        }
        for name, score in judge.set_scores.items():
            if score.by_optimism or method in ("optimism", "average"):
                self.missing[f"optimism of {name}"] = np.full(score.shape, np.nan)
            if not score.by_optimism and method != "optimism":
                self.missing[f"out-of-bag {name}"] = np.full(score.shape, np.nan)

    def key(self) -> Any:
        return "excess", self.judge.key(), list(self.missing), self.world.y, self.world.weights

    def one(self, refit: Refit, resamples: Resamples, b: int) -> dict[str, Any]:
        responses = self.judge.predictor.of_refit(refit, self.judge.methods)
        outputs = self._measure(responses, resamples[b : b + 1], refit)
        return {name: values[0] for name, values in outputs.items()}

    def many(self, fits: LinearFits, resamples: Resamples, X: Array) -> Arrays:
        X = X[: self.design.n_rows]  # for randomized labels, copies follow
        pieces = list(self._pieces(fits, resamples, X))
        if len(pieces) == 1:
            return pieces[0]
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in self.missing}

    def _pieces(self, fits: LinearFits, resamples: Resamples, X: Array) -> Iterator[Arrays]:
        """Few fits are measured at a time, to stay in cache; but several share a pass over X."""
        shaped, methods = self.judge.predictor.shaped, self.judge.methods
        cells = len(self.world.y) * fits.level.shape[1]
        step = max(1, _BLOCK_CELLS // cells)
        for group in spans(len(resamples), max(step, min(16, 16 * _BLOCK_CELLS // cells))):
            some = replace(fits, slopes=fits.slopes[group], level=fits.level[group])
            responses = {method: shaped(method, some.respond(X, method)) for method in methods}
            for part in spans(len(some.level), step):
                own = resamples[group][part]
                measure = partial(self._measure, {m: r[part] for m, r in responses.items()}, own)
                yield or_refit(measure, self.missing, len(own))

    def _measure(
        self, responses: Arrays, resamples: Resamples, refit: Refit | None = None
    ) -> Arrays:
        judge, world, n = self.judge, self.world, self.design.n_rows
        counts = resamples.row_weights() if world.rows is None else case_counts(resamples, world)
        unseen = out_of_bag(counts.reshape(len(counts), -1, n).sum(axis=1), self.design)
        losses = judge.row_losses(judge.target.y, responses)
        outputs = {
            "out_of_bag": np.where(unseen[:, None], losses, np.nan),
            "n_out_of_bag": unseen.sum(axis=1, dtype=float),
        }
        if world.rows is not None:
            responses = {method: values[:, world.rows] for method, values in responses.items()}
            losses = judge.row_losses(world.y, responses)
        sample = judge.view(counts, world)
        weights = self._sample_weights(sample, resamples)
        outputs["excess"] = world.means(losses) - world.means(losses, weights[:, None])
        for name, score in judge.set_scores.items():
            if (key := f"optimism of {name}") in self.missing:
                outputs[key] = self._optimism(score, responses, sample, refit)
            if (key := f"out-of-bag {name}") in self.missing:
                outputs[key] = score(world, responses, [judge.view(unseen)], refit)[0]
        return outputs

    def _sample_weights(self, sample: View, resamples: Resamples) -> Array:
        return sample.masses

    def _optimism(
        self, score: SetScore, responses: Arrays, sample: View, refit: Refit | None
    ) -> Array:
        world = self.world
        everyone = View(np.ones(sample.counts.shape), world.weights if world.is_weighted else None)
        apparent, true = score(world, responses, [sample, everyone], refit)
        return apparent - true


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


def tally(model: Model, measure: Excess, plan: Plan, label: str = "resamples") -> Tally:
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
            weighted = losses[:, 0] * measure.judge.target.weights
            sums.resample_totals[chunk][part] = weighted.sum(axis=1)
        for name, values in kept.items():
            values[chunk] = arrays[name]

    fitter, weighted = as_weights(model, plan, measure.world)
    task = fitter.task(measure, weighted)
    trouble = run(task, weighted, model.options, add, label)
    notes = (*plan.notes, *model.leak_notes(plan), *trouble.notes(B, label))
    return replace(sums, engine=task.engine, n_failed=trouble.n_failed, notes=notes)
