"""An estimator as batched steps and a batched model, ready to be fitted to any block."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from sklearn.base import is_classifier

from ..._data import rows as containers
from ..._typing import Array, BoolArray, Estimator
from ...schemes._resamples import Resamples
from ..known.composites import last_step
from .block import Block
from .fixed import ConstantFeatures, FixedMatrix, check_size
from .matrix import ModelMatrix
from .models import model_for
from .models.base import Model, Solution, Traits
from .models.linear import LinearModel
from .models.refitted import NewModel, Refitted
from .parts import Parts
from .settings import NotBatchable
from .steps.columns import Column, Table
from .steps.training import Training
from .steps.variables import Variables
from .weights import Weights

_BUDGET = 112 * 2**20 // 8
"""How many floats the fitting of one block may work with."""

_MAX_BLOCK, _MAX_SPARSE_BLOCK = 1024, 16384
_AMPLE_BLOCK, _CELLS_IN_CACHE = 256, 2**18
"""Beyond this many resamples, a block gains nothing unless its weights still fit in cache."""

TOO_SLOW = "refitting is as quick, for so few resamples or so many columns"

_WORTHWHILE = 0.9
"""Batching must take less than this share of a loop's time, since the costs are rough."""


@dataclass(frozen=True, eq=False)
class Solved:
    """The fitted steps and models of a block.

    Attributes
    ----------
    columns, matrix
        The final model's input: for any rows, and at the training rows.
    learnt
        The fitted attributes of the steps.
    needs_refit : ndarray of shape (B,)
        The resamples that the real estimator must fit.
    """

    fixed: FixedMatrix
    columns: list[Column]
    matrix: ModelMatrix
    learnt: dict[Any, dict[str, Any]]
    solution: Solution
    needs_refit: BoolArray

    @cached_property
    def on_centred_terms(self) -> Array:
        with np.errstate(all="ignore"):
            return _blank(self.fixed.on_centred_terms(self.columns), self.needs_refit)


