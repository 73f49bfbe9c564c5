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

_lock = threading.Lock()
_thread = threading.local()
_installed = ExitStack()
_users = 0


@contextmanager
def captured() -> Iterator[Caught]:
    """Collect, rather than show, every warning that this thread raises."""
    global _users
    with _lock:
        if _users == 0:
            _install()
        _users += 1
    outer, _thread.caught = getattr(_thread, "caught", None), []
    try:
        yield _thread.caught
    finally:
        _thread.caught = outer
        with _lock:
            _users -= 1
            if _users == 0:
                _installed.close()


def _install() -> None:
    show = warnings.showwarning

    def sort(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        caught = getattr(_thread, "caught", None)
        if caught is None:
            show(message, category, *where, **more)
        else:
            caught.append((category, str(message)))

    _installed.enter_context(warnings.catch_warnings())
    warnings.simplefilter("always")
    warnings.showwarning = sort
