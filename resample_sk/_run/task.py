"""What the loop evaluates, what comes back, and the record of what went wrong."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from .._typing import Array
from ..exceptions import ResamplingWarning
from ..schemes._resamples import Resamples
from .capture import Caught, captured

Arrays = dict[str, Array]
"""Named outputs, each with resamples along its first axis."""

_NUMBERS = re.compile(r"[\d.]+(e[+-]?\d+)?")


def is_mishap(error: BaseException) -> bool:
    """Whether the machine or a worker failed, so that another try might succeed."""
    is_from_dask = type(error).__module__.partition(".")[0] == "distributed"
    errors = (error, error.__cause__)
    return is_from_dask or any(isinstance(one, MemoryError | BrokenExecutor) for one in errors)


@dataclass
class Trouble:
    """The failures and warnings of some resamples."""

    n_failed: int = 0
    first_error: str = ""
    warned: dict[tuple[type[Warning], str], tuple[str, int]] = field(default_factory=dict)
    had_mishap: bool = False

    @property
    def mishap(self) -> BrokenExecutor | None:
        """The cause to give an error that these failures lead to."""
        return BrokenExecutor("Memory ran out, or a worker died.") if self.had_mishap else None

    def fail(self, error: BaseException) -> None:
        self.add(Trouble(1, f"{type(error).__name__}: {error}", had_mishap=is_mishap(error)))

    def record(self, caught: Caught) -> None:
        """Count one resample's warnings. Messages that differ only in their numbers are one."""
        kinds = {(kind, _NUMBERS.sub("#", text)): (text, 1) for kind, text in reversed(caught)}
        self.add(Trouble(warned=kinds))

    def add(self, other: Trouble) -> None:
        self.n_failed += other.n_failed
        self.had_mishap |= other.had_mishap
        self.first_error = self.first_error or other.first_error
        for key, (text, count) in other.warned.items():
            first, before = self.warned.get(key, (text, 0))
            self.warned[key] = first, before + count

    def notes(self, n_resamples: int, what: str = "resamples") -> list[Note]:
        notes = [
            Note(f"In {count:,} of {n_resamples:,} {what}: {text.strip()}", kind)
            for (kind, _), (text, count) in self.warned.items()
        ]
        if self.n_failed:
            failed = (
                f"{self.n_failed:,} of {n_resamples:,} {what} failed and are left out, which can "
                f"bias the result. The first error was {self.first_error.strip().rstrip('.')}. "
                "Pass on_failure='raise' to see where it arises."
            )
            notes.insert(0, Note(failed))
        return notes


@dataclass
class Batch:
    """The outputs of some resamples. If it is to be saved, ``source`` is their fingerprint."""

    arrays: Arrays
    trouble: Trouble = field(default_factory=Trouble)
    source: str = ""


class Task(Protocol):
    """Evaluates something on resamples. It must pickle, and be safe to call from threads."""

    @property
    def width(self) -> int:
        """Roughly how many numbers one resample returns."""

    @property
    def engine(self) -> str:
        """Which way it runs: "batched" or "refit"."""

    def block_size(self, sparse: bool) -> int | None:
        """How many resamples it computes in one go; None if it takes them one by one."""

    def key(self) -> Any:
        """All that decides its answers, besides the resamples themselves, for saved work."""

    def __call__(self, resamples: Resamples, strict: bool) -> Batch:
        """A failure raises if ``strict``, and otherwise gives NaN and is counted."""


def one_by_one(
    evaluate: Callable[[Resamples, int], dict[str, Any]],
    missing: dict[str, Any],
    resamples: Resamples,
    strict: bool,
    which: Iterable[int] | None = None,
) -> Batch:
    """Call ``evaluate(resamples, b)`` for each b. ``missing`` stands in where it fails."""
    chosen = range(len(resamples)) if which is None else list(which)
    arrays = {name: np.full((len(chosen), *np.shape(v)), v) for name, v in missing.items()}
    trouble = Trouble()
    with captured() as caught:
        for place, b in enumerate(chosen):
            try:
                outputs = evaluate(resamples, b)
            except Exception as error:
                if strict:
                    raise
                trouble.fail(error)
            else:
                for name, value in outputs.items():
                    arrays[name][place] = value
                if caught:
                    trouble.record(caught)
            caught.clear()
    return Batch(arrays, trouble)


class Note(str):
    """A message for the user, which remembers the class of warning that it came as."""

    category: type[Warning]

    def __new__(cls, text: str, category: type[Warning] = ResamplingWarning) -> Note:
        note = super().__new__(cls, text)
        note.category = category
        return note


def announce(notes: Iterable[str]) -> list[str]:
    """Raise each note once, as a warning from the user's own line. Returns them as plain text."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(_OWN_FRAMES):
        level, frame = level + 1, frame.f_back
    distinct = list(dict.fromkeys(notes))
    for note in distinct:
        category = getattr(note, "category", ResamplingWarning)
        try:
            warning = category(str(note))
        except TypeError:  # a class with a constructor of its own
            warning = ResamplingWarning(str(note))
        warnings.warn(warning, stacklevel=level)
    return [str(note) for note in distinct]


_OWN_FRAMES = ("resample_sk.", "functools")