class Solver:
    """Fits one estimator to many resamples of one data set. It never changes once it is made.

    Parameters
    ----------
    fitted : estimator or Pipeline
        Already fitted to `X` and `y`. It is read, and never changed.
    X, y : array-like
        The data as the user gave them.
    sample_weight : ndarray of shape (n,) or None
        Row weights for the final model alone.
    new_model : callable, optional
        If given, only the steps are batched, and this makes the final model of each resample.

    Attributes
    ----------
    takes_weights : bool
        Whether the whole estimator is a smooth function of real-valued row weights.
    block_size, sparse_block_size : int
        How many resamples to give `solve` at once: as an array, and as a `Reweighting`.

    Raises
    ------
    NotBatchable
        If the estimator, its settings or the data are beyond the batched engine.
    """

    def __init__(
        self,
        fitted: Estimator,
        X: Any,
        y: Any,
        sample_weight: Array | None = None,
        new_model: NewModel | None = None,
    ) -> None:
        self.parts = parts = Parts(fitted)
        kind = model_for(parts.final) if new_model is None else partial(Refitted, new_model, y)
        self.variables = Variables(X)
        traits = parts.traits(self.variables.training.n_rows)
        check_size(traits.n_rows, traits.n_terms)
        self._whole = Block(None, _read_y(y, parts.final, traits.n_rows), sample_weight)
        whole = self._block(None, None, None)  # a copy, whose weights are not kept
        with np.errstate(all="ignore"):
            training = Training(self.variables, whole, is_full_fit=True)
            table = parts.transform(training)
            columns = table.complete()
            if len(columns) != traits.n_features:
                raise NotBatchable("the model was fitted to other columns than the steps give")
            self.fixed = FixedMatrix(columns, self.variables.training)
            matrix, traits = self.fixed.full, self._with_data(traits, table)
            self.model: Model = kind(parts.final, matrix, whole, traits)
            self._constant = None
            if isinstance(self.model, LinearModel) and not self.model.notices_constant_features:
                self._constant = ConstantFeatures(matrix, whole)
            full = self._fit_model(columns, matrix, training)
        self._full_solution, self._needed = full.solution, np.array(training.needed)
        if full.needs_refit[0]:
            raise NotBatchable("the fit to all the data is rank-deficient or ill-conditioned")
        self.takes_weights = self.model.takes_weights and all(s.takes_weights for s in parts.steps)
        self._keeps_sparse = self.model.keeps_sparse and not (
            training.wrote_out_counts or traits.is_varying
        )
        self.block_size, self.sparse_block_size = self._block_sizes(training)

    def _with_data(self, traits: Traits, table: Table) -> Traits:
        dtype = getattr(getattr(self.parts.final, "coef_", None), "dtype", None)
        is_single = dtype == np.float32 or self.variables.is_single_precision
        return replace(
            traits,
            n_terms=self.fixed.full.Z.shape[1],
            eps=float(np.finfo(np.float32 if is_single else float).eps),
            is_sparse=table.is_sparse,
            is_varying=self.fixed.is_varying,
        )

    def _block_sizes(self, training: Training) -> tuple[int, int]:
        traits = self.model.traits
        small, per_row = self.model.floats(traits)
        if traits.has_steps:
            small += 4 * traits.n_features * self.fixed.n_terms
            per_row += 3 * training.wrote_out_counts
        per_row += 3 * traits.n_terms * traits.is_varying
        work = small + per_row * traits.n_rows
        if work > 2 * _BUDGET:
            raise NotBatchable("a single resample is too large for the memory set aside")
        quickest = min(_MAX_BLOCK, max(_AMPLE_BLOCK, _CELLS_IN_CACHE // traits.n_rows))
        size = min(self.model.max_block_size or quickest, max(1, _BUDGET // work))
        if not self._keeps_sparse:
            return size, size
        return size, min(_MAX_SPARSE_BLOCK, max(1, _BUDGET // 2 // small))

    def solve(
        self, weights: Weights | None, y: Array | None = None, resamples: Resamples | None = None
    ) -> Solved:
        """Fit the estimator to a block of B resamples.

        Parameters
        ----------
        weights : ndarray of shape (B, n), Reweighting or None
            How many times each row is repeated; None for once.
        y : ndarray of shape (B, n) or (B, n, K), optional
            New responses; for a classifier, positions in ``classes_``.
        resamples : Resamples, optional
            The same resamples as the scheme drew them.
        """
        training = Training(self.variables, self._block(weights, y, resamples))
        with np.errstate(all="ignore"):
            columns = self.parts.transform(training).complete()
            matrix = self.fixed.at_training(columns) if self.parts.has_steps else self.fixed.full
            _blank(matrix.A, training.needs_refit)
            _blank(matrix.Z, training.needs_refit)
            return self._fit_model(columns, matrix, training)

    def _block(
        self, weights: Weights | None, y: Array | None, resamples: Resamples | None
    ) -> Block:
        if isinstance(weights, np.ndarray):
            weights = weights.astype(np.float64, copy=False)
        block = replace(self._whole, weights=weights, resamples=resamples)
        if y is None:
            return block
        y = y.reshape(len(y), block.n_rows, -1).transpose(0, 2, 1)
        y = y[:, 0].astype(np.intp, copy=False) if block.y.ndim == 2 else y.astype(float, order="C")
        return replace(block, y=y, has_new_y=True)

    def _fit_model(self, columns: list[Column], matrix: ModelMatrix, training: Training) -> Solved:
        block = training.block
        solution = self.model.fit(matrix, block)
        needs_refit = training.needs_refit | solution.needs_refit
        if self._constant is not None:
            needs_refit |= self._constant(block)
        if isinstance(self.model, Refitted):
            needs_refit |= training.changes_format
        return Solved(self.fixed, columns, matrix, training.learnt, solution, needs_refit)

    def estimator(self, solved: Solved, b: int) -> Estimator:
        """Fit b as a real estimator."""
        return self.parts.assemble(solved.learnt, b, solved.solution.attributes(b))

    def disagreement(self, real: Estimator, weights: Array | None = None) -> str | None:
        """How a real fit to rows repeated `weights` times differs from ours, or None if it agrees.

        A resample that needs a refit agrees by definition, since the real estimator fits it.
        """
        block = self._block(None if weights is None else weights[None], None, None)
        solution, matrix = self._full_solution, self.fixed.full
        if weights is not None:
            ours = self.solve(block.weights)
            if ours.needs_refit[0]:
                return None
            solution, matrix = ours.solution, ours.matrix
        with np.errstate(all="ignore"):
            return self.model.disagreement(last_step(real)[1], solution, matrix, block)

    def cost(self, n_changed: int | None) -> float:
        """Rough microseconds for one resample; in a `Reweighting`, if it changes so many rows."""
        traits = self.model.traits
        cost = self.model.costs(traits)[0]
        if traits.has_steps:
            cost += 5e-4 * traits.n_rows * traits.n_terms * (30 if traits.is_varying else 1)
        if n_changed is not None and self._keeps_sparse:
            cost = self.model.deletion_cost(traits) + cost * min(1, 5 * n_changed / traits.n_rows)
        return cost + self._share_refitted(n_changed) * self._real_cost

    def _share_refitted(self, n_changed: int | None) -> float:
        """Roughly how many resamples lack all the rows of some rare level."""
        left_out = np.exp(-1) if n_changed is None else max(n_changed, 1) / self._whole.n_rows
        return float(1 - np.prod(1 - left_out**self._needed))

    @property
    def fits_real_models(self) -> bool:
        """Whether much of a run's time goes to fitting real estimators."""
        return isinstance(self.model, Refitted) or self._share_refitted(None) > 0.2

    @property
    def _real_cost(self) -> float:
        traits = self.model.traits
        return self.parts.real_cost(traits, self.model.costs(traits)[1])

    def why_slower(self, n_resamples: int, deletions: bool = False) -> str | None:
        """Why so many resamples would take no less time here than in a loop, or None.

        With `deletions`, each changes a single row and comes in a `Reweighting`.
        """
        n_changed = 0 if deletions else None
        if _pays(n_resamples, self.cost(n_changed), self._real_cost):
            return None
        if self._share_refitted(n_changed) > 0.5:
            return "most resamples lack some rare level, and would be refitted all the same"
        return TOO_SLOW


def may_be_faster(fitted: Estimator, n_rows: int, n_resamples: int, deletions: bool) -> bool:
    """A hopeful guess from the shapes, which spares the work of making a solver in vain."""
    parts = Parts(fitted)
    kind, traits = model_for(parts.final), parts.traits(n_rows)
    batched, real = kind.costs(traits)
    batched = kind.deletion_cost(traits) if deletions else batched
    return _pays(n_resamples, batched, parts.real_cost(traits, real))


def _blank(stack: Array, which: BoolArray) -> Array:
    """Clear, in place, the NaN that degenerate resamples may have, which would fail any reading."""
    if len(stack) > 1 and which.any():
        stack[which] = np.nan_to_num(stack[which], posinf=0, neginf=0)
    return stack


def _pays(n_resamples: int, batched: float, real: float) -> bool:
    return n_resamples * batched + real / 2 < _WORTHWHILE * n_resamples * real


def _read_y(y: Any, final: Estimator, n_rows: int) -> Array:
    """As a `Block` holds it."""
    if y is None or containers.count(y) != n_rows:
        raise NotBatchable("the model has no y, or one of another length")
    if is_classifier(final):
        labels, positions = np.asarray(y).ravel(), np.full((1, n_rows), -1)
        if len(labels) == n_rows and isinstance(final.classes_, np.ndarray):
            for position, label in enumerate(final.classes_):
                positions[0, labels == label] = position
        if len(final.classes_) < 2 or positions.min() < 0:
            raise NotBatchable("y does not consist of the model's two or more classes")
        return positions
    try:
        values = containers.as_floats(y)
    except (TypeError, ValueError):
        raise NotBatchable("y is not numeric") from None
    if values.ndim > 2 or not np.isfinite(values.sum()):
        raise NotBatchable("y is not a vector or a table of finite numbers")
    return np.ascontiguousarray(values.reshape(n_rows, -1).T[None])
