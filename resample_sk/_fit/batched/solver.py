"""What all batched solvers share: cutting a block into pieces, units, and the self-check."""

from abc import ABC, abstractmethod
from typing import TypeAlias

import numpy as np

from ..._typing import Array, BoolArray, Estimator
from .basis import Basis
from .linear import LinearFits
from .problem import NotBatchable, Problem, split_pipeline
from .scaling import Columns, Scaling
from .weights import Reweighting, Weights, spans

Solution: TypeAlias = tuple[Array, Array, BoolArray]
"""Raw slopes (B, K, p), levels at the basis's centre (B, K), and which resamples are hard."""

_BUDGET = 192 * 2**20 // 8
"""How many floats one call of `Solver.solve` may work with."""

_PIECE = 512
_TOLERANCE = 1e-8


class Solver(ABC):
    """Fits one model to many resamples of one data set. It never changes once it is made.

    Attributes
    ----------
    X : ndarray of shape (n, p)
        The raw data.
    block_size, sparse_block_size : int
        How many resamples to give `solve` at once: as an array, and as a `Reweighting`.
    """

    _link = "identity"
    _keeps_sparse = True
    """Whether a `Reweighting` is solved without writing out its weights."""

    _basis: Basis
    _unit: float | Array = 1.0
    """The natural size of each output, against which a difference counts as small."""

    def __init__(self, model: Estimator, problem: Problem, order: int, per_row: int) -> None:
        """Each resample needs a matrix of this `order`, and `per_row` floats for each row."""
        self.X = problem.X
        self._problem = problem
        self._columns = Columns(problem)
        self._has_intercept = bool(getattr(model, "fit_intercept", True))
        n_outputs = len(np.atleast_2d(model.coef_))
        self._flat = n_outputs == 1 if self._link == "logit" else model.coef_.ndim == 1
        n, p = self.X.shape
        answer = 4 * n_outputs * (p + 1)
        work = 5 * order**2 + answer
        if work + per_row * n > _BUDGET:
            raise NotBatchable("a single resample is too large for the memory set aside")
        self.block_size = min(2048, _BUDGET // (work + per_row * n))
        self._sparse_piece = min(_PIECE, _BUDGET // work if self._keeps_sparse else self.block_size)
        self.sparse_block_size = max(1, min(32 * self._sparse_piece, _BUDGET // (4 * answer)))

    def _check_offsets(self) -> None:
        """Refuse columns so far from zero that rounding them moves the fit by the tolerance."""
        offset = np.abs(self._columns.offset).max()
        if 5 * np.finfo(float).eps * offset * np.sqrt(self._basis.condition) > _TOLERANCE:
            raise NotBatchable("scikit-learn loses digits to columns so far from zero")

    def _fit_full_data(self) -> None:
        """The last step of making a solver."""
        self._full = self.solve(None)
        if self._full.hard[0]:
            raise NotBatchable("the fit to all the data is rank-deficient or ill-conditioned")

    @abstractmethod
    def _fit(self, weights: Weights | None, y: Array | None, scaling: Scaling) -> Solution:
        """Fit a piece of a block. The arguments are as for `solve`."""

    @abstractmethod
    def _costs(self) -> tuple[float, float]:
        """Rough microseconds for one resample: here, and by scikit-learn."""

    def _scaling(self, weights: Weights | None) -> Scaling:
        return self._columns.scaling(weights)

    def _deletion_cost(self) -> float:
        """Rough microseconds here for a resample that changes a single row."""
        return self._costs()[0]

    def cost(self, n_changed: int | None) -> float:
        """Rough microseconds for one resample; in a `Reweighting`, if it changes so many rows."""
        whole = self._costs()[0]
        if n_changed is None:
            return whole
        return self._deletion_cost() + whole * min(1, 5 * n_changed / len(self.X))

    def is_faster(self, n_resamples: int, deletions: bool = False) -> bool:
        """Whether so many resamples take less time here than in a loop, judging by shapes.

        With `deletions`, each changes a single row and comes in a `Reweighting`.
        """
        batched, real = self._costs()
        if deletions:
            batched = self._deletion_cost()
        return n_resamples * batched + real / 2 < n_resamples * real

    def _gram_cost(self) -> float:
        """Rough microseconds for one resample's Gram matrix, which small blocks make dearer."""
        n, p = self.X.shape
        return n * (1e-3 + (p + 1) ** 2 * (4e-5 + 3e-4 / max(self.block_size, 4)))

    def solve(self, weights: Weights | None, y: Array | None = None) -> LinearFits:
        """Fit the model to a block of B resamples.

        Parameters
        ----------
        weights : ndarray of shape (B, n), Reweighting or None
            How many times each row is repeated, not necessarily a whole number; None for once.
        y : ndarray of shape (B, n) or (B, n, K), optional
            New responses; for a classifier, positions in ``classes_``.
        """
        sparse = isinstance(weights, Reweighting) and y is None
        size = self._sparse_piece if sparse else min(_PIECE, self.block_size)
        n_fits = len(weights) if weights is not None else 1 if y is None else len(y)
        with np.errstate(all="ignore"):
            if n_fits <= size:
                arrays = self._solve_piece(weights, y)
            else:
                pieces = [
                    self._solve_piece(
                        None if weights is None else weights[part], None if y is None else y[part]
                    )
                    for part in spans(n_fits, size)
                ]
                arrays = [np.concatenate(parts) for parts in zip(*pieces)]
        coef, intercept, hard, slopes, level = arrays
        centre = self._basis.centre
        return LinearFits(coef, intercept, hard, slopes, level, centre, self._link, self._flat)

    def _solve_piece(self, weights: Weights | None, y: Array | None) -> list[Array]:
        if isinstance(weights, np.ndarray):
            weights = weights.astype(np.float64, copy=False)
        scaling = self._scaling(weights)
        slopes, level, hard = self._fit(weights, y, scaling)
        coef = slopes * scaling.scale[:, None]
        intercept = level + (slopes @ (scaling.origin - self._basis.centre)[:, :, None])[..., 0]
        finite = np.isfinite(np.einsum("bkp->b", coef) + np.einsum("bk->b", intercept))
        hard = hard | scaling.degenerate | ~finite
        if hard.any():
            coef[hard] = intercept[hard] = slopes[hard] = level[hard] = 0
        return [coef, intercept, hard, slopes, level]

    def disagreement(self, real: Estimator, weights: Array) -> str | None:
        """How a real fit to rows repeated `weights` times differs from ours, or None if it agrees.

        A hard resample agrees by definition, since the real estimator is what fits it.
        """
        block = None if (weights == 1).all() else weights[None].astype(np.float64)
        ours = self._full if block is None else self.solve(block)
        if ours.hard[0]:
            return None
        _, model = split_pipeline(real)
        coef = np.atleast_2d(model.coef_)
        if coef.shape != ours.coef[0].shape:
            return f"a real fit has coefficients of shape {coef.shape}, not {ours.coef[0].shape}"
        intercept = np.zeros(len(coef)) + model.intercept_
        with np.errstate(all="ignore"):
            return self._compare(coef, intercept, ours, weights, self._columns.scaling(block))

    def _compare(
        self, coef: Array, intercept: Array, ours: LinearFits, weights: Array, scaling: Scaling
    ) -> str | None:
        """Compare each coefficient by what it adds to the output, so that units do not matter."""
        spread = self._basis.spread / scaling.scale[0]
        offset = (self._basis.centre - scaling.origin[0]) / scaling.scale[0]
        size = np.abs(ours.coef[0]) @ spread + self._unit
        reach = size + np.abs(ours.coef[0]) @ np.abs(offset) + np.abs(ours.intercept[0])
        gaps = np.append(
            (np.abs(coef - ours.coef[0]) * spread).max(axis=1) / size,
            np.abs(intercept - ours.intercept[0]) / reach,
        )
        if gaps.max() <= _TOLERANCE:
            return None
        return f"its coefficients differ from a real fit's by {gaps.max():.1e} of their size"
