"""Terms: the functions of a row out of which every transformed column is made.

A term is a product of factors. As a rule a factor is the same in every resample, such as a
standardised variable or the indicator of a level, and the terms are then the rows of one fixed
matrix. Only an `Output` depends on the resample.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import mul
from typing import TypeAlias

import numpy as np

from ...._typing import Array
from ..weights import Rows
from .variables import Inputs, Variable


@dataclass(frozen=True)
class Value:
    """A variable less its centre and over its scale, or 0 where it is NaN."""

    variable: Variable

    def at(self, inputs: Inputs, rows: Rows) -> Array:
        centre, scale, has_gaps = self.variable.summary
        values = np.subtract(inputs.numbers(self.variable)[rows], centre, dtype=float)
        values /= scale
        if has_gaps or inputs is not self.variable.training:
            values[np.isnan(values)] = 0
        return values


@dataclass(frozen=True)
class IsNaN:
    """1 where a variable is NaN."""

    variable: Variable

    def at(self, inputs: Inputs, rows: Rows) -> Array:
        return np.isnan(inputs.numbers(self.variable)[rows]).astype(float)

    @property
    def occurs(self) -> bool:
        return self.variable.summary[2]

    @property
    def value(self) -> float:
        """The variable's `Value` in those rows."""
        return 0.0


@dataclass(frozen=True)
class IsLevel:
    """1 where a variable has the level with this code."""

    variable: Variable
    code: int

    def at(self, inputs: Inputs, rows: Rows) -> Array:
        return (inputs.codes(self.variable)[rows] == self.code).astype(float)

    @property
    def occurs(self) -> bool:
        return bool(self.variable.sizes[self.code])

    @property
    def value(self) -> float:
        """The variable's `Value` in those rows."""
        level, (centre, scale, _) = self.variable.levels[self.code], self.variable.summary
        return 0.0 if isinstance(level, tuple) else (level - centre) / scale


@dataclass(frozen=True)
class Lookup:
    """A number for each level of a variable."""

    variable: Variable
    numbers: tuple[float, ...]

    def at(self, inputs: Inputs, rows: Rows) -> Array:
        return np.array(self.numbers)[inputs.codes(self.variable)[rows]]


class Mapping:
    """Several columns that are computed together, in shape (B, k, m), and differ by resample."""

    def __init__(self, compute: Callable[[Inputs, Rows], Array], training: Inputs) -> None:
        self._compute, self._training = compute, training
        self.at_training = compute(training, slice(None))

    def at(self, inputs: Inputs, rows: Rows) -> Array:
        if inputs is self._training:
            return self.at_training[:, :, rows]
        return self._compute(inputs, rows)


@dataclass(frozen=True)
class Output:
    """One of the columns of a `Mapping`."""

    mapping: Mapping
    index: int


Indicator: TypeAlias = IsNaN | IsLevel
Factor: TypeAlias = Value | Indicator | Lookup | Output
Term: TypeAlias = tuple[Factor, ...]

ONE: Term = ()


def product(left: Term, right: Term) -> tuple[float, Term]:
    """The product as a multiple of a term in its simplest form, so that equal terms are merged."""
    if not left or not right:
        return 1.0, left or right
    factors = sorted((*left, *right), key=_place)
    indicators = dict.fromkeys(f for f in factors if isinstance(f, IsNaN | IsLevel))
    if not indicators:
        return 1.0, tuple(factors)
    if len({(type(f), f.variable) for f in indicators}) < len(indicators):
        return 0.0, ONE  # A row has only one level.
    known, multiple, others = {f.variable: f for f in indicators}, 1.0, []
    for factor in factors:
        if isinstance(factor, Value) and factor.variable in known:
            multiple *= known[factor.variable].value
        elif factor not in indicators:
            others.append(factor)
    return multiple, (*indicators, *others)


def _place(factor: Factor) -> tuple[int, int]:
    return (1, factor.index) if isinstance(factor, Output) else (0, factor.variable.number)


def occurs(term: Term) -> bool:
    """False if the term is 0 in every training row, as the gaps of a complete variable are."""
    return all(factor.occurs for factor in term if isinstance(factor, IsNaN | IsLevel))


def is_varying(terms: Sequence[Term]) -> bool:
    return any(isinstance(factor, Output) for term in terms for factor in term)


def evaluate(
    terms: Sequence[Term], inputs: Inputs, rows: Rows = slice(None), centres: Array | None = None
) -> Array:
    """The terms at m rows, less any `centres`: of shape (1, t, m), or (B, t, m) if any varies."""
    factors = dict.fromkeys(factor for term in terms for factor in term)
    mappings = dict.fromkeys(f.mapping for f in factors if isinstance(f, Output))
    outputs = {mapping: mapping.at(inputs, rows) for mapping in mappings}
    values = {
        f: outputs[f.mapping][:, f.index] if isinstance(f, Output) else f.at(inputs, rows)
        for f in factors
    }
    n_rows = len(range(inputs.n_rows)[rows] if isinstance(rows, slice) else rows)
    table = np.empty((max(map(len, outputs.values()), default=1), len(terms), n_rows))
    for j, term in enumerate(terms):
        value = reduce(mul, (values[factor] for factor in term)) if term else 1.0
        np.subtract(value, 0.0 if centres is None else centres[j], out=table[:, j])
    return table
