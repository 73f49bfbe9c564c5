"""Seeding a model that draws from the global streams of ``np.random`` or ``random``."""

from __future__ import annotations

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import numpy as np

# The streams belong to the process, so threads that need them take turns.
_TURN = threading.RLock()


class GlobalStream:
    """Seeds the global streams for one fit, and then puts them back as they were.

    Attributes
    ----------
    is_used
        Whether the model draws from them. None until its first fit has shown that.
    """

    def __init__(self, may_be_used: bool) -> None:
        self.is_used: bool | None = None if may_be_used else False

    @contextmanager
    def seeded(self, seed: int) -> Iterator[None]:
        with _TURN if self.is_used else nullcontext():
            saved = np.random.get_state(), random.getstate()  # noqa: NPY002
            np.random.seed(seed)  # noqa: NPY002
            random.seed(seed)
            start = None if self.is_used else _positions()
            try:
                yield
                self.is_used = self.is_used or _positions() != start
            finally:
                np.random.set_state(saved[0])  # noqa: NPY002
                random.setstate(saved[1])


def _positions() -> tuple[object, ...]:
    _, key, position, *_ = np.random.get_state()  # noqa: NPY002
    return np.asarray(key).tobytes(), position, random.getstate()
