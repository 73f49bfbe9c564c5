"""Saving the functions that another process could not import, such as lambdas."""

import io
import pickle
import sys
from contextlib import suppress
from types import FunctionType
from typing import Any

from joblib import wrap_non_picklable_objects

_MARKED = (type(wrap_non_picklable_objects(len)), type(wrap_non_picklable_objects(None)))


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
    """Walks through a value as pickle would, and collects the functions that lack a name."""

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
    """What pickle would find under the function's own name, which may be another object."""
    return named(function.__module__, function.__qualname__)


def named(module_name: str | None, name: str) -> Any:
    """What pickle would find under this module and qualified name."""
    found: Any = sys.modules.get(module_name or "")
    for part in name.split("."):
        found = getattr(found, part, None)
    return found


def unwrapped(value: Any) -> Any:
    """Undo ``portable``. Unpickling does that by itself, but ``copy.copy`` does not."""
    return value._obj if type(value) in _MARKED and hasattr(value, "_obj") else value
