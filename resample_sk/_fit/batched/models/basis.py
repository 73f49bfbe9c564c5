"""Coordinates for a linear model, in which the features of the full data are centred and white.

Normal equations square the condition number. In these coordinates the matrix of the full data is
the identity and that of a resample is close to it, whatever the units and offsets of the columns.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...._typing import Array
from ..matrix import ModelMatrix
from ..settings import NotBatchable
from ..stacks import inverse_roots, times, transposed

MAX_CONDITION = 1e12
"""The largest condition number of a Gram matrix of standardised columns that can be whitened."""

_MAX_VARYING_CONDITION = 1e7
"""The same if each resample has its own Z, which is not whitened before it is squared."""

_NULL = 1e-14


@dataclass(frozen=True, eq=False)
class Basis:
    """The r coordinates of each resample's model. With an intercept, the first is the constant.

    Attributes
    ----------
    to_scores : ndarray of shape (B, r, q)
        The model with coordinates theta has the scores ``theta @ to_scores @ Z``.
    to_coef : ndarray of shape (B, r, p)
        Its coefficients are ``theta @ to_coef``.
    stretch : ndarray of shape (B, p)
        The spread of each feature under the full fit's steps, over that under the resample's.
    """

    to_scores: Array
    to_coef: Array
    stretch: Array

    def penalties(self, alpha: Array | float) -> Array:
        """The matrices, of shape (B, r, r), of alpha times the sum of squared coefficients."""
        return np.reshape(alpha, (-1, 1, 1)) * (self.to_coef @ transposed(self.to_coef))

    def model(self, theta: Array) -> tuple[Array, Array]:
        """The coefficients, and the scores at the centre, for coordinates of shape (B, K, r)."""
        return times(theta, self.to_coef), times(theta, self.to_scores[:, :, :1])[..., 0]


class Whitening:
    """Learns from the full data how to make the `Basis` of any block.

    Parameters
    ----------
    matrix : ModelMatrix
        That of the full data.
    gram : ndarray of shape (q, q)
        ``Z W Z'`` for the weights under which the features are to be white.
    alpha : float
        The weight of the sum of squared coefficients.
    may_be_collinear : bool
        Whether to leave out the directions in which the features do not vary, or to refuse them.

    Attributes
    ----------
    spread : ndarray of shape (p,)
        The root mean square of each feature; about its mean, if there is an intercept.
    eigenvalues : ndarray
        Those of the penalised Gram matrix scaled to a unit diagonal, in rising order.
    root : ndarray of shape (rank, p)
        Takes the features to white ones.
    null : ndarray of shape (p - rank, p)
        The directions that were left out, as coefficients.
    """

    def __init__(
        self,
        matrix: ModelMatrix,
        gram: Array,
        has_intercept: bool,
        alpha: float,
        may_be_collinear: bool = False,
    ) -> None:
        self._first, self._total = int(has_intercept), gram[0, 0]
        self._means = gram[0, 1:] / self._total
        self._floor = alpha / self._total
        self._lengths = self._lengths_of(matrix)
        if has_intercept:
            gram = gram[1:, 1:] - self._total * np.outer(self._means, self._means)
        slopes = matrix.A[0, :, self._first :]
        scatter = slopes @ gram @ slopes.T
        self.spread = np.sqrt(np.abs(scatter.diagonal()) / self._total)
        self.max_condition = _MAX_VARYING_CONDITION if matrix.is_varying else MAX_CONDITION
        self._factorise(scatter + alpha * np.eye(len(scatter)), may_be_collinear)

    def _factorise(self, scatter: Array, may_be_collinear: bool) -> None:
        norms = np.sqrt(np.abs(scatter.diagonal()))
        norms[norms == 0] = 1
        standardised = scatter / norms / norms[:, None]
        if not np.isfinite(standardised).all():
            raise NotBatchable("the features are too large to square")
        eigenvalues = np.linalg.eigvalsh(standardised)
        n_null = int(np.sum(eigenvalues <= _NULL * eigenvalues[-1])) if may_be_collinear else 0
        self.eigenvalues = eigenvalues[n_null:]
        if n_null == len(norms) or not eigenvalues[n_null] * self.max_condition > eigenvalues[-1]:
            raise NotBatchable("the columns are linearly dependent, or nearly so")
        if n_null:
            directions = np.linalg.eigh(standardised)[1].T / norms
            self.null = directions[:n_null]
            self.root = directions[n_null:] / np.sqrt(self.eigenvalues)[:, None]
        else:
            self.null, self.root = scatter[:0], inverse_roots(scatter[None])[0]

    @property
    def condition(self) -> float:
        """The condition number of the penalised Gram matrix, free of the columns' units."""
        return self.eigenvalues[-1] / self.eigenvalues[0]

    def basis(self, matrix: ModelMatrix) -> Basis:
        """Undoing what a resample's own scaler changes keeps its features nearly white."""
        lengths, first = self._lengths_of(matrix), self._first
        stretch = np.where((lengths > 0) & (self._lengths > 0), self._lengths / lengths, 1)
        to_coef = np.zeros((len(stretch), first + len(self.root), stretch.shape[1]))
        np.multiply(self.root, stretch[:, None], out=to_coef[:, first:])
        to_scores = to_coef @ matrix.A
        if first:
            to_scores[:, :, 0] = -to_scores[:, :, 1:] @ self._means
            to_scores[:, 0, 0] = self._total**-0.5
        return Basis(to_scores, to_coef, stretch)

    def _lengths_of(self, matrix: ModelMatrix) -> Array:
        slopes = matrix.A[:, :, self._first :]
        return np.sqrt(np.einsum("bpq,bpq->bp", slopes, slopes) + self._floor)
