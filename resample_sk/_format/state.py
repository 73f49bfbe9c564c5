"""Stamping saved state with the format version, and reading any version back."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from . import version_1
from .callables import unwrapped

FORMAT_VERSION = 2

# For each earlier format, the readers that turn a class's state into that of the next format.
_READERS = {1: version_1.READERS}

_T = TypeVar("_T", bound=type)


def public(module: str) -> Callable[[_T], _T]:
    """Class decorator: pickle and print the class under its public module."""

    def rename(cls: _T) -> _T:
        cls.__module__ = module
        return cls

    return rename


def stamped(state: dict[str, Any]) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, **state}


def unstamped(state: dict[str, Any], cls: type = object) -> dict[str, Any]:
    """The saved state of an instance of ``cls``, in the current format and without its version."""
    state = {name: unwrapped(value) for name, value in state.items()}
    version = state.pop("format_version")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"This object was saved in format {version}, by a newer resample_sk; this one reads "
            f"formats up to {FORMAT_VERSION}. Upgrade resample_sk to open it."
        )
    # A user's subclass is read as the class of ours that it derives from.
    name = next((base.__name__ for base in cls.__mro__ if base.__module__ == "resample_sk"), "")
    for earlier in range(version, FORMAT_VERSION):
        state = _READERS[earlier][name](state) if name else state
    return state
