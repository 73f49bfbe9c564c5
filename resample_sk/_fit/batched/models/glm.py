"""Generalised linear models: a convex loss with an L2 penalty, by Newton's method."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from ...._typing import Array, BoolArray, Estimator
from ..block import Block
from ..matrix import ModelMatrix
from ..settings import MAX_ORDER, NotBatchable
from ..stacks import factor_cost, times
from ..weights import spans
from .base import Traits
from .basis import Basis, Whitening
from .likelihood import Likelihoods, Loss
from .linear import LinearModel, LinearSolution, coefficients_of
from .newton import maximise

_TOLERANCE = 1e-11
_FINE_TOLERANCE = 1e-15
"""For small changes of weight, whose fits are differenced."""

_MAX_STANDARD_ERRORS = 0.5
"""How far from the optimum a real fit may leave the worst of its coefficients."""

_ONLY = np.zeros(1, dtype=np.intp)


class GeneralisedLinearModel(LinearModel):
    """Maximises the weighted log-likelihood less a multiple of half the squares of ``coef_``.

    A subclass gives the `Loss` and the `strength` of the penalty. Every resample starts from the
    fit to all the data.
    """

    keeps_sparse = False

    def __init__(
        self, fitted: Estimator, matrix: ModelMatrix, block: Block, traits: Traits, loss: Loss
    ) -> None:
        super().__init__(fitted, matrix, block, traits)
        if np.max(fitted.n_iter_) >= fitted.max_iter:
            raise NotBatchable("the fit to all the data did not converge")
        if loss.contrasts.shape[1] * (traits.n_features + 1) > MAX_ORDER:
            raise NotBatchable("the model has too many coefficients for the memory set aside")
        self._loss, self._tol = loss, float(fitted.tol)
        self._start_from(*coefficients_of(fitted), matrix, block)

    @abstractmethod
    def strength(self, total_weight: Array) -> Array:
        """The multiple of the penalty for each resample, or one for all."""

    def row_weights(self, block: Block) -> Array:
        """The weight of each row's loss, of shape (B, n)."""
        return block.model_weights

    def _start_from(self, coef: Array, intercept: Array, matrix: ModelMatrix, block: Block) -> None:
        """Whiten by the Hessian at a rough fit to the full data, then make that fit exact."""
        weights, level = self.row_weights(block), intercept + coef @ matrix.centre[0]
        self._total_weight = weights.sum()
        scores = matrix.scores(coef[None], level[None])
        pairs = self._loss.curvatures(scores, self._responses(block), weights)
        curvature = np.mean([values for a, b, values in pairs if a == b], axis=0)
        alpha = float(self.strength(weights.sum(axis=1))[0])
        gram = matrix.grams(block, curvature)[0]
        self._whitening = Whitening(matrix, gram, self.has_intercept, alpha)
        basis = self._whitening.basis(matrix)

        self._theta = self._coordinates(coef, level, basis)
        self._scale = np.sqrt(curvature.sum()) + np.linalg.norm(self._theta)
        white = (basis.to_scores[0] @ matrix.Z[0, :, rows] for rows in spans(block.n_rows, 4096))
        self._reach = np.sqrt(max(np.einsum("in,in->n", z, z).max() for z in white))
        objective, wanted = self._objective(matrix, block, basis), np.ones(1, dtype=bool)
        root = np.eye(len(self._theta))
        theta, failed = maximise(objective, self._theta, root, wanted, _FINE_TOLERANCE)
        if failed[0]:
            raise NotBatchable("the likelihood of all the data has no clear maximum")
        self._theta, self._root = theta[0], objective.roots(theta, _ONLY)[0]
        self._slopes = objective.slopes(theta, _ONLY)
        self._grams = objective.curvature_grams(self._slopes, _ONLY)

    def _coordinates(self, coef: Array, level: Array, basis: Basis) -> Array:
        """The theta of one model, for a basis of one resample."""
        known = np.column_stack([basis.to_scores[0, :, 0], basis.to_coef[0]])
        first = int(not self.has_intercept)
        theta = np.linalg.solve(known[:, first:].T, np.column_stack([level, coef])[:, first:].T)
        return (self._loss.contrasts.T @ theta.T).ravel()

    def _responses(self, block: Block) -> Array:
        return self._loss.encode(block.y.reshape(len(block.y), -1))

    def _objective(self, matrix: ModelMatrix, block: Block, basis: Basis) -> Likelihoods:
        weights = self.row_weights(block)
        total = weights @ np.ones(block.n_rows)
        return Likelihoods(
            self._loss,
            matrix.Z,
            basis.to_scores,
            weights,
            self._responses(block),
            basis.penalties(self.strength(total)),
            np.broadcast_to(total / self._total_weight, len(block)),
            self._scale,
            self._reach,
        )

    def fit(self, matrix: ModelMatrix, block: Block) -> LinearSolution:
        basis = self._whitening.basis(matrix)
        objective = self._objective(matrix, block, basis)
        hopeless = self._loss.is_degenerate(objective.y, objective.weights)
        wanted = np.broadcast_to(~hopeless, len(block))
        is_fine = block.is_sparse or (block.weights is None and not block.has_new_y)
        tolerance = _FINE_TOLERANCE if is_fine else _TOLERANCE
        first = None if matrix.is_varying or block.has_new_y else self._first_gradients(objective)
        theta, failed = maximise(objective, self._theta, self._root, wanted, tolerance, first)
        contrasts = self._loss.contrasts
        theta = contrasts @ theta.reshape(len(theta), contrasts.shape[1], -1)
        return self.solution(matrix, *basis.model(theta), failed)

    def _first_gradients(self, objective: Likelihoods) -> Array:
        """The gradients at the start, to first order about the full fit's scores.

        All resamples share the residuals at those scores, which makes this one matrix product.
        """
        Z, weights, contrasts = objective.Z[0], objective.weights, self._loss.contrasts
        scores = times(self._slopes, objective.Z)
        residuals = self._loss.residuals(scores, objective.y, np.ones(objective.y.shape))[0]
        sums = np.zeros((len(weights), len(residuals), len(Z)))
        for rows in spans(Z.shape[1], 4096):
            for k, residual in enumerate(residuals[:, rows]):
                sums[:, k] += weights[:, rows] @ (residual * Z[:, rows]).T
        everyone, theta = np.arange(len(weights)), np.tile(self._theta, (len(weights), 1))
        if len(objective.to_scores) > 1:
            moved = contrasts.T @ (objective.slopes(theta, everyone) - self._slopes)
            pull = np.zeros_like(moved)
            for (a, b), gram in self._grams.items():
                pull[:, a] += moved[:, b] @ gram[0]
                if a != b:
                    pull[:, b] += moved[:, a] @ gram[0]
            sums -= objective.mass[:, None, None] * (contrasts @ pull)
        return objective.from_sums(sums, theta, everyone)

    def disagreement(
        self, real: Estimator, ours: LinearSolution, matrix: ModelMatrix, block: Block
    ) -> str | None:
        """A real fit must meet its own stopping rule for our objective, and be close to ours."""
        coef, intercept = coefficients_of(real)
        basis = self._whitening.basis(matrix)
        objective = self._objective(matrix, block, basis)
        theta = self._coordinates(ours.coef[0], ours.level[0], basis)[None]
        root = objective.roots(theta, _ONLY)[0]
        to_intercept = basis.to_scores[0, :, 0] - basis.to_coef[0] @ matrix.centre[0]
        reported = np.vstack([basis.to_coef[0].T, to_intercept * self.has_intercept])
        theirs = self._coordinates(coef, intercept + coef @ matrix.centre[0], basis)
        if not self._is_stationary(theirs, objective, root, reported):
            return "a real fit does not solve the same problem to its own tolerance"
        gaps = np.column_stack([coef - ours.coef[0], intercept - ours.intercept[0]])
        single = replace(objective, weights=objective.weights / np.sqrt(block.counts.clip(1)))
        errors = self._standard_errors(theta, single, root, reported)
        worst = np.max(np.abs(gaps) / errors, where=errors > 0, initial=0)
        if worst <= _MAX_STANDARD_ERRORS:
            return None
        return f"a real fit stops {worst:.2g} standard errors short of the optimum (lower its tol)"

    def _is_stationary(
        self, theta: Array, objective: Likelihoods, root: Array, reported: Array
    ) -> BoolArray:
        """scikit-learn stops at a mean gradient below tol, or once the mean loss stands still.

        `reported` takes one output's coordinates to its ``coef_``, then its ``intercept_``.
        """
        contrasts, gradient = self._loss.contrasts, objective.gradients(theta[None], _ONLY)[0]
        still = 1e-5 if self.traits.is_single_precision else 1e-10
        is_still = np.sum((root @ gradient) ** 2) <= still * self._scale**2
        gradient = contrasts @ gradient.reshape(contrasts.shape[1], -1)
        slopes = np.linalg.solve(reported[: None if self.has_intercept else -1].T, gradient.T)
        return is_still | (np.abs(slopes).max() <= 2 * self._tol * objective.weights.sum())

    def _standard_errors(
        self, theta: Array, objective: Likelihoods, root: Array, reported: Array
    ) -> Array:
        """The sandwich standard errors of ``coef_`` and ``intercept_``, of shape (K, p + 1)."""
        Z, contrasts = objective.Z[0], self._loss.contrasts
        scores = times(objective.slopes(theta, _ONLY), objective.Z)
        residuals = contrasts.T @ self._loss.residuals(scores, objective.y, objective.weights)[0]
        meat = np.zeros_like(root)
        for rows in spans(Z.shape[1], 1024):
            white = objective.to_scores[0] @ Z[:, rows]
            terms = (residuals[:, None, rows] * white).reshape(len(root), -1)
            meat += terms @ terms.T
        bread = np.kron(contrasts, reported) @ root.T @ root
        # The floor is for a coefficient that no row moves, such as that of a constant column.
        variances = np.sum(bread @ (meat + 1e-4 * np.eye(len(root))) * bread, axis=1)
        return np.sqrt(variances).reshape(len(contrasts), -1)

    @classmethod
    def costs(cls, traits: Traits) -> tuple[float, float]:
        n, n_outputs = traits.n_rows, traits.n_outputs
        d = max(1, n_outputs - 1)
        order = d * (traits.n_features + 1)
        hessian = d * (d + 1) / 2 * traits.gram_cost + factor_cost(order)
        return 5 + 0.02 * n * n_outputs + 2 * hessian, 2000 + n * (0.2 * n_outputs + 8e-3 * order)

    @classmethod
    def floats(cls, traits: Traits) -> tuple[int, int]:
        order = max(1, traits.n_outputs - 1) * traits.n_terms
        return 6 * order**2, 3 + 3 * traits.n_outputs
