"""Linear algebra on stacks of small matrices, of which any one may be singular."""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from ..._typing import Array, BoolArray, IntArray

MAX_INFLATION = 1e5
"""The most by which a resample may magnify rounding errors, compared with the full data."""


def some(stack: Array, which: slice | IntArray) -> Array:
    """Some of a stack, by a slice or by rising positions. A stack of one serves all."""
    if len(stack) == 1:
        return stack
    if isinstance(which, np.ndarray) and len(which) and which[-1] - which[0] == len(which) - 1:
        which = slice(which[0], which[-1] + 1)  # no copy
    return stack[which]


def transposed(stack: Array) -> Array:
    return stack.transpose(0, 2, 1)


def times(left: Array, right: Array) -> Array:
    """``left @ right`` for two stacks, as a single matrix product if `right` is a stack of one."""
    if len(right) > 1:
        return left @ right
    n_matrices, n_rows, n_columns = left.shape
    product = left.reshape(n_matrices * n_rows, n_columns) @ right[0]
    return product.reshape(n_matrices, n_rows, right.shape[2])


def sandwich(outer: Array, inner: Array) -> Array:
    """``outer @ inner @ outer'``, where `inner` is symmetric."""
    return outer @ times(inner, transposed(outer))


def own_grams(Z: Array, weights: Array) -> Array:
    """``Z[b] @ diag(weights[b]) @ Z[b].T`` for each b, one at a time so as to stay in cache."""
    stack = np.empty((max(len(Z), len(weights)), Z.shape[1], Z.shape[1]), Z.dtype)
    roots = None if (weights < 0).any() else np.sqrt(weights)
    for b, gram in enumerate(stack):
        own = Z[b % len(Z)]
        if roots is None:
            np.matmul(own * weights[b % len(weights)], own.T, out=gram)
        else:  # BLAS takes half the time for a matrix times its own transpose.
            scaled = own * roots[b % len(roots)]
            np.matmul(scaled, scaled.T, out=gram)
    return stack


def inverse_roots(stack: Array) -> Array:
    """For each G of shape (q, q) the inverse R of its Cholesky factor, so that inv(G) = R'R.

    A matrix that is not positive definite gets NaN or infinity, and harms no other.
    """
    n_matrices, q, _ = stack.shape
    if q <= 20 and n_matrices >= 8 * q:
        return _by_bordering(np.ascontiguousarray(stack.transpose(1, 2, 0))).transpose(2, 0, 1)
    roots = np.array(stack, order="C")
    for root in roots:
        # LAPACK works in place on the transpose, which is in Fortran order.
        _, failed = dpotrf(root.T, overwrite_a=True)
        if failed:
            root[:] = np.nan
        else:
            dtrtri(root.T, overwrite_c=True)
    return roots


def _by_bordering(stack: Array) -> Array:
    """Grow all the inverse factors a row at a time, with the stack along the last axis."""
    roots = np.zeros_like(stack)
    for j in range(len(stack)):
        corner = roots[:j, :j]
        border = np.einsum("ikb,kb->ib", corner, stack[j, :j])
        roots[j, j] = 1 / np.sqrt(stack[j, j] - np.einsum("ib,ib->b", border, border))
        roots[j, :j] = np.einsum("ib,ikb->kb", border * -roots[j, j], corner)
    return roots


def factor_cost(order: int) -> float:
    """Rough microseconds to assemble and invert one matrix of a stack."""
    return 1 + 0.015 * order**2 + 3e-5 * order**3


def solve_with(roots: Array, right: Array) -> Array:
    """inv(G) times each of K vectors, given in shape (B, K, q). One root may serve all."""
    if len(roots) == 1:
        return (right.reshape(-1, right.shape[-1]) @ roots[0].T @ roots[0]).reshape(right.shape)
    if roots.flags.c_contiguous:
        return right @ roots.transpose(0, 2, 1) @ roots
    half = np.einsum("bij,bkj->bki", roots, np.asfortranarray(right))
    return np.einsum("bij,bki->bkj", roots, half)


def mean_eigenvalue(stack: Array) -> Array:
    """The trace of each matrix over its order."""
    return np.einsum("bii->b", stack) / stack.shape[1]


def mean_inverse_eigenvalue(roots: Array) -> Array:
    """The same for the inverse of each matrix."""
    return np.einsum("bij,bij->b", roots, roots) / roots.shape[1]


def exceeds(values: Array, limit: float | Array) -> BoolArray:
    """Whether each value is above the limit, or is NaN."""
    return ~(values <= limit)


def singular_values(stack: Array) -> Array:
    """The singular values of each matrix, largest first; zeros for one that is not finite."""
    finite = np.isfinite(stack).all(axis=(1, 2), keepdims=True)
    return np.linalg.svd(np.where(finite, stack, 0), compute_uv=False)
