"""The arguments that every wrapper and function shares, which say how to run."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from .._messages import announce
from .._validation import check_choice, check_count
from .capture import paused
from .checkpoints.store import folder_of


@dataclass(frozen=True)
class Options:
    """How to run: the arguments that every wrapper and function shares, and a few of our own."""

    on_failure: str = "warn"
    engine: str = "auto"
    memory: Any = None
    n_jobs: int | None = None
    verbose: int = 0
    may_fail: float = 0.5
    """The share of resamples that may fail before the run is an error."""
    passing_seed: int | None = None
    """The seed, if it was drawn because ``random_state`` is no integer. Such a run is not saved."""
    said: list[str] = field(default_factory=list, compare=False)
    """The warnings already raised. Copies share the list, since one fit may make many runs."""

    def __post_init__(self) -> None:
        check_choice("on_failure", self.on_failure, ["warn", "raise"])
        check_choice("engine", self.engine, ["auto", "batched", "refit"])
        check_count("verbose", int(self.verbose) if self.verbose in (0, 1) else self.verbose, 0)
        if self.n_jobs is not None and (not isinstance(self.n_jobs, Integral) or self.n_jobs == 0):
            raise ValueError(f"n_jobs must be None, -1 or a number of jobs; got {self.n_jobs!r}.")
        object.__setattr__(self, "memory", folder_of(self.memory))

    def tolerant(self) -> Options:
        """Options under which any number of resamples may fail; the caller deals with them."""
        return replace(self, on_failure="warn", may_fail=1.0)

    def aside(self, on_failure: str) -> Options:
        """Options for a few extra fits: any number may fail, and no progress bar is shown."""
        return replace(self, on_failure=on_failure, may_fail=1.0, verbose=0)

    @staticmethod
    def for_checks() -> Options:
        """Options for a check's few evaluations, which are not worth saving or sending away."""
        return Options(n_jobs=1, may_fail=1.0)

    def seeded(self, random_state: Any) -> tuple[Options, int]:
        """The options to run with, and the one number from which all randomness follows."""
        if isinstance(random_state, Integral):
            return self, check_count("random_state", random_state, 0)
        if isinstance(random_state, np.random.Generator):
            seed = int(random_state.integers(2**63))
        else:
            seed = int(check_random_state(random_state).randint(2**63, dtype=np.int64))
        return replace(self, passing_seed=seed), seed

    def state(self) -> dict[str, Any]:
        """What a saved result keeps, as arguments for this class."""
        kept = ("on_failure", "engine", "memory", "n_jobs", "verbose")
        return {name: getattr(self, name) for name in kept}

    def say_once(self, note: str) -> None:
        """Warn immediately, although a wrapper holds back other warnings until its fit ends."""
        if note not in self.said:
            with paused():
                announce([note])
            self.said.append(note)
