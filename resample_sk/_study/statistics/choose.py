"""From the ``statistic`` argument to the measure that is taken of each refit."""

from __future__ import annotations

import warnings
from numbers import Integral
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._fit.batched import LinearFits
from ..._fit.columns.linear_guard import LinearGuard
from ..._fit.columns.schema import Placement, Schema
from ..._fit.fitter import Model
from ..._fit.known import components as alignment
from ..._fit.known.composites import everything_in, name_of, tuned, unwrap
from ..._fit.refit.refitter import Refit
from ..._run.task import Arrays
from ..._typing import Array, BoolArray, Estimator
from ...exceptions import ResamplingWarning
from ...schemes._resamples import Resamples
from .. import values
from . import readers
from .predictions import Responses, dense


def check_statistic(statistic: Any) -> None:
    if not isinstance(statistic, str) and not callable(statistic):
        raise TypeError(
            "statistic must be 'auto', the name of a fitted attribute such as 'coef_', "
            f"f(estimator) or f(estimator, X, y); got {statistic!r}."
        )
    if callable(statistic):
        readers.count_arguments(statistic)


class Statistic:
    """Measures "values"; and, if asked, "selected" (the columns in use) and "models"."""

    def __init__(self, model: Model, statistic: Any) -> None:
        self.statistic, self.sample_weight = statistic, model.sample_weight
        final = unwrap(model.fitted)[1]
        self.schema = _schema(model.fitted, model.data.X)
        is_linear = hasattr(final, "coef_")
        self.guard = LinearGuard(model.fitted, model.data, self.schema) if is_linear else None
        self.reader = self._reader(model, final)
        self.candidates = self.schema
        if hasattr(final, "get_support"):  # the final step is itself the selector
            self.candidates = Schema(model.fitted, _names(model.data.X), outputs=True)
        self.choices: dict[str, Any] = {}
        self.why_not_batched = self.reader.why_not_batched
        self.cost = 0.02 * len(self.reader.estimate)
        self.missing: dict[str, Any] = {"values": np.full(len(self.reader.estimate), np.nan)}

    def ask_for_selection(self) -> None:
        if self.candidates.selects or self.guard is not None:
            self.missing["selected"] = np.zeros(len(self.candidates.names), dtype=bool)
            self.missing["succeeded"] = False

    def watch_tuning(self, fitted: Estimator) -> None:
        """Warn of refits that tune themselves otherwise: their differences are then jumps."""
        self.choices = tuned(fitted)

    def key(self) -> Any:
        return self.statistic, list(self.missing)

    def one(self, refit: Refit, resamples: Resamples, b: int) -> dict[str, Any]:
        placement = self.schema.place(refit.model)
        found = self.reader.read(refit, placement, self._weights(refit, resamples, b))
        outputs: dict[str, Any] = {"values": found}
        if "selected" in self.missing:
            outputs.update(selected=self._selected(refit.model, placement), succeeded=True)
        if self.choices:
            _warn_of_other_choices(tuned(refit.model), self.choices)
        if "models" in self.missing:
            outputs["models"] = Kept(refit.model)
        return outputs

    def _selected(self, model: Estimator, placement: Placement) -> BoolArray:
        if self.candidates is not self.schema:
            return self.candidates.place(model).present
        if (coef := getattr(unwrap(model)[1], "coef_", None)) is None:
            return placement.present
        sizes = np.abs(np.atleast_2d(dense(coef))).max(axis=0).astype(float)
        return placement.arrange(sizes, signed=False) > 0

    def many(self, fits: LinearFits, resamples: Resamples, X: Array) -> Arrays:
        outputs: dict[str, Any] = {"values": self.reader.read_block(fits, resamples, X)}
        if "selected" in self.missing:
            outputs.update(selected=fits.coef.any(axis=1), succeeded=np.ones(len(resamples), bool))
        return outputs

    def notes(self, model: Model, rows_move: bool) -> list[str]:
        """What is doubtful about the statistic itself."""
        notes = [
            f"The columns of one resample may not be those of another: {doubt}. Standard errors "
            "by column hold only if they are. Use a statistic that does not depend on which "
            "column is which, such as predictions or a score."
            for doubt in self._doubts(model)
        ]
        if rows_move and isinstance(self.reader, readers.Attribute) and self._is_by_row(model):
            notes.append(
                f"{self.statistic} has an entry for each training row, and each resample has "
                "other rows in those places, so its standard errors mean nothing. Use a function "
                "that predicts at fixed rows, such as lambda model: model.predict(X)."
            )
        if rows_move and self._reads_out_of_bag:
            notes.append(
                "A row that is out of an ensemble's bag may have a copy in it, so every refit's "
                "out-of-bag values are too good. Use BootstrapExcessError for the error."
            )
        return notes + self.guard_notes(model)

    def guard_notes(self, model: Model) -> list[str]:
        """Why the data may not determine a linear model's coefficients."""
        if self.guard is None or isinstance(self.reader, readers.Predictions):
            return []
        return self.guard.notes(model.is_well_posed)

    @property
    def _reads_out_of_bag(self) -> bool:
        names = "oob_score_", "oob_prediction_", "oob_decision_function_", "oob_scores_"
        return self.statistic in names or values.mentions(self.statistic, *names)

    def _doubts(self, model: Model) -> list[str]:
        if isinstance(self.reader, readers.Predictions):
            if self.reader.outputs is None:
                return []
            doubts = self.reader.outputs.doubts
        elif isinstance(self.reader, readers.Function) and not self.reader.by_position:
            if not values.mentions(self.statistic, "transform"):
                return []
            doubts = Schema(model.fitted, _names(model.data.X), outputs=True).doubts
        else:
            doubts = self.schema.doubts
        return doubts + [
            f"{name_of(part)} draws new ones for each refit unless it is given a random_state"
            for part in everything_in(model.estimator)
            if isinstance(part, alignment.RANDOM_MAPS)
            and not isinstance(part.random_state, Integral)
        ]

    def _is_by_row(self, model: Model) -> bool:
        by_column = getattr(self.reader, "by_column", False) and not model.is_pairwise
        return model.data.n_rows in self.reader.shape and not by_column

    def _weights(self, refit: Refit, resamples: Resamples, b: int) -> Array | None:
        if not getattr(self.reader, "takes_weights", False):
            return None
        drawn, own = resamples.rows(b)[1], self.sample_weight
        return drawn if own is None else own[refit.rows] * (1 if drawn is None else drawn)

    def _reader(self, model: Model, final: Estimator) -> readers.Reader:
        statistic, fitted, schema, data = self.statistic, model.fitted, self.schema, model.data
        if isinstance(statistic, Responses):
            return readers.Predictions(statistic)
        if callable(statistic):
            rows = np.arange(data.n_rows)
            y = None if data.y is None else containers.take(data.y, rows)
            whole = Refit(fitted, rows, containers.take(data.X, rows), y)
            return readers.Function(statistic, whole, data.sample_weight, schema, self.guard)
        wants_intercept = statistic == "intercept_" and hasattr(final, "intercept_")
        if self.guard is not None and (statistic in ("auto", "coef_") or wants_intercept):
            return readers.Coefficients(fitted, schema, self.guard, statistic)
        if statistic != "auto" and hasattr(final, "vocabulary_"):  # its columns are its outputs
            return readers.OfWords(fitted, Schema(fitted, [], outputs=True), statistic, False)
        if statistic != "auto":
            return readers.Attribute(fitted, schema, statistic, all_columns=False)
        if hasattr(final, "feature_importances_"):
            return readers.Attribute(fitted, schema, "feature_importances_", all_columns=True)
        responses = Responses(fitted, _response_method(model), data.X, is_training=True)
        if responses.method != "transform":
            return readers.Predictions(responses)
        return readers.Predictions(responses, Schema(fitted, _names(data.X), outputs=True))


