"""A linear model's coefficients as a table, with a row for each output or class."""

from __future__ import annotations

import numpy as np

from ..._data.arrays import dense
from ..._typing import Array, Estimator
from ..known import linear


def same_classes(model: Estimator, fitted: Estimator) -> bool:
    classes = getattr(fitted, "classes_", None)
    return not isinstance(classes, np.ndarray) or len(model.classes_) == len(classes)


def coefficient_table(final: Estimator) -> tuple[Array, Array]:
    coef = np.atleast_2d(dense(final.coef_)).astype(float)
    intercept = np.ravel(getattr(final, "intercept_", 0.0)).astype(float)
    return np.broadcast_to(intercept, len(coef)), coef


def in_full_classes(
    intercept: Array, coef: Array, final: Estimator, reference: Estimator
) -> tuple[Array, Array]:
    """The table of a refit that lacks a class, in the rows of the full fit; NaN where it has none.

    With two classes left, the one row is a contrast and belongs to neither. A multinomial model's
    intercepts, and without a penalty its slopes, are measured from the mean over all its classes.
    """
    table = np.full((len(np.atleast_2d(dense(reference.coef_))), 1 + coef.shape[1]), np.nan)
    is_softmax = linear.is_logistic(final)
    rows = {suffix: j for j, suffix in enumerate(row_suffixes(reference, len(table)))}
    if len(coef) > 1 and not (is_softmax and linear.is_unpenalised(final)):
        places = [rows[suffix] for suffix in row_suffixes(final, len(coef))]
        table[places] = np.column_stack([intercept + (np.nan if is_softmax else 0), coef])
    return table[:, 0], table[:, 1:]


def row_suffixes(final: Estimator, n_rows: int) -> list[str]:
    if n_rows == 1:
        return [""]
    classes = getattr(final, "classes_", ())
    if linear.is_one_against_one(final):
        return [f"[{a} vs {b}]" for i, a in enumerate(classes) for b in classes[i + 1 :]]
    return [f"[{label}]" for label in (classes if len(classes) == n_rows else range(n_rows))]
