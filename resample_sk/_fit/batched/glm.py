"""Generalised linear models with a ridge penalty, by Newton's method from the full fit."""

from abc import abstractmethod

import numpy as np

from ..._typing import Array, BoolArray, Estimator
from .basis import Basis
from .likelihood import Family, Likelihoods
from .linear import LinearFits
from .newton import maximise
from .problem import MAX_ORDER, NotBatchable, Problem
from .scaling import Scaling
from .solver import Solution, Solver
from .stacks import factor_cost
from .weights import Reweighting, Weights, dense, spans

_TOLERANCE = 1e-11
_FINE_TOLERANCE = 1e-15
"""For small changes of weight, whose fits are differenced."""

_MAX_STANDARD_ERRORS = 0.5
"""How far from the optimum a real fit may leave the worst of its coefficients."""

_ONLY = np.zeros(1, dtype=np.intp)


class GLMSolver(Solver):
    """Maximises the weighted log-likelihood less a multiple of half the squares of ``coef_``."""

    _keeps_sparse = False

    def __init__(self, model: Estimator, problem: Problem, family: Family) -> None:
        (n, p), (n_outputs, d) = problem.X.shape, family.contrasts.shape
        if np.max(model.n_iter_) >= model.max_iter:
            raise NotBatchable("the fit to all the data did not converge")
        if d * (p + 1) > MAX_ORDER:
            raise NotBatchable("the model has too many coefficients for the memory set aside")
        super().__init__(model, problem, order=d * (p + 1), per_row=5 + 3 * n_outputs)
        self._family, self._tol = family, float(model.tol)
        self._y = family.encode(problem.y.reshape(1, n))
        self._total_weight = problem.weigh(np.ones(n)).sum()
        self._start_from(np.atleast_2d(model.coef_), np.zeros(n_outputs) + model.intercept_)
        self._fit_full_data()

    @abstractmethod
    def _strength(self, total_weight: Array) -> Array:
        """The multiple of the penalty for each resample, or one for all."""

    def _start_from(self, coef: Array, intercept: Array) -> None:
        """Whiten by the Hessian at a rough fit to the full data, then make that fit exact."""
        full, weights = self._columns.full, self._problem.weigh(np.ones((1, len(self.X))))
        slopes = coef / full.scale
        scores = slopes @ (self.X - full.origin).T + intercept[:, None]
        pairs = self._family.curvatures(scores[None], weights)
        curvature = np.mean([variance[0] for a, b, variance in pairs if a == b], axis=0)
        mean = self._columns.mean if self._has_intercept else None
        penalty = self._strength(weights.sum(axis=1)) * full.scale[0] ** 2
        self._basis = Basis(self.X, mean, curvature, penalty)

        self._theta = self._coordinates(coef, intercept, full)
        self._root = np.eye(len(self._theta))
        self._scale = np.sqrt(curvature.sum()) + np.linalg.norm(self._theta)
        self._reach = np.sqrt(np.einsum("in,in->n", self._basis.Z, self._basis.Z).max())
        objective = self._objective(weights, self._y, full)
        theta, failed = self._maximise(objective, _FINE_TOLERANCE)
        if failed[0]:
            raise NotBatchable("the likelihood of all the data has no clear maximum")
        self._theta, self._root = theta[0], objective.roots(theta, _ONLY)[0]

    def _coordinates(self, coef: Array, intercept: Array, scaling: Scaling) -> Array:
        slopes = coef / scaling.scale
        level = intercept + slopes @ (self._basis.centre - scaling.origin[0])
        return (self._family.contrasts.T @ self._basis.from_raw(slopes, level)).ravel()

    def _objective(self, weights: Array, y: Array, scaling: Scaling) -> Likelihoods:
        total = weights.sum(axis=1)
        penalty = self._strength(total)[:, None] * scaling.scale**2
        mass = total / self._total_weight
        return Likelihoods(
            self._family, self._basis, weights, y, penalty, mass, self._scale, self._reach
        )

    def _maximise(self, objective: Likelihoods, tolerance: float) -> tuple[Array, BoolArray]:
        hopeless = self._family.is_degenerate(objective.y, objective.weights)
        active = np.flatnonzero(~hopeless)
        return maximise(objective, self._theta, self._root, active, len(hopeless), tolerance)

    def _fit(self, weights: Weights | None, y: Array | None, scaling: Scaling) -> Solution:
        fine = isinstance(weights, Reweighting) or (weights is None and y is None)
        y = self._y if y is None else self._family.encode(y.reshape(len(y), -1))
        counts = np.ones(y.shape) if weights is None else dense(weights)
        objective = self._objective(self._problem.weigh(counts), y, scaling)
        theta, failed = self._maximise(objective, _FINE_TOLERANCE if fine else _TOLERANCE)
        contrasts = self._family.contrasts
        theta = contrasts @ theta.reshape(len(theta), contrasts.shape[1], -1)
        return *self._basis.to_raw(theta), failed

    def _compare(
        self, coef: Array, intercept: Array, ours: LinearFits, weights: Array, scaling: Scaling
    ) -> str | None:
        """A real fit must meet its own stopping rule for our objective, and be close to ours."""
        objective = self._objective(self._problem.weigh(weights[None] * 1.0), self._y, scaling)
        theta = self._coordinates(ours.coef[0], ours.intercept[0], scaling)
        root = objective.roots(theta[None], _ONLY)[0]
        if not self._is_stationary(coef, intercept, objective, root, scaling):
            return "a real fit does not solve the same problem to its own tolerance"
        gaps = np.column_stack([coef - ours.coef[0], intercept - ours.intercept[0]])
        errors = self._standard_errors(ours, weights, root, scaling)
        worst = np.max(np.abs(gaps) / errors, where=errors > 0, initial=0)
        if worst <= _MAX_STANDARD_ERRORS:
            return None
        return f"a real fit stops {worst:.2g} standard errors short of the optimum (lower its tol)"

    def _is_stationary(
        self, coef: Array, intercept: Array, objective: Likelihoods, root: Array, scaling: Scaling
    ) -> bool:
        """scikit-learn stops at a mean gradient below tol, or once the mean loss stands still."""
        total, contrasts = objective.weights.sum(), self._family.contrasts
        gradient = objective.gradients(self._coordinates(coef, intercept, scaling)[None], _ONLY)[0]
        if np.sum((root @ gradient) ** 2) <= 1e-10 * self._scale**2:
            return True
        reported = self._reported(scaling)[: None if self._has_intercept else -1]
        gradient = contrasts @ gradient.reshape(contrasts.shape[1], -1)
        return bool(np.abs(np.linalg.solve(reported.T, gradient.T)).max() <= 2 * self._tol * total)

    def _reported(self, scaling: Scaling) -> Array:
        """The matrix that takes q coordinates to one output's ``coef_``, then ``intercept_``."""
        basis = self._basis
        to_intercept = basis.to_level + (scaling.origin[0] - basis.centre) @ basis.to_slopes
        return np.vstack([scaling.scale.T * basis.to_slopes, to_intercept])

    def _standard_errors(
        self, fit: LinearFits, counts: Array, root: Array, scaling: Scaling
    ) -> Array:
        """The sandwich standard errors of ``coef_`` and ``intercept_``, of shape (K, p + 1)."""
        Z, contrasts = self._basis.Z, self._family.contrasts
        scores = self._basis.from_raw(fit.slopes[0], fit.level[0]) @ Z
        weights = self._problem.weigh(np.sqrt(counts[None]))
        residuals = contrasts.T @ self._family.residuals(scores[None], self._y, weights)[0]
        meat = np.zeros_like(root)
        for rows in spans(Z.shape[1], 1024):
            terms = (residuals[:, None, rows] * Z[:, rows]).reshape(len(root), -1)
            meat += terms @ terms.T
        bread = np.kron(contrasts, self._reported(scaling)) @ root.T @ root
        # The floor is for a coefficient that no row moves, such as that of a constant column.
        variances = np.sum(bread @ (meat + 1e-4 * np.eye(len(root))) * bread, axis=1)
        return np.sqrt(variances).reshape(len(contrasts), -1)

    def _costs(self) -> tuple[float, float]:
        (n, p), (n_outputs, d) = self.X.shape, self._family.contrasts.shape
        order = d * (p + 1)
        hessian = d * (d + 1) / 2 * self._gram_cost() + factor_cost(order)
        batched = 5 + 0.03 * n * n_outputs + 2.5 * hessian
        return batched, 2000 + n * (0.2 * n_outputs + 8e-3 * order)