class Kept:
    """Hides a model from numpy, which would take a Pipeline or a forest for a sequence."""

    def __init__(self, model: Estimator) -> None:
        self.model = model


def _warn_of_other_choices(found: dict[str, Any], expected: dict[str, Any]) -> None:
    for name, choice in expected.items():
        other = found.get(name)
        if other is None or np.asarray(choice).dtype.kind not in "iuf":
            is_same = repr(other) == repr(choice)
        else:  # a grid that is made from the data drifts a little; its steps are 7% or more
            is_same = np.allclose(other, choice, rtol=0.035, atol=0)
        if not is_same:
            warnings.warn(
                f"{name} differs from the full fit's. The jackknife needs a smooth statistic, and "
                "multiplies such jumps by n - 1, so its standard error and bias can be far off. "
                "Use the bootstrap (BootstrapSE), or fix the tuned parameter.",
                ResamplingWarning,
                stacklevel=1,
            )


def _names(X: Any) -> list[str]:
    shape = X.shape if hasattr(X, "shape") else np.shape(X[:1])
    return containers.column_names(X) or [f"x{j}" for j in range(shape[1] if shape[1:] else 0)]


def _schema(fitted: Estimator, X: Any) -> Schema:
    """The traced columns; or bare positions, if those are not what the model has weights for."""
    schema, final = Schema(fitted, _names(X)), unwrap(fitted)[1]
    name = next((n for n in ("coef_", "feature_importances_") if hasattr(final, n)), None)
    width = None if name is None else (np.shape(getattr(final, name)) or (1,))[-1]
    if width is None or width == schema.kept.sum():
        return schema
    return Schema(fitted, [f"feature{j}" for j in range(width)], traced=False)


def _response_method(model: Model) -> str:
    methods = {
        "regressor": ["predict"],
        "classifier": ["predict_proba", "decision_function"],
        "other": ["predict_proba", "decision_function", "transform", "score_samples"],
    }[model.kind]
    for method in methods:
        if hasattr(model.fitted, method):
            return method
    is_numeric = np.asarray(getattr(model.fitted, "classes_", 0)).dtype.kind in "biuf"
    if hasattr(model.fitted, "predict") and is_numeric and not hasattr(model.fitted, "labels_"):
        return "predict"
    raise ValueError(
        f"statistic='auto' finds no coefficients, importances or numeric predictions in "
        f"{name_of(unwrap(model.fitted)[1])}. Name a fitted attribute, or pass f(estimator)."
    )
