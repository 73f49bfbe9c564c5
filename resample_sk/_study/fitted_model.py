"""The fit to all the data, as the schemes that simulate from it see it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from sklearn.utils import get_tags

from .._data import rows as containers
from .._data.target import class_positions
from .._fit.fitter import Fitter
from .._fit.known.composites import name_of, unwrap
from .._fit.known.regressors import is_poisson
from .._fit.leverage import leverage
from .._typing import Array, IntArray
from ..schemes._base import rectangular
from ..schemes._plan import Stream, generator, listed
from ..schemes._resamples import Resamples
from .statistics.predictions import Predictions
from .study import Study


class ModelOfData:
    """The schemes' ``FittedModel``, where its methods are described.

    Any fits that it needs besides the full one are run by the study.
    """

    def __init__(self, fitter: Fitter, study: Study) -> None:
        self.fitter, self.study = fitter, study
        self.fitted, self.kind = fitter.fitted, fitter.kind
        self.sample_weight = fitter.sample_weight

    @property
    def is_poisson(self) -> bool:
        return is_poisson(unwrap(self.fitted)[1])

    def features(self) -> Any:
        return containers.snapshot(self.fitter.data.X, "X")

    def numeric_features(self) -> Array:
        try:
            X = containers.as_floats(self.fitter.data.X).reshape(self.fitter.data.n_rows, -1)
        except (TypeError, ValueError):
            return np.empty((self.fitter.data.n_rows, 0))
        return X[:, np.isfinite(X).all(axis=0)]

    def numeric(self, scheme: str) -> list[Array]:
        """X, and y for a regressor, as one table of floats in which a scheme can make new rows."""
        cure = "Use scheme='paired'."
        if scheme != "block" and self.fitter.data.has_values_by_row:
            raise ValueError(
                f"The {scheme} scheme makes new rows, which sample_weight and other fit parameters "
                f"cannot follow. {cure}"
            )
        if self.kind == "classifier" or self.fitter.is_pairwise:
            raise ValueError(f"The {scheme} scheme cannot make new labels or kernels. {cure}")
        try:
            X = containers.as_floats(self.fitter.data.X)
        except (TypeError, ValueError) as error:
            raise ValueError(f"The {scheme} scheme needs dense, numeric X. {cure}") from error
        if self.fitter.data.y is not None and self.kind == "other":
            raise ValueError(f"The {scheme} scheme would part the rows from their y. {cure}")
        return [np.column_stack([X, self.target()]) if self.kind == "regressor" else X]

    def target(self) -> Array:
        return self.encode(self.fitter.data.y)

    def encode(self, y: Any) -> Array:
        if self.kind != "classifier":
            return containers.as_floats(y)
        labels, classes = np.asarray(y), self.fitted.classes_
        if labels.ndim == 2 and labels.shape[1] > 1:
            return np.column_stack([np.unique(c, return_inverse=True)[1] for c in labels.T])
        return class_positions(labels.ravel(), classes)

    def expected(self, without: IntArray | None = None) -> Array:
        if without is None:
            return self._shaped(self.expectation.estimate)
        return self._shaped(self._expected_without([without])[0])

    def out_of_fold(self, n_folds: int) -> Array:
        """NaN for the rows of a fold whose fit fails."""
        units = generator(self.fitter.seed, Stream.FOLDS).permutation(self.fitter.design.n_units)
        folds = np.array_split(units, min(n_folds, len(units)))
        held_out = np.full(self.expectation.shape, np.nan)
        for fold, values in zip(folds, self._expected_without(folds)):
            rows = self.fitter.design.rows_of(fold)
            held_out[rows] = values.reshape(held_out.shape)[rows]
        return self._shaped(held_out)

    def leverage(self) -> Array:
        return leverage(self.fitted, self.features(), self.sample_weight)

    @cached_property
    def expectation(self) -> Predictions:
        """The statistic that gives the expected value of y at each training row."""
        return Predictions(self.fitter, self.expectation_method, self.fitter.data.X)

    @property
    def expectation_method(self) -> str:
        """The method that gives the expected y, or else a number such as a risk score."""
        fitted = self.fitted
        predicts_labels = bool(get_tags(fitted).estimator_type) or any(
            hasattr(fitted, name) for name in ("classes_", "predict_proba")
        )
        if self.kind == "regressor" or (hasattr(fitted, "predict") and not predicts_labels):
            return "predict"
        if not hasattr(self.fitted, "predict_proba"):
            raise ValueError(
                f"This needs a regressor or class probabilities, and {name_of(self.fitted)} has "
                "no predict_proba. Wrap a classifier in CalibratedClassifierCV."
            )
        return "predict_proba"

    def _expected_without(self, deleted: list[IntArray]) -> Array:
        resamples = Resamples(self.fitter.design, len(deleted), changed=rectangular(deleted))
        plan, options = listed(resamples, fixed=False), self.fitter.options.aside("warn")
        return self.study.with_statistic(self.expectation).run(plan, options=options).values

    def _shaped(self, expected: Array) -> Array:
        shape = (
            self.expectation.shape if self.kind == "classifier" else np.shape(self.fitter.data.y)
        )
        return expected.reshape(shape)
