"""Building messages for the user, and raising them as warnings."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable
from typing import Any

from .exceptions import ResamplingWarning


def listing(names: Iterable[Any], most: int = 5) -> str:
    """The first few names, quoted, as in: 'a', 'b' and 3 more."""
    quoted = [repr(str(name)) for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


class Note(str):
    """A message for the user, which remembers the class of warning that it came as."""

    category: type[Warning]

    def __new__(cls, text: str, category: type[Warning] = ResamplingWarning) -> Note:
        note = super().__new__(cls, text)
        note.category = category
        return note


def announce(notes: Iterable[str]) -> list[str]:
    """Warn of each distinct note, at the line of the user's call. Returns them as plain text."""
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
