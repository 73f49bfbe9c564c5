"""The progress bar that ``verbose=1`` shows."""

from __future__ import annotations

from typing import Any

from .options import Options


class _NoBar:
    def update(self, n: int) -> None: ...
    def close(self) -> None: ...


def progress(options: Options, total: int, label: str) -> Any:
    """A bar with ``update`` and ``close``. It shows nothing unless ``verbose`` is set."""
    if not options.verbose:
        return _NoBar()
    from tqdm.auto import tqdm

    return tqdm(total=total, desc=label)
