"""The calibration curve of a classifier of two classes, and its optimism."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..._checks.error import refit_notes
from ..._inference import columns
from ..._inference.calibration import calibration_curves
from ..._study.error.excess import Excess
from ..._study.error.scores import Formula
from ..._study.error.scoring import require_two_classes
from ..._study.error.study import ErrorStudy
from ..._typing import Array
from ...schemes import Scheme
from .bootstrap import plan_and_population
from .tally import Tally

_N_POINTS = 50


def calibration_curve(
    study: ErrorStudy, scheme: Scheme, size: int, grid: Array | None
) -> tuple[tuple[Array, Array, Array], list[str]]:
    """The grid, the apparent curve and the corrected one; and the notes to warn of."""
    study = ErrorStudy(study.fitter, "auto")
    metrics = study.metrics
    require_two_classes("A calibration curve", study.fitter, metrics.target)
    if grid is None:
        grid = _default_grid(metrics.predictor.full("predict_proba")[metrics.target.weights > 0, 1])
    curve = Formula(partial(calibration_curves, grid), "predict_proba", shape=grid.shape)
    metrics.add(name := f"the curve at {grid.tolist()}", curve)
    plan, population = plan_and_population(study, scheme, size)
    tally = Tally(study, Excess(metrics, study.design, population, optimism=[name]), plan)
    apparent = metrics.apparent(curve)
    corrected = apparent - columns.mean(tally.kept[f"optimism of {name}"])
    # A local line, and the correction too, can overshoot what a frequency is able to be.
    curves = grid, np.clip(apparent, 0, 1), np.clip(corrected, 0, 1)
    return curves, refit_notes(study, plan, tally.found, "resamples")


def checked_grid(predicted: Array) -> Array:
    grid = np.array(predicted, dtype=float)
    if grid.ndim != 1 or not len(grid) or not np.all((grid >= 0) & (grid <= 1)):
        raise ValueError("predicted must be a 1-D array of probabilities, from 0 to 1.")
    return grid


def _default_grid(probabilities: Array) -> Array:
    """Even steps, without the four most extreme probabilities at each end: too few to smooth."""
    ordered = np.sort(probabilities)
    margin = 4 if len(ordered) > 10 else 0
    return np.linspace(ordered[margin], ordered[-1 - margin], _N_POINTS)
