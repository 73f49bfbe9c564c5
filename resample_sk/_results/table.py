"""The table that every ``summary()`` returns."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from html import escape
from numbers import Integral, Real
from typing import Any

import numpy as np

_MAX_ROWS = 60
_WIDTH = 96
_IN_UNITS_OF_SE = {
    "estimate",
    "value",
    "se",
    "se_uncorrected",
    "bias",
    "bias_corrected",
    "low",
    "high",
}


class Summary:
    """A titled table with notes, which prints well in a terminal and in a notebook."""

    def __init__(
        self,
        title: str,
        index: Sequence[Any],
        columns: Mapping[str, Any],
        remarks: Sequence[str] = (),
        warnings: Sequence[str] = (),
        by_row: bool = False,
    ) -> None:
        """With ``by_row``, the decimals are chosen for each row, rather than for each column."""
        self._by_row = by_row
        self._title, self._index, self._columns = title, list(index), dict(columns)
        self._footer = [*remarks, *(f"Warning: {text}" for text in dict.fromkeys(warnings))]

    def to_frame(self) -> Any:
        """The numbers, unrounded, as a pandas frame."""
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError("to_frame() needs pandas: pip install pandas") from error
        return pd.DataFrame(self._columns, index=self._index)

    def __repr__(self) -> str:
        rows = self._cells()
        widths = [max(map(_width, column)) for column in zip(*rows)]
        lines = [
            "  ".join(_pad(cell, width, j > 0) for j, (cell, width) in enumerate(zip(row, widths)))
            for row in rows
        ]
        notes = [textwrap.fill(note, _WIDTH, subsequent_indent="  ") for note in self._footer]
        return "\n".join([self._title, *lines, *notes])

    def _repr_html_(self) -> str:
        header, *body = [[escape(cell) for cell in row] for row in self._cells()]
        head = "".join(f"<th>{cell}</th>" for cell in header)
        rows = "".join(
            f'<tr><th style="text-align:left">{name}</th>'
            + "".join(f'<td style="text-align:right">{cell}</td>' for cell in cells)
            + "</tr>"
            for name, *cells in body
        )
        notes = "".join(f"<p><small>{escape(note)}</small></p>" for note in self._footer)
        return (
            f"<div><p><b>{escape(self._title)}</b></p><table><thead><tr>{head}</tr></thead>"
            f"<tbody>{rows}</tbody></table>{notes}</div>"
        )

    def _cells(self) -> list[list[str]]:
        """The header, then the rows, with the middle of a long table left out."""
        n, half = len(self._index), _MAX_ROWS // 2
        shown = range(n) if n <= _MAX_ROWS else [*range(half), *range(n - half, n)]
        picked = {name: [values[i] for i in shown] for name, values in self._columns.items()}
        columns = [
            _format_column(name, values, picked.get("se")) for name, values in picked.items()
        ]
        if self._by_row:
            lines = [_format([values[i] for values in self._columns.values()]) for i in shown]
            columns = [list(cells) for cells in zip(*lines)]
        rows = [[str(self._index[i]), *cells] for i, *cells in zip(shown, *columns)]
        if n > _MAX_ROWS:
            rows.insert(half, [f"({n - _MAX_ROWS:,} more)", *["..."] * len(columns)])
        return [["", *self._columns], *rows]


def _format_column(name: str, values: list[Any], errors: list[float] | None) -> list[str]:
    if name == "p_value":
        return [_format_p_value(value) for value in values]
    if name in _IN_UNITS_OF_SE and errors is not None:
        return _to_precision(values, errors)
    return _format(values)


def _format_p_value(value: float) -> str:
    if np.isnan(value):
        return ""
    return "<0.0001" if value < 0.9999e-4 else f"{value:.4f}"


def _to_precision(values: list[float], errors: list[float]) -> list[str]:
    """Show as many decimals as the standard errors warrant: row by row, if they differ widely."""
    sizes = np.where(np.greater(errors, 0) & np.isfinite(errors), errors, np.nan)
    if np.isnan(sizes).all():
        return _format(values)
    decimals = 2 - np.floor(np.log10(np.where(np.isnan(sizes), np.nanmedian(sizes), sizes)))
    if np.ptp(decimals) <= 2:
        decimals[:] = max(decimals.max() - 1, np.median(decimals).round())
    return [_to_decimals(value, d) for value, d in zip(values, decimals.astype(int).tolist())]


def _to_decimals(value: float, decimals: int) -> str:
    if not np.isfinite(value):
        return str(value)
    if -6 < decimals < 8:
        return f"{round(value, max(decimals, 0)) + 0.0:.{max(decimals, 0)}f}"
    digits = np.floor(np.log10(abs(value))) + decimals if 0 < abs(value) < np.inf else 0
    return f"{value:.{int(np.clip(digits, 0, 16))}e}"


def _format(values: list[Any]) -> list[str]:
    """One number of decimals for a column, unless its sizes differ too much for that."""
    if all(isinstance(value, Integral) or not isinstance(value, Real) for value in values):
        return [str(value) for value in values]
    sizes = np.abs([value for value in values if np.isfinite(value) and value != 0] or [1.0])
    largest, typical = np.floor(np.log10([sizes.max(), np.quantile(sizes, 0.25)]))
    decimals = int(max(0, 3 - largest, 2 - typical))
    if decimals > 6 or largest + decimals > 7:
        return [f"{value + 0.0:.4g}" for value in values]
    return ["" if np.isnan(value) else f"{value + 0.0:.{decimals}f}" for value in values]


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(character) in "WF" for character in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))


def _pad(text: str, width: int, right: bool) -> str:
    padding = " " * (width - _width(text))
    return padding + text if right else text + padding
