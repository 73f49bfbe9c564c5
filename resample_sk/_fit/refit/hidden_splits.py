"""Seeing the splits that a model's own code makes, and of which the fitted model keeps no trace."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from ..._typing import Estimator
from ..known.composites import everything_in, is_estimator, is_foreign, name_of

_SPLITTERS = "sklearn.model_selection._split"


@contextmanager
def watch_splits(estimator: Estimator, callers: list[str]) -> Iterator[None]:
    """Add to ``callers`` the name of each foreign part that uses a splitter of scikit-learn's.

    ``train_test_split`` and ``cross_val_score`` both use one. The calls are seen through Python's
    profiling hook, which changes nothing in them. If a profiler already has the hook, none is seen.
    """
    classes = {type(part) for part in everything_in(estimator) if is_estimator(part)}
    if sys.getprofile() is not None or not any(is_foreign(c.__module__) for c in classes):
        yield
        return

    def on_event(frame: FrameType, event: str, _: Any) -> None:
        is_split = event == "call" and frame.f_code.co_name == "split"
        if is_split and _module_of(frame) == _SPLITTERS and (name := _caller(frame, classes)):
            callers.append(name)

    sys.setprofile(on_event)
    try:
        yield
    finally:
        sys.setprofile(None)


def _caller(frame: FrameType | None, classes: set[type]) -> str | None:
    """The nearest part up the stack, if it runs foreign code and has no ``cv`` to explain it."""
    while frame is not None:
        if type(part := frame.f_locals.get("self")) in classes:
            is_hidden = is_foreign(_module_of(frame)) and not hasattr(part, "cv")
            return name_of(part) if is_hidden else None
        frame = frame.f_back
    return None


def _module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))
