"""The record of which resamples failed or warned."""

from __future__ import annotations

import re
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, field

from .capture import Caught

_NUMBERS = re.compile(r"[\d.]+(e[+-]?\d+)?")


def is_mishap(error: BaseException) -> bool:
    """Whether the machine or a worker failed, rather than the model, so a retry might succeed."""
    is_from_dask = type(error).__module__.partition(".")[0] == "distributed"
    errors = (error, error.__cause__)
    return is_from_dask or any(isinstance(one, MemoryError | BrokenExecutor) for one in errors)


@dataclass
class FailureLog:
    """The failures and warnings of some resamples.

    Attributes
    ----------
    warned
        For each kind of warning, its first text and how many resamples raised it.
    had_mishap
        Whether memory ran out or a worker died. Such a chunk is not saved.
    """

    n_failed: int = 0
    first_error: str = ""
    warned: dict[tuple[type[Warning], str], tuple[str, int]] = field(default_factory=dict)
    had_mishap: bool = False

    @property
    def mishap(self) -> BrokenExecutor | None:
        """The ``__cause__`` for an error that these failures lead to, if the machine failed."""
        return BrokenExecutor("Memory ran out, or a worker died.") if self.had_mishap else None

    def fail(self, error: BaseException) -> None:
        self.add(FailureLog(1, f"{type(error).__name__}: {error}", had_mishap=is_mishap(error)))

    def record(self, caught: Caught) -> None:
        """Count one resample's warnings. Messages that differ only in their numbers are one."""
        kinds = {(kind, _NUMBERS.sub("#", text)): (text, 1) for kind, text in reversed(caught)}
        self.add(FailureLog(warned=kinds))

    def add(self, other: FailureLog) -> None:
        self.n_failed += other.n_failed
        self.had_mishap |= other.had_mishap
        self.first_error = self.first_error or other.first_error
        for key, (text, count) in other.warned.items():
            first, before = self.warned.get(key, (text, 0))
            self.warned[key] = first, before + count
