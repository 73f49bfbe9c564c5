"""Catching warnings in one thread without disturbing the others.

``warnings.catch_warnings`` swaps process-wide state, so threads that overlap restore each other's.
Here the first capture installs one hook and the last removes it, and the hook sorts by thread.
"""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

Caught = list[tuple[type[Warning], str]]


class _Thread(threading.local):
    def __init__(self) -> None:
        self.captures: list[tuple[Caught, bool]] = []


_lock = threading.Lock()
_thread = _Thread()
_installed = ExitStack()
_users = 0


@contextmanager
def captured(may_pause: bool = False) -> Iterator[Caught]:
    """Collect, rather than show, every warning that this thread raises."""
    caught: Caught = []
    _begin(caught, may_pause)
    try:
        yield caught
    finally:
        _end()


@contextmanager
def paused() -> Iterator[None]:
    """Let warnings past the innermost capture, if it allows that."""
    if not _thread.captures or not _thread.captures[-1][1]:
        yield
        return
    innermost = _end()
    try:
        yield
    finally:
        _begin(*innermost)


def _begin(caught: Caught, may_pause: bool) -> None:
    global _users
    with _lock:
        if _users == 0:
            _install()
        _users += 1
    _thread.captures.append((caught, may_pause))


def _end() -> tuple[Caught, bool]:
    global _users
    with _lock:
        _users -= 1
        if _users == 0:
            _installed.close()
    return _thread.captures.pop()


def _install() -> None:
    show = warnings.showwarning

    def sort(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        if _thread.captures:
            _thread.captures[-1][0].append((category, str(message)))
        else:
            show(message, category, *where, **more)

    _installed.enter_context(warnings.catch_warnings())
    warnings.simplefilter("always")
    warnings.showwarning = sort
