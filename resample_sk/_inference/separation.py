"""Whether some combination of the features predicts some of the classes perfectly."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.special import softmax

from .._typing import Array, IntArray


def is_separated(basis: Any, labels: IntArray, probabilities: Array) -> bool:
    """Whether the logistic likelihood of these classes has no maximum.

    ``basis`` is the design matrix, dense or sparse, with independent columns of about unit size.
    The ``probabilities`` of any fit settle most cases cheaply, and a linear program the rest.
    """
    if np.array_equal(probabilities.argmax(axis=1), labels):
        return True
    if _is_near_a_maximum(basis, labels, probabilities):
        return False
    return _has_separating_direction(basis, labels, probabilities.shape[1])


def _is_near_a_maximum(basis: Any, labels: IntArray, probabilities: Array) -> bool:
    """Whether Newton's steps from this fit soon become small, as they never do under separation."""
    scores = np.log(np.maximum(probabilities, 1e-300))
    others = range(probabilities.shape[1] - 1)  # the first class's score is held fixed
    for _ in range(3):
        p = softmax(scores, axis=1)[:, 1:]
        gradient = ((labels[:, None] == np.add(others, 1)) - p).T @ basis
        hessian = np.block(
            [[_gram(basis, p[:, a] * ((a == b) - p[:, b])) for b in others] for a in others]
        )
        curvatures, axes = np.linalg.eigh(hessian)
        if curvatures[0] < 1e-10 * len(labels):
            return False
        step = basis @ (axes @ (gradient.ravel() @ axes / curvatures)).reshape(len(others), -1).T
        if np.abs(step).max() < 0.25:
            return True
        scores[:, 1:] += step
    return False


def _gram(basis: Any, weights: Array) -> Array:
    product = basis.T @ (basis * weights[:, None])
    return product.toarray() if sparse.issparse(product) else product


def _has_separating_direction(basis: Any, labels: IntArray, n_classes: int) -> bool:
    """Look for coefficients that rank no row's own class below another, and some row's above."""
    rows, rivals = np.nonzero(labels[:, None] != np.arange(n_classes))
    contrasts = np.eye(n_classes)[labels[rows]] - np.eye(n_classes)[rivals]
    features = sparse.csr_array(basis)[rows]
    margins = sparse.hstack([features.multiply(signs[:, None]) for signs in contrasts.T[1:]])
    total = np.ravel(margins.sum(axis=0))
    found = linprog(-total, A_ub=-margins, b_ub=np.zeros(len(rows)), bounds=(-1, 1))
    return bool(found.success and -found.fun > 1e-4)
