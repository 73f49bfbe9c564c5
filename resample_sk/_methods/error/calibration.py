"""The calibration curve of a classifier of two classes, and its optimism."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..._fit.fitter import Model
from ..._inference import columns
from ..._inference.calibration import calibration_curves
from ..._study.error.excess import Excess, tally
from ..._study.error.metrics import Judge
from ..._study.error.scores import Formula
from ..._study.error.scoring import require_two_classes
from ..._typing import Array
from ...schemes import Scheme
from .bootstrap import plan_and_world

_N_POINTS = 50


def calibration_curve(
    model: Model, scheme: Scheme, size: int, grid: Array | None
) -> tuple[tuple[Array, Array, Array], list[str]]:
    """The grid, the apparent curve and the corrected one; and the notes to warn of."""
    judge = Judge(model, "auto")
    require_two_classes("A calibration curve", model, judge.target)
    if grid is None:
        grid = _default_grid(judge.predictor.full("predict_proba")[judge.target.weights > 0, 1])
    curve = Formula(partial(calibration_curves, grid), "predict_proba", shape=grid.shape)
    judge.add(name := f"the curve at {grid.tolist()}", curve)
    plan, world = plan_and_world(model, scheme, size, judge.target)
    sums = tally(model, Excess(judge, model.design, world, "optimism"), plan)
    apparent, optimism = judge.apparent(curve), sums.kept[f"optimism of {name}"]
    return (grid, apparent, apparent - columns.mean(optimism)), list(sums.notes)


def checked_grid(predicted: Array) -> Array:
    grid = np.array(predicted, dtype=float)
    if grid.ndim != 1 or not len(grid) or not np.all((grid >= 0) & (grid <= 1)):
        raise ValueError("predicted must be a 1-D array of probabilities, from 0 to 1.")
    return grid


def _default_grid(probabilities: Array) -> Array:
    """The four most extreme at each end are too few to smooth."""
    ordered = np.sort(probabilities)
    margin = 4 if len(ordered) > 10 else 0
    return np.linspace(ordered[margin], ordered[-1 - margin], _N_POINTS)
