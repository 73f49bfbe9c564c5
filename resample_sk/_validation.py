"""Checks of arguments, and the limits on what one request may store or enumerate."""

from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

MAX_BYTES = 2 * 2**30
MAX_ENUMERATED = 2**20


def check_choice(name: str, value: Any, choices: Iterable[Any]) -> None:
    valid = list(choices)
    if not any(isinstance(value, type(choice)) and value == choice for choice in valid):
        raise ValueError(
            f"{name}={value!r} is not known. Use one of {', '.join(map(repr, valid))}."
        )


def check_count(name: str, value: Any, minimum: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be a whole number, at least {minimum}; got {value!r}.")
    return int(value)


def check_level(value: Any, name: str = "confidence_level") -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        is_percent = isinstance(value, Real) and 1 < float(value) < 100
        hint = f" For {value}% write {float(value) / 100:g}." if is_percent else ""
        raise ValueError(f"{name} must lie strictly between 0 and 1; got {value!r}.{hint}")
    return float(value)


def check_storage(what: str, n_rows: int, n_columns: int, cure: str) -> None:
    """Refuse a table of floats that is larger than the limit."""
    size = 8 * n_rows * n_columns
    if size > MAX_BYTES:
        raise ValueError(
            f"Storing {what} ({n_rows:,} x {n_columns:,} numbers) would take {size / 2**30:,.1f} "
            f"GiB, over the limit of {MAX_BYTES // 2**30} GiB. {cure}"
        )


def check_enumeration(what: str, count: int, cure: str) -> None:
    """Refuse to list more resamples than the limit."""
    if count > MAX_ENUMERATED:
        size = f"{count:,}" if count < 10**15 else f"about 2^{count.bit_length() - 1}"
        raise ValueError(f"There are {size} {what}, over the limit of {MAX_ENUMERATED:,}. {cure}")
