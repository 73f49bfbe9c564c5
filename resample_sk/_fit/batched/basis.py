"""Coordinates in which the full data are centred and white.

Normal equations square the condition number. In these coordinates the matrix of the full data is
the identity and that of a resample is close to it, whatever the units and offsets of the columns.
"""

import numpy as np

from ..._typing import Array
from .problem import NotBatchable
from .stacks import inverse_roots
from .weights import grams, spans

MAX_CONDITION = 1e12
"""The largest condition number of a Gram matrix of standardised columns that can be whitened."""


class Basis:
    """Columns Z that span the model, with ``Z diag(weight) Z' + penalty = I`` up to rounding.

    Parameters
    ----------
    X : ndarray of shape (n, p)
    mean : ndarray of shape (p,) or None
        The plain means of the columns, or None for a model without an intercept.
    weight : ndarray of shape (n,)
    penalty : ndarray of shape (p,)
        The weight of each squared slope, in raw units.

    Attributes
    ----------
    Z : ndarray of shape (q, n)
        The first of them is constant if there is an intercept.
    centre : ndarray of shape (p,)
    to_slopes, to_level : ndarray of shape (p, q) and (q,)
        Take coordinates to raw slopes and to the value at `centre`.
    spread : ndarray of shape (p,)
        The root mean square of each column about `centre`.
    eigenvalues : ndarray of shape (p,)
        Those of the penalised Gram matrix scaled to a unit diagonal, in rising order.
    """

    def __init__(self, X: Array, mean: Array | None, weight: Array, penalty: Array) -> None:
        (n, p), total = X.shape, weight.sum()
        first = 0 if mean is None else 1
        self.Z = np.empty((first + p, n))
        self.to_slopes, self.to_level = np.zeros((p, first + p)), np.zeros(first + p)
        self.centre = np.zeros(p)
        columns = self.Z[first:]
        if mean is not None:
            np.subtract(X.T, mean[:, None], out=columns)
            self.centre = mean + columns @ weight / total
            self.Z[0] = self.to_level[0] = total**-0.5
        np.subtract(X.T, self.centre[:, None], out=columns)

        gram = grams(columns, weight[None])[0]
        self.spread = np.sqrt(gram.diagonal() / total)
        gram += np.diag(penalty)
        self.eigenvalues = _standardised_eigenvalues(gram)
        root = inverse_roots(gram[None])[0]
        self.to_slopes[:, first:] = root.T
        for rows in spans(n, 4096):
            columns[:, rows] = root @ columns[:, rows]

    @property
    def condition(self) -> float:
        """The condition number of the penalised Gram matrix, free of the columns' units."""
        return self.eigenvalues[-1] / self.eigenvalues[0]

    def penalties(self, diagonals: Array) -> Array:
        """Diagonal penalties on the raw slopes, of shape (B, p), as matrices in this basis."""
        return grams(self.to_slopes.T, diagonals)

    def to_raw(self, theta: Array) -> tuple[Array, Array]:
        """The slopes and level for coordinates of shape (B, K, q)."""
        n_fits, n_outputs, q = theta.shape
        flat = theta.reshape(-1, q)
        slopes, level = flat @ self.to_slopes.T, flat @ self.to_level
        return slopes.reshape(n_fits, n_outputs, -1), level.reshape(n_fits, n_outputs)

    def from_raw(self, slopes: Array, level: Array) -> Array:
        """The coordinates, of shape (K, q), of one model."""
        p, q = self.to_slopes.shape
        theta = np.linalg.solve(self.to_slopes[:, q - p :], slopes.T).T
        return theta if p == q else np.column_stack([level / self.to_level[0], theta])


def _standardised_eigenvalues(gram: Array) -> Array:
    norms = np.sqrt(gram.diagonal())
    standardised = gram / norms / norms[:, None]
    if np.isfinite(standardised).all():
        eigenvalues = np.linalg.eigvalsh(standardised)
        if eigenvalues[0] * MAX_CONDITION > eigenvalues[-1]:
            return eigenvalues
    raise NotBatchable("the columns of X are linearly dependent, or nearly so")
