"""Running every candidate of a search on the same resamples."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..._data.data import Data
from ..._fit.fitter import Fitter
from ..._inference.selection import selection_optimism
from ..._messages import Note
from ..._run.failures import is_mishap
from ..._run.loop import progress
from ..._run.options import Options
from ..._typing import Array, Estimator
from ...exceptions import ResamplingWarning
from ...schemes._paired import draw_with_replacement
from ...schemes._plan import Stream, generator
from .bootstrap import BootstrapErrorEstimate
from .influence import Influences

_N_SELECTIONS = 1000


def _is_the_candidates(error: Exception) -> bool:
    """Leaving a candidate out for any other error would pick the winner by accident."""
    is_refusal = isinstance(error, ResamplingWarning) or str(error).startswith("engine='batched'")
    return not is_refusal and not is_mishap(error)


class Search:
    """
    Attributes
    ----------
    runs, reports
        Of the candidates that could be fitted, by their place in the grid.
    best, model
        The place of the first with the lowest error, and its model.
    """

    def __init__(
        self,
        candidates: list[Estimator],
        grid: list[dict[str, Any]],
        data: Data,
        seed: int,
        options: Options,
        evaluate: Callable[[Fitter], BootstrapErrorEstimate],
    ) -> None:
        self.grid, self.seed, self.best = grid, seed, -1
        self.runs: dict[int, BootstrapErrorEstimate] = {}
        self.failures: dict[int, Exception] = {}
        quiet = replace(options, verbose=0)
        bar = progress(options, len(candidates), "candidates")
        for place, candidate in enumerate(candidates):
            try:
                fitter = Fitter.fit(candidate, data, is_prefit=False, seed=seed, options=quiet)
                self._enter(place, fitter, evaluate(fitter))
            except Exception as error:
                if options.on_failure == "raise" or not _is_the_candidates(error):
                    raise
                self.failures[place] = error
            bar.update(1)
        bar.close()
        if not self.runs:
            raise self.failures[0]
        self.influences = Influences(list(self.runs.values()))
        self.reports = {
            place: run.report(se)
            for (place, run), se in zip(self.runs.items(), self.influences.se())
        }
        self.difference_se = self.influences.se(against=list(self.runs).index(self.best))

    def _enter(self, place: int, fitter: Fitter, run: BootstrapErrorEstimate) -> None:
        if not self.runs or run.error() < self.winner.error():
            self.best, self.fitter = place, fitter
        self.runs[place] = run

    @property
    def winner(self) -> BootstrapErrorEstimate:
        return self.runs[self.best]

    def selection_optimism(self) -> float:
        errors, of = np.array([run.error() for run in self.runs.values()]), self.influences
        se = self.reports[self.best].se
        return selection_optimism(errors, se, of.each, of.losses, of.units, self._counts())

    def _counts(self) -> Iterator[Array]:
        """Large data needs fewer resamples, since the choice then hardly varies."""
        design, rng = self.winner.plan.design, generator(self.seed, Stream.INNER)
        total = int(np.clip(10**8 // design.n_rows, 100, _N_SELECTIONS))
        step = max(1, 2**21 // design.n_rows)
        for start in range(0, total, step):
            resamples = draw_with_replacement(design, rng, min(step, total - start))
            yield resamples.row_weights()[:, design.first_rows]

    def notes(self) -> list[str]:
        """Each kind of note once, as the winner or else the first candidate to have it put it."""
        places = defaultdict(list)
        for place in sorted(self.reports, key=lambda place: place != self.best):
            for note in self.reports[place].notes:
                kind = "".join(c for c in note if c.isalpha() and c != "e")  # without its numbers
                places[kind].append((place, note))
        notes = [self._attributed(*found[0], len(found)) for found in places.values()]
        for place, error in list(self.failures.items())[:1]:
            notes.append(
                f"{len(self.failures):,} of {len(self.grid):,} candidates could not be evaluated, "
                f"and are left out. The first, {self.grid[place]}, gave {type(error).__name__}: "
                f"{str(error).strip().rstrip('.')}. Pass on_failure='raise' to see where it arises."
            )
        return notes

    def _attributed(self, place: int, note: str, count: int) -> str:
        if count == len(self.reports):
            return note
        others = f" and {count - 1:,} more" if count > 1 else ""
        category = getattr(note, "category", ResamplingWarning)
        return Note(f"For the candidate {self.grid[place]}{others}: {note}", category)
