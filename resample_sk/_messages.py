"""Wording that several messages share."""

from collections.abc import Iterable
from typing import Any


def listing(names: Iterable[Any], most: int = 5) -> str:
    """'a', 'b' and 3 more."""
    quoted = [repr(str(name)) for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest
