"""Running every candidate of a search on the same resamples."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._checks.search import candidate_notes, failed_candidate_notes
from ..._data.data import Data
from ..._fit.fitter import Fitter
from ..._inference.corrected_t import corrected_variance, estimation_errors
from ..._inference.selection import picks_under_noise, selection_optimism, winners_optimism
from ..._run.failures import is_mishap
from ..._run.options import Options
from ..._run.progress import progress
from ..._study.error.metrics import NEG_ERROR
from ..._study.error.survival import CONCORDANCE
from ..._typing import Array, Estimator
from ...exceptions import ResamplingWarning
from ...schemes._paired import draw_with_replacement
from ...schemes._plan import Stream, generator
from .bootstrap import BootstrapErrorEstimate
from .influence import Influences

_N_SELECTIONS = 1000


class Search:
    """Estimates every candidate's error, and picks the winner.

    Parameters
    ----------
    evaluate
        Runs the bootstrap of one candidate.
    refit
        The name of the score that picks the winner, or None if the error does.

    Attributes
    ----------
    runs, failures
        The candidates that could be evaluated, and the errors of the others, by place in the grid.
    best
        The winner's place. Of equally good candidates, the first wins.
    """

    def __init__(
        self,
        candidates: list[Estimator],
        grid: list[dict[str, Any]],
        data: Data,
        seed: int,
        options: Options,
        evaluate: Callable[[Fitter], BootstrapErrorEstimate],
        refit: str | None,
    ) -> None:
        self.grid, self.seed, self.refit = grid, seed, refit
        self.runs: dict[int, BootstrapErrorEstimate] = {}
        self.failures: dict[int, Exception] = {}
        self._notes: dict[int, list[str]] = {}
        quiet = replace(options, verbose=0)
        bar = progress(options, len(candidates), "candidates")
        for place, candidate in enumerate(candidates):
            try:
                fitter = Fitter.fit(candidate, data, is_prefit=False, seed=seed, options=quiet)
                run = evaluate(fitter)
                self.runs[place], self._notes[place] = run, run.notes()
                run.drop_solver()
            except Exception as error:
                if options.on_failure == "raise" or not _is_fault_of_candidate(error):
                    raise
                self.failures[place] = error
            bar.update(1)
        bar.close()
        if not self.runs:
            raise self.failures[0]
        if refit is None and next(iter(self.runs.values())).metrics.is_by_pairs:
            self.refit = CONCORDANCE
        merits = self.values(self.refit)
        if np.isnan(merits).all() and self.refit is not None:
            raise ValueError(
                f"The score {self.refit!r} is not defined for any candidate, so it cannot pick a "
                "winner. Use scheme='stratified' if a class is rare, or refit by another score."
            )
        self._best = int(np.argmax(np.nan_to_num(merits, nan=-np.inf)))
        self.best = list(self.runs)[self._best]
        self.winner = self.runs[self.best]

    def values(self, name: str | None) -> Array:
        """Each candidate's corrected score; for ``NEG_ERROR``, minus its error."""
        runs = self.runs.values()
        if name is NEG_ERROR:
            return -np.array([run.errors[1, 0] for run in runs])
        return np.array([run.scores[name][1] for run in runs])

    @cached_property
    def error_se(self) -> Array:
        if self.winner.metrics.is_by_pairs:
            return np.array([run.se for run in self.runs.values()])
        return self._influences.se()

    def difference_se(self, name: str | None) -> Array:
        """The standard error of each candidate's difference from the winner."""
        if name is NEG_ERROR and not self.winner.metrics.is_by_pairs:
            return self._influences.se(against=self._best)
        scores = self._out_of_bag(name)
        return np.sqrt(
            [corrected_variance(d, self.winner.ratio) for d in scores - scores[self._best]]
        )

    def optimism_of_choice(self, name: str | None) -> float:
        """By how much the winner's score, or its error, looks too good because it won."""
        if self.refit is None:
            of = self._influences
            errors, se = -self.values(NEG_ERROR), self.error_se[self._best]
            return selection_optimism(errors, se, of.each, of.losses, of.units, self._counts())
        picks = picks_under_noise(self.values(self.refit), self._noise(self.refit))
        return winners_optimism(self.values(name), self._noise(name), self._best, picks)

    def notes(self) -> list[str]:
        return [
            *candidate_notes(self.grid, self._notes, self.best),
            *failed_candidate_notes(self.grid, self.failures),
        ]

    @cached_property
    def _influences(self) -> Influences:
        return Influences(list(self.runs.values()))

    def _out_of_bag(self, name: str | None) -> Array:
        return np.array([run.tally.out_of_bag_scores[name] for run in self.runs.values()])

    def _noise(self, name: str | None) -> Array:
        return estimation_errors(self._out_of_bag(name), self.winner.ratio)

    def _counts(self) -> Iterator[Array]:
        """Resamples of the units. Large data needs fewer, since the choice then hardly varies."""
        design, rng = self.winner.plan.design, generator(self.seed, Stream.INNER)
        total = int(np.clip(10**8 // design.n_rows, 100, _N_SELECTIONS))
        step = max(1, 2**21 // design.n_rows)
        for start in range(0, total, step):
            resamples = draw_with_replacement(design, rng, min(step, total - start))
            yield resamples.row_weights()[:, design.first_rows]


def _is_fault_of_candidate(error: Exception) -> bool:
    """Leaving a candidate out for a fault of the machine or the options would skew the choice."""
    is_refusal = isinstance(error, ResamplingWarning) or str(error).startswith("engine='batched'")
    return not is_refusal and not is_mishap(error)
