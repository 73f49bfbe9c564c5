"""The saved form of results and fitted wrappers: plain state under a format version.

A pickle names only public import paths of this package, so that private modules can move.
"""

import io
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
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
    """Mark a callable that another process could not import, so that it is saved by value."""
    if callable(value) and type(value) not in _MARKED and script_functions(value):
        return wrap_non_picklable_objects(value, keep_wrapper=False)
    return value


def script_functions(value: Any) -> list[FunctionType]:
    """The functions in a value that have no name under which another process could import them."""
    finder = _Finder()
    with suppress(Exception):  # if the value is ever pickled, the user will hear why it cannot be
        finder.dump(value)
    return finder.found


class _Finder(pickle.Pickler):
    def __init__(self) -> None:
        super().__init__(io.BytesIO(), pickle.HIGHEST_PROTOCOL, buffer_callback=lambda _: False)
        self.found: list[FunctionType] = []

    def persistent_id(self, value: Any) -> int | None:
        if isinstance(value, FunctionType) and (
            value.__module__ == "__main__" or named_like(value) is not value
        ):
            self.found.append(value)
        return 0 if isinstance(value, FunctionType | type) else None


def named_like(function: FunctionType) -> Any:
    return named(function.__module__, function.__qualname__)


def named(module_name: str | None, name: str) -> Any:
    """What pickle would find under this name."""
    found: Any = sys.modules.get(module_name or "")
    for part in name.split("."):
        found = getattr(found, part, None)
    return found


def unwrapped(value: Any) -> Any:
    """Take off the mark of ``portable``, as loading does and ``copy.copy`` does not."""
    return value._obj if type(value) in _MARKED and hasattr(value, "_obj") else value
