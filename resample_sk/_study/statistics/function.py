"""The user's function of a fitted estimator."""

from __future__ import annotations

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._fit.columns.coefficients import same_classes
from ..._fit.findings import ReadByPosition
from ..._fit.fits import Fits
from ..._fit.full_fit import FullFit
from ..._fit.known import components as alignment
from ..._fit.known.composites import unwrap
from ..._fit.one_fit import Refit
from ..._typing import Array, Estimator
from .. import values
from ..statistic import Values

_USES_LATER_STEPS = ("predict", "predict_proba", "decision_function", "score", "coef_")


class Function(Values):
    """``f(estimator)``, or ``f(estimator, X, y)`` with the resample."""

    why_not_batched = "only coefficients and predictions are batched, not this statistic"

    def __init__(self, function: Callable[..., Any], full: FullFit) -> None:
        self.function, self.fitted, data = function, full.fitted, full.data
        self.n_arguments = count_arguments(function)
        self.takes_weights = "sample_weight" in values.parameters(function)
        self.needs_weights = "sample_weight" in values.required(function)
        self.by_position = values.mentions(function, "coef_", "feature_importances_")
        self.by_position &= not values.mentions(function, "get_support", "get_feature_names_out")
        self.schema = full.schema
        self.guard = full.guard if values.mentions(function, "coef_") else None
        rows = np.arange(data.n_rows)
        y = None if data.y is None else containers.take(data.y, rows)
        whole = Refit(full.fitted, rows, containers.take(data.X, rows), y)
        self.reference = values.Reference(
            self._call(whole, data.sample_weight), values.function_name(function)
        )
        self.shape, self.names = self.reference.shape, self.reference.names
        self.estimate = self.reference.estimate

    def key(self) -> Any:
        return self.function

    def values(self, fits: Fits) -> Array:
        return np.array([self._of(fits, b) for b in range(len(fits))])

    def _weights(self, fits: Fits, b: int) -> Array | None:
        if not self.takes_weights:
            return None
        (rows, drawn), own = fits.resamples.rows(b), fits.full.data.sample_weight
        return drawn if own is None else own[rows] * (1 if drawn is None else drawn)

    def _call(self, refit: Refit, weights: Array | None, model: Estimator | None = None) -> Any:
        if weights is None and self.needs_weights:
            weights = np.ones(len(refit.rows))
        extra = {"sample_weight": weights} if self.takes_weights and weights is not None else {}
        arguments = (refit.model if model is None else model, refit.X, refit.y)
        return self.function(*arguments[: self.n_arguments], **extra)

    def _of(self, fits: Fits, b: int) -> Array:
        refit, weights = fits.refit(b), self._weights(fits, b)
        placement = self.schema.place(refit.model)
        fits.full.align(refit.model, placement)
        comparable = placement.in_place and same_classes(refit.model, self.fitted)
        if self.guard is not None and comparable:
            comparable = not self.guard.check(refit, placement)[0].any()
        if self.by_position and not comparable:
            ReadByPosition.report("coef_")
        return self.reference.read(
            self._call(refit, weights, self._with_aligned_steps(refit.model))
        )

    def _with_aligned_steps(self, model: Estimator) -> Estimator | None:
        """Aligning an early step spoils the later ones, so do it only if those go unused."""
        looks = values.mentions(self.function, "components_", "cluster_centers_")
        if not looks or values.mentions(self.function, *_USES_LATER_STEPS):
            return None
        model = deepcopy(model)
        for step, reference in zip(unwrap(model)[0], unwrap(self.fitted)[0]):
            if alignment.is_alignable(step):
                alignment.align(step, *alignment.match(step, reference))
        return model


def count_arguments(function: Callable[..., Any]) -> int:
    """How many of (estimator, X, y) the function wants."""
    names, needed = (
        [name for name in found if name != "sample_weight"]
        for found in (values.parameters(function), values.required(function))
    )
    if len(needed) > 3:
        raise TypeError(
            f"statistic must be f(estimator) or f(estimator, X, y); it needs {', '.join(needed)}."
        )
    if len(needed) > 1 or names[1:2] in (["X"], ["args"]):
        return 3 if len(names) > 2 else 2
    return 1
