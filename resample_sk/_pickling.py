"""The saved form of results and fitted wrappers: plain state under a format version.

A pickle names only public import paths of this package, so that private modules can move.
"""

from collections.abc import Callable
from functools import partial
from types import FunctionType
from typing import Any, TypeVar

from joblib import wrap_non_picklable_objects

FORMAT_VERSION = 1

_T = TypeVar("_T", bound=type)
_MARKED = (type(wrap_non_picklable_objects(len)), type(wrap_non_picklable_objects(None)))


def public(module: str) -> Callable[[_T], _T]:
    """Class decorator: pickle and print the class under its public module."""

    def rename(cls: _T) -> _T:
        cls.__module__ = module
        return cls

    return rename


def stamped(state: dict[str, Any]) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, **state}


def unstamped(state: dict[str, Any]) -> dict[str, Any]:
    """The state without its version, which must be one that this release can read."""
    state = {name: unwrapped(value) for name, value in state.items()}
    version = state.pop("format_version")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"This object was saved in format {version}, by a newer resample_sk; this one reads "
            f"formats up to {FORMAT_VERSION}. Upgrade resample_sk to open it."
        )
    return state


def portable(value: Any) -> Any:
    """Mark a function that another process could not import, so that it is saved by value."""
    function = value.func if isinstance(value, partial) else value
    if isinstance(function, FunctionType) and (
        function.__module__ == "__main__" or "<" in function.__qualname__
    ):
        return wrap_non_picklable_objects(value, keep_wrapper=False)
    return value


def unwrapped(value: Any) -> Any:
    """Take off the mark of ``portable``, as loading does and ``copy.copy`` does not."""
    return value._obj if type(value) in _MARKED and hasattr(value, "_obj") else value
