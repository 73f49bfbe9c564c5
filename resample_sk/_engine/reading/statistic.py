"""From the ``statistic`` argument to the measure that is taken of each refit."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._typing import Array, Estimator
from ...schemes._resamples import Resamples
from ..batched import LinearFits
from ..fitting import alignment
from ..fitting.anatomy import name_of, unwrap
from ..fitting.model import Model
from ..fitting.refit import Refit
from ..fitting.responses import Responses, dense
from ..inputs import rows as containers
from ..task import Arrays
from . import readers
from .linear_guard import LinearGuard
from .schema import Schema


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
        self.why_not_batched = self.reader.why_not_batched
        self.missing: dict[str, Any] = {"values": np.full(len(self.reader.estimate), np.nan)}

    def ask_for_selection(self) -> None:
        if self.schema.selects or self.guard is not None:
            self.missing["selected"] = np.zeros(len(self.schema.names), dtype=bool)
            self.missing["succeeded"] = False

    def key(self) -> Any:
        return self.statistic, list(self.missing)

    def one(self, refit: Refit, resamples: Resamples, b: int) -> dict[str, Any]:
        placement = self.schema.place(refit.model)
        found = self.reader.read(refit, placement, self._weights(refit, resamples, b))
        outputs: dict[str, Any] = {"values": found}
        if "selected" in self.missing:
            selected, final = placement.present, unwrap(refit.model)[1]
            if hasattr(final, "coef_"):
                sizes = np.abs(np.atleast_2d(dense(final.coef_))).max(axis=0).astype(float)
                selected = placement.arrange(sizes, signed=False) > 0
            outputs.update(selected=selected, succeeded=True)
        if "models" in self.missing:
            outputs["models"] = Kept(refit.model)
        return outputs

    def many(self, fits: LinearFits, resamples: Resamples, X: Array) -> Arrays:
        outputs: dict[str, Any] = {"values": self.reader.read_block(fits, resamples, X)}
        if "selected" in self.missing:
            outputs.update(selected=fits.coef.any(axis=1), succeeded=np.ones(len(resamples), bool))
        return outputs

    def notes(self, model: Model) -> list[str]:
        """What is doubtful about the statistic itself."""
        notes = []
        if not isinstance(self.reader, readers.Predictions | readers.Function):
            notes += [
                f"The columns of one resample may not be those of another: {doubt}. Standard "
                "errors by column hold only if they are. Name the step's outputs, or take "
                "predictions as the statistic."
                for doubt in self.schema.doubts
            ]
        if isinstance(final := unwrap(model.fitted)[1], alignment.UNALIGNABLE):
            notes.append(
                f"The components of {name_of(final)} have arbitrary signs that cannot be aligned "
                "between resamples. Use a statistic that does not depend on their signs."
            )
        if self.guard is not None and not isinstance(self.reader, readers.Predictions):
            notes += self.guard.notes(model.is_well_posed)
        return notes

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
