"""The ``Fits`` of a batched solver."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..._data import rows as containers
from ..._typing import Array, BoolArray, Estimator, IntArray
from ...schemes._resamples import Resamples
from ..fits import Fits
from ..full_fit import FullFit
from ..one_fit import Refit
from ..refit.fits import RefittedFits
from .matrix import ModelMatrix
from .models.linear import LinearSolution
from .settings import NotBatchable
from .solver import Solved, Solver
from .stacks import some
from .steps.columns import terms_of
from .steps.terms import Term
from .steps.variables import Inputs
from .weights import Reweighting, spans

_METHODS = ("predict", "predict_proba", "decision_function")

_CELLS = 2**22
"""How many numbers of Z are made at a time for rows that are not kept."""

_MAX_KEPT_BYTES, _MAX_KEPT_TABLES = 192 * 2**20, 64


class _Read(NamedTuple):
    """A table with its checked inputs, or why they were refused; and their Z if it is kept."""

    X: Any
    inputs: Inputs | str
    Z: Array | None
    n_bytes: int


@dataclass
class NewRows:
    """The latest tables that one run has predicted at, each read once and known by identity."""

    _latest: list[_Read] = field(default_factory=list)

    def read(self, X: Any, solver: Solver, terms: list[Term]) -> tuple[Inputs, Array | None]:
        """The inputs, and their Z if it is fixed and small enough to keep."""
        found = next((read for read in self._latest if read.X is X), None)
        if found is None:
            found = self._read(X, solver, terms)
            latest = [found, *self._latest[:_MAX_KEPT_TABLES]]
            room = _MAX_KEPT_BYTES - np.cumsum([read.n_bytes for read in latest])
            self._latest = latest[: max(1, np.sum(room >= 0))]
        if isinstance(found.inputs, str):
            raise NotBatchable(found.inputs)
        return found.inputs, found.Z

    def _read(self, X: Any, solver: Solver, terms: list[Term]) -> _Read:
        of_X = 16 * containers.count(X) * len(solver.variables.all())  # itself, and as numbers
        of_Z = 8 * containers.count(X) * len(terms)
        try:
            inputs = solver.variables.inputs(X)
        except NotBatchable as reason:
            return _Read(X, str(reason), None, of_X)
        if solver.fixed.is_varying or of_Z > _MAX_KEPT_BYTES:
            return _Read(X, inputs, None, of_X)
        return _Read(X, inputs, solver.fixed.centred_terms(terms, inputs), of_X + of_Z)


@dataclass(frozen=True, eq=False)
class BatchedFits(Fits):
    """The fits to ``resamples``, which are the `part` of the block that was `solved`."""

    full: FullFit
    resamples: Resamples
    solver: Solver
    solved: Solved
    part: slice
    new_rows: NewRows

    @classmethod
    def solve(
        cls, solver: Solver, full: FullFit, resamples: Resamples, new_rows: NewRows
    ) -> BatchedFits:
        solved = solver.solve(_weights(resamples), resamples.y, resamples)
        if not solver.takes_weights:
            solved.needs_refit[has_real_weights(resamples)] = True
        return cls(full, resamples, solver, solved, slice(0, len(resamples)), new_rows)

    @property
    def needs_refit(self) -> BoolArray:
        """The resamples that the solver cannot vouch for, and the real estimator must fit."""
        return self.solved.needs_refit[self.part]

    def __getitem__(self, part: slice) -> BatchedFits:
        places = range(self.part.start, self.part.stop)[part]
        return replace(self, resamples=self.resamples[part], part=slice(places.start, places.stop))

    def coefficients(self) -> tuple[Array, Array]:
        solution = self.solved.solution
        assert isinstance(solution, LinearSolution)
        return solution.intercept[self.part], self._in_schema(solution.coef[self.part])

    def columns_in_use(self) -> BoolArray:
        if not isinstance(self.solved.solution, LinearSolution):
            return self._as_refitted().columns_in_use()
        return np.asarray(self.coefficients()[1].any(axis=1))

    def _in_schema(self, coef: Array) -> Array:
        """Give components the full fit's signs, and selected columns their own places."""
        columns, kept = self.solved.columns, self.full.schema.kept
        if any(column.sign is not None for column in columns):
            coef = coef * self._each([column.sign for column in columns], 1.0)[:, None]
        if kept.all():
            return coef
        places = np.flatnonzero(kept) + self._each([column.shift for column in columns], 0)
        arranged = np.zeros((*coef.shape[:2], len(kept)))
        np.put_along_axis(arranged, np.broadcast_to(places[:, None], coef.shape), coef, axis=2)
        return arranged

    def _each(self, values: list[Any], default: float) -> Array:
        """An attribute of the columns, of shape (B, p)."""
        filled = [np.atleast_1d(default if value is None else value) for value in values]
        return some(np.transpose(np.broadcast_arrays(*filled)), self.part)

    def respond(self, method: str, X: Any, labels: Array | None = None) -> Array:
        # A varying Z is made for the whole block, which a few of its fits cannot repay.
        is_wasteful = self.solver.fixed.is_varying and 8 * len(self) < len(self.solved.needs_refit)
        if method not in _METHODS or (is_wasteful and X is not self.full.data.X):
            return self._as_refitted().respond(method, X, labels)
        solution = self.solved.solution[self.part]
        responses = [solution.respond(method, matrix[self.part]) for matrix in self._matrices(X)]
        joined = responses[0] if len(responses) == 1 else np.concatenate(responses, axis=1)
        return self._as_asked(joined, method, labels)

    def _matrices(self, X: Any) -> Iterator[ModelMatrix]:
        """The model matrix of the whole block, for one stretch of the rows after another."""
        solved, fixed = self.solved, self.solver.fixed
        if X is self.full.data.X:
            yield solved.matrix
            return
        terms = terms_of(solved.columns)
        inputs, Z = self.new_rows.read(X, self.solver, terms)
        if Z is not None:
            yield ModelMatrix(Z, solved.on_centred_terms)
            return
        step = _CELLS // len(terms) // (len(solved.needs_refit) if fixed.is_varying else 1)
        for rows in spans(inputs.n_rows, max(1, step)):
            Z = fixed.centred_terms(terms, inputs, rows)
            yield ModelMatrix(Z, solved.on_centred_terms, fixed.is_varying)

    def respond_at(
        self, method: str, rows: IntArray, bounds: IntArray, labels: Array | None = None
    ) -> Array:
        """Each fit gets a Z of its own rows, padded to the length of the longest."""
        sizes, solution = np.diff(bounds), self.solved.solution[self.part]
        matrix, longest = self.solved.matrix[self.part], max(1, sizes.max())
        is_used = np.arange(longest) < sizes[:, None]
        padded = np.zeros(is_used.shape, dtype=np.intp)
        padded[is_used] = rows
        responses = []
        for part in spans(len(sizes), max(1, _CELLS // (longest * matrix.Z.shape[1]))):
            own = matrix[part]
            Z = np.take_along_axis(own.Z, padded[part, None], axis=2)
            response = solution[part].respond(method, ModelMatrix(Z, own.A, is_varying=True))
            responses.append(response[is_used[part]])
        return self._as_asked(np.concatenate(responses), method, labels)

    def _as_asked(self, response: Array, method: str, labels: Array | None) -> Array:
        classes = getattr(self.solver.parts.final, "classes_", None)
        if method != "predict" or labels is not None or classes is None:
            return response
        return classes[response]

    def refit(self, b: int) -> Refit:
        if not self.are_like_full[b] and self.solver.parts.names_follow_a_selector:
            raise NotBatchable("the steps after a selector would have the full fit's column names")
        return _FilledRefit(self.solver.estimator(self.solved, self.part.start + b), self, b)

    @cached_property
    def are_like_full(self) -> BoolArray:
        """Which fits have the full fit's columns, with its signs."""
        columns = self.solved.columns
        shifts, signs = (
            self._each([c.shift for c in columns], 0),
            self._each([c.sign for c in columns], 1),
        )
        return np.broadcast_to(((shifts == 0) & (signs == 1)).all(axis=1), len(self))

    def _as_refitted(self) -> RefittedFits:
        return RefittedFits(self.full, self.resamples, [self.refit(b) for b in range(len(self))])


class _FilledRefit(Refit):
    """An estimator filled in from a batched solution. Its rows are cut only if they are read."""

    _fits: BatchedFits
    _b: int

    def __init__(self, model: Estimator, fits: BatchedFits, b: int) -> None:
        vars(self).update(model=model, _fits=fits, _b=b)

    @property
    def is_like_full(self) -> bool:
        return bool(self._fits.are_like_full[self._b])

    @cached_property
    def rows(self) -> IntArray:
        return self._fits.resamples.rows(self._b)[0]

    @cached_property
    def X(self) -> Any:
        return self._cut(self._fits.full.data.X)

    @cached_property
    def y(self) -> Any:
        new, full = self._fits.resamples.y, self._fits.full
        if new is None:
            return self._cut(full.data.y)
        classes = getattr(full.final, "classes_", None)
        return self._cut(new[self._b] if classes is None else classes[new[self._b]])

    def _cut(self, values: Any) -> Any:
        taken = containers.take(values, self.rows)
        return containers.renumbered(taken) if self._fits.full.data.renumber else taken


def has_real_weights(resamples: Resamples) -> BoolArray:
    """Which resamples weigh their rows in a way that repeating them cannot state."""
    if resamples.weights is not None:
        return np.asarray((resamples.weights != np.round(resamples.weights)).any(axis=1))
    is_real = resamples.scales is not None or resamples.base % 1 or resamples.changed_to % 1
    return np.full(len(resamples), bool(is_real))


def _weights(resamples: Resamples) -> Array | Reweighting | None:
    if resamples.changed is not None:
        rows, bounds = resamples.changed_rows()
        change = np.full(len(rows), resamples.changed_to - resamples.base)
        delta = sparse.csr_array((change, rows, bounds), (len(resamples), resamples.design.n_rows))
        return Reweighting(np.full(len(resamples), resamples.base), delta)
    is_whole = resamples.drawn is None and resamples.weights is None
    return None if is_whole and resamples.y is not None else resamples.row_weights()
