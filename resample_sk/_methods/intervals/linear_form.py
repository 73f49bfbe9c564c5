"""Finding out whether a statistic is a linear combination of least-squares coefficients.

The model's class says whether it can be. Whether it is, and which combination, is then measured,
by moving y along each column of the design and seeing how the statistic moves. So contrasts and
predictions qualify as coefficients do, and a Pipeline whose steps learn from y does not.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from ..._data.design import Design
from ..._fit.known.least_squares import design_matrix, is_least_squares
from ..._inference.least_squares import orthonormal_basis
from ..._study.model import ModelStudy
from ..._study.study import Study
from ..._typing import Array, BoolArray, IntArray
from ...schemes._plan import Plan, Stream, generator
from ...schemes._resamples import Resamples

_TOLERANCE = 1e-4
_N_CHECKS = 2

_FOUND: WeakKeyDictionary[Study, LinearForm | None] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class LinearForm:
    """Component j is a constant plus ``directions[:, j] @ basis.T @ y[:, targets[j]]``.

    Every row has been multiplied by the root of its sample weight.

    Attributes
    ----------
    residuals
        A column for each target.
    is_linear
        The components for which this holds. The directions of the others mean nothing.
    is_constant
        The components that do not depend on y at all.
    """

    basis: Array
    residuals: Array
    directions: Array
    targets: IntArray
    is_linear: BoolArray
    is_constant: BoolArray


def may_be_linear(study: Study) -> bool:
    """Whether the study refits a least-squares model to columns that it does not select."""
    model = study.model
    if model is None or not isinstance(getattr(model, "study", None), ModelStudy):
        return False
    return is_least_squares(model.fitted) and study.why_rough() is None


def linear_form(study: Study) -> LinearForm | None:
    """None unless some component is linear. It takes one fit for each coefficient, made once."""
    if study not in _FOUND:
        _FOUND[study] = _measure(study) if may_be_linear(study) else None
    return _FOUND[study]


def _measure(study: Study) -> LinearForm | None:
    model = study.model
    assert model is not None
    if (matrix := design_matrix(model.fitted, model.features())) is None:
        return None
    (X, has_intercept), y = matrix, model.target()
    roots = np.ones(len(y)) if model.sample_weight is None else np.sqrt(model.sample_weight)
    basis = orthonormal_basis(X * roots[:, None], roots if has_intercept else None)
    weighted = y.reshape(len(y), -1) * roots[:, None]
    residuals = weighted - basis @ (basis.T @ weighted)
    rank, n_targets = basis.shape[1], weighted.shape[1]
    if not 0 < rank < len(y):
        return None

    steps = np.sqrt(len(y)) * np.where(np.ptp(weighted, axis=0) > 0, weighted.std(axis=0), 1)
    rng = generator(study.seed, Stream.PROBE)
    checks = rng.standard_normal((_N_CHECKS, *weighted.shape)) / np.sqrt(len(y))
    checks += basis @ rng.standard_normal((_N_CHECKS, rank, n_targets)) / np.sqrt(rank)
    scales = steps / np.where(roots > 0, roots, np.inf)[:, None]
    make = partial(_moved, study.design, y, basis, checks, scales)
    plan = Plan(study.design, 1 + _N_CHECKS + rank * n_targets, make)
    options = replace(study.options.aside("warn"), memory=None)
    values = study.prepared(plan, tight=True).run(plan, options=options).values
    with np.errstate(invalid="ignore"):
        checked, changes = np.split(values[1:] - values[0], [_N_CHECKS])
        changes = changes.reshape(n_targets, rank, -1)
        targets, components = np.abs(changes).sum(axis=1).argmax(axis=0), range(values.shape[1])
        changes = changes[targets, :, components].T
        expected = np.einsum("crk,rk->ck", (basis.T @ checks)[:, :, targets], changes)
        size = np.linalg.norm(changes, axis=0)
        is_linear = np.abs(checked - expected).max(axis=0) < _TOLERANCE * size
    if not is_linear.any():
        return None
    is_constant = ~np.any(
        np.abs(np.nan_to_num(values - values[0])) > 1e-12 * size[is_linear].max(), 0
    )
    directions = np.where(is_linear, changes / steps[targets], 0)
    return LinearForm(basis, residuals, directions, targets, is_linear, is_constant & ~is_linear)


def _moved(
    design: Design, y: Array, basis: Array, checks: Array, scales: Array, start: int, stop: int
) -> Resamples:
    """First y itself, then y moved by each check, then each target moved along each column."""
    moves = np.zeros((stop - start, *scales.shape))
    for move, number in zip(moves, range(start, stop)):
        if number > len(checks):
            target, column = divmod(number - len(checks) - 1, basis.shape[1])
            move[:, target] = basis[:, column]
        elif number:
            move[:] = checks[number - 1]
    return Resamples(design, stop - start, y=y + (moves * scales).reshape(-1, *y.shape))
