"""The warnings of a search, gathered over its candidates."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from .._messages import Note
from ..exceptions import ResamplingWarning

Grid = list[dict[str, Any]]


def candidate_notes(grid: Grid, notes: Mapping[int, list[str]], best: int) -> list[str]:
    """Each kind of warning once, naming the candidates that it applies to.

    ``notes`` holds each candidate's own warnings, under its place in the grid. Warnings that differ
    only in their numbers are of one kind, and the winner's wording is preferred.
    """
    kinds = defaultdict(list)
    for place in sorted(notes, key=lambda place: place != best):
        for note in notes[place]:
            without_numbers = "".join(c for c in note if c.isalpha() and c != "e")
            kinds[without_numbers].append((place, note))
    merged = []
    for (place, note), *others in kinds.values():
        if 1 + len(others) < len(notes):
            more = f" and {len(others):,} more" if others else ""
            category = getattr(note, "category", ResamplingWarning)
            note = Note(f"For the candidate {grid[place]}{more}: {note}", category)
        merged.append(note)
    return merged


def failed_candidate_notes(grid: Grid, failures: Mapping[int, Exception]) -> list[str]:
    if not failures:
        return []
    place, error = next(iter(failures.items()))
    return [
        f"{len(failures):,} of {len(grid):,} candidates could not be evaluated, "
        f"and are left out. The first, {grid[place]}, gave {type(error).__name__}: "
        f"{str(error).strip().rstrip('.')}. Pass on_failure='raise' to see where it arises."
    ]
