"""The delta method."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._data import rows
from .._inference.differences import along, carried_through, covariance_root
from .._results.linear import InfluenceResult
from .._study.values import Reference, function_name
from .._typing import Array


def delta_method(
    values: Any, function: Callable[[Any], Any], *, covariance: Any = None
) -> InfluenceResult:
    """Standard error, bias and influence of a smooth function of means.

    Parameters
    ----------
    values : array-like of shape (n, d) or (n,)
        The quantities to average, a row for each observation.
    function : callable
        Takes the d column means, as an array (one number, for 1-D values).
    covariance : array-like of shape (d, d), default=None
        The covariance of one row under a parametric model, in place of the data's own.

    Returns
    -------
    InfluenceResult

    See Also
    --------
    infinitesimal_jackknife : The same standard error, for a statistic that takes weights.

    Notes
    -----
    With g and H the gradient and Hessian of the function at the means, and S the covariance of one
    row (with divisor n), the variance is ``g' S g / n`` and the bias is ``trace(H S) / (2 n)``.
    The derivatives are found numerically.

    References
    ----------
    Efron, B. (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, VI.5 and VI.6.

    Examples
    --------
    >>> from resample_sk.datasets import load_patch
    >>> print(f"{delta_method(load_patch().data, lambda m: m[1] / m[0]).se:.4f}")
    0.0976
    """
    table = rows.as_floats(values)
    if table.ndim not in (1, 2) or len(table) < 2 or not np.isfinite(table).all():
        raise ValueError(
            "values must be finite numbers of shape (n,) or (n, d), with at least two rows; got "
            f"shape {table.shape}. Drop or fill missing values."
        )
    n, row_shape = len(table), table.shape[1:]
    table = table.reshape(n, -1)
    means = table.mean(axis=0)
    reference = Reference(function(means.reshape(row_shape).copy()[()]), function_name(function))

    def at(point: Array) -> Array:
        return reference.read(function(point.reshape(row_shape).copy()[()]))

    slopes, bias = carried_through(at, means, (table - means) / n)
    root = None
    if covariance is not None:
        root, curvatures = along(at, means, _root(covariance, len(means)) / np.sqrt(n))
        bias = curvatures.sum(axis=0) / 2
    return InfluenceResult(
        kind="Delta method",
        estimate=reference.estimate,
        slopes=slopes,
        sizes=np.full(n, n),
        root=root,
        bias=bias,
        freedom=n - 1,
        shape=reference.shape,
        names=reference.names,
        labels=values.index if rows.is_pandas(values) else None,
        unit_name="row",
        notes=[],
    )


def _root(covariance: Any, d: int) -> Array:
    """The square root of the user's covariance, which is checked on the way."""
    matrix = np.atleast_2d(np.asarray(covariance, dtype=float))
    if matrix.shape == (d, d) and (root := covariance_root(matrix)) is not None:
        return root
    raise ValueError(
        f"covariance must be a symmetric, positive semi-definite matrix of shape ({d}, {d}): that "
        "of one row of values."
    )
