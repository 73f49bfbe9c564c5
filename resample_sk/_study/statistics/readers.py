"""The forms of ``statistic``: each reads a refit into one flat vector, laid out as the full fit."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression

from ..._fit.batched import LinearFits
from ..._fit.columns.estimability import is_unpenalised
from ..._fit.columns.linear_guard import LinearGuard
from ..._fit.columns.schema import Placement, Schema
from ..._fit.known import components as alignment
from ..._fit.known.composites import name_of, unwrap
from ..._fit.refit.refitter import Refit
from ..._typing import Array, Estimator
from ...exceptions import ResamplingWarning
from ...schemes._resamples import Resamples
from .. import values
from .predictions import Responses, dense, finite, same_classes


class Reader:
    """Attributes ``shape``, ``names`` and ``estimate`` (flat) describe the full fit's value."""

    shape: tuple[int, ...]
    names: list[str]
    estimate: Array
    why_not_batched: str | None = (
        "only coefficients and predictions are batched, not this statistic"
    )

    def read(self, refit: Refit, placement: Placement, weights: Array | None) -> Array:
        """NaN marks a component that this resample cannot estimate."""
        raise NotImplementedError

    def read_block(self, fits: LinearFits, resamples: Resamples, X: Array) -> Array:
        raise NotImplementedError


class Coefficients(Reader):
    """``which`` is "auto" (the intercepts, then the coefficients), "coef_" or "intercept_"."""

    why_not_batched = None

    def __init__(self, fitted: Estimator, schema: Schema, guard: LinearGuard, which: str) -> None:
        self.fitted, self.schema, self.guard, self.which = fitted, schema, guard, which
        final = unwrap(fitted)[1]
        self.coef_shape = np.shape(final.coef_)
        self.intercept_shape = np.shape(getattr(final, "intercept_", 0.0))
        self.has_intercept = hasattr(final, "intercept_") and getattr(final, "fit_intercept", True)
        intercept, coef = _table(final)
        self.n_rows = len(coef)
        self.estimate = self._flat(intercept, schema.place(fitted).arrange(coef))
        suffixes = _row_suffixes(final, self.n_rows)
        names = [[name + suffix for name in schema.names] for suffix in suffixes]
        intercepts = [f"intercept{suffix}" for suffix in suffixes]
        self.names = self._flat(np.array(intercepts, object), np.array(names, object)).tolist()
        shapes = {"coef_": self.coef_shape, "intercept_": self.intercept_shape}
        self.shape = shapes.get(which, self.estimate.shape)

    def _flat(self, intercept: Array, coef: Array) -> Array:
        """From (..., rows) and (..., rows, columns) to the components asked for."""
        if self.which == "intercept_":
            return intercept[..., : int(np.prod(self.intercept_shape))]
        if self.which == "coef_":
            coef = coef[..., self.schema.kept]
        flat = coef.reshape(*coef.shape[:-2], -1)
        with_intercept = self.which == "auto" and self.has_intercept
        return np.concatenate([intercept, flat], axis=-1) if with_intercept else flat

    def positions(self) -> dict[str, Array]:
        """Where ``coef_`` and ``intercept_`` are in the flat vector, each in its own shape."""
        places = np.arange(len(self.estimate))
        if self.which != "auto":
            return {self.which: places.reshape(self.shape)}
        first = self.n_rows if self.has_intercept else 0
        coef = places[first:].reshape(self.n_rows, -1)[:, self.schema.kept]
        intercept = places[:first] if first else np.full(self.n_rows, -1)
        return {
            "coef_": coef.reshape(self.coef_shape),
            "intercept_": intercept[: int(np.prod(self.intercept_shape))].reshape(
                self.intercept_shape
            ),
        }

    def read(self, refit: Refit, placement: Placement, weights: Array | None) -> Array:
        final = unwrap(refit.model)[1]
        intercept, coef = map(finite, _table(final))
        if not same_classes(refit.model, self.fitted):
            intercept, coef = _by_class(intercept, coef, final, unwrap(self.fitted)[1])
        coef = placement.arrange(coef)
        lost, intercept_lost = self.guard.check(refit, placement)
        coef[:, lost] = np.nan
        return self._flat(intercept + (np.nan if intercept_lost else 0), coef)

    def read_block(self, fits: LinearFits, resamples: Resamples, X: Array) -> Array:
        return self._flat(fits.intercept, fits.coef)


class Attribute(Reader):
    """An attribute of the final model. One with an entry for each column follows the columns."""

    def __init__(self, fitted: Estimator, schema: Schema, name: str, all_columns: bool) -> None:
        self.fitted, self.schema, self.name = fitted, schema, name
        self.of_final = hasattr(unwrap(fitted)[1], name)
        if not self.of_final and not hasattr(fitted, name):
            final = unwrap(fitted)[1]
            known = [a for a in vars(final) if a.endswith("_") and not a.startswith("_")]
            raise ValueError(
                f"statistic={name!r} is not an attribute of the fitted {name_of(final)}. Use "
                f"'auto', a function, or one of {', '.join(map(repr, known))}."
            )
        self.reference = values.Reference(self._get(fitted), name)
        self.shape, self.estimate = self.reference.shape, self.reference.estimate
        self.by_column = self.of_final and self.shape[-1:] == (schema.kept.sum(),)
        self.by_column &= not name.startswith(_NOT_BY_COLUMN)
        self.is_square = name in ("covariance_", "precision_") and len(self.shape) == 2
        self.columns = slice(None) if all_columns else schema.kept
        self.names = self.reference.names
        if self.by_column:
            self.estimate = self._arranged(fitted, schema.place(fitted))
            labels = np.array(schema.names)[self.columns].tolist()
            rows = values.indexed_names("", self.shape[:-1])
            if self.is_square:
                rows = [f"[{label}]" for label in labels]
            self.names = [label + row for row in rows for label in labels]
            self.shape = (*self.shape[:-1], len(labels))

    def _get(self, model: Estimator) -> Any:
        return getattr(unwrap(model)[1] if self.of_final else model, self.name)

    def _arranged(self, model: Estimator, placement: Placement) -> Array:
        found = finite(values.numeric(self._get(model)))
        is_signed = self.name not in ("feature_importances_", "var_", "scale_")
        if self.is_square:
            found = placement.arrange(found.T)[..., self.columns].T
        arranged = placement.arrange(found, is_signed)
        if self.name != "feature_importances_":  # a dropped column has no scale, not one of 0
            arranged[..., ~placement.present] = np.nan
        return arranged[..., self.columns].ravel()

    def read(self, refit: Refit, placement: Placement, weights: Array | None) -> Array:
        _align_final(refit.model, self.fitted, placement, self.schema)
        if not self.by_column:
            return self.reference.read(self._get(refit.model))
        return self._arranged(refit.model, placement).reshape(self.estimate.shape)


class OfWords(Attribute):
    """An attribute of a vectoriser, which has an entry for each column that it makes."""

    def read(self, refit: Refit, placement: Placement, weights: Array | None) -> Array:
        return super().read(refit, self.schema.place(refit.model), weights)


class Function(Reader):
    """``f(estimator)``, or ``f(estimator, X, y)`` with the resample."""

    def __init__(
        self,
        function: Callable[..., Any],
        whole: Refit,
        weights: Array | None,
        schema: Schema,
        guard: LinearGuard | None,
    ) -> None:
        self.function, self.fitted, self.schema = function, whole.model, schema
        self.n_arguments = count_arguments(function)
        self.takes_weights = "sample_weight" in values.parameters(function)
        self.needs_weights = "sample_weight" in values.required(function)
        self.by_position = values.mentions(function, "coef_", "feature_importances_")
        self.by_position &= not values.mentions(function, "get_support", "get_feature_names_out")
        self.guard = guard if values.mentions(function, "coef_") else None
        self.reference = values.Reference(
            self._call(whole, weights), values.function_name(function)
        )
        self.shape, self.names = self.reference.shape, self.reference.names
        self.estimate = self.reference.estimate

    def _call(self, refit: Refit, weights: Array | None, model: Estimator | None = None) -> Any:
        if weights is None and self.needs_weights:
            weights = np.ones(len(refit.rows))
        extra = {"sample_weight": weights} if self.takes_weights and weights is not None else {}
        arguments = (refit.model if model is None else model, refit.X, refit.y)
        return self.function(*arguments[: self.n_arguments], **extra)

    def read(self, refit: Refit, placement: Placement, weights: Array | None) -> Array:
        _align_final(refit.model, self.fitted, placement, self.schema)
        comparable = placement.in_place and same_classes(refit.model, self.fitted)
        if self.guard is not None and comparable:
            comparable = not self.guard.check(refit, placement)[0].any()
        if self.by_position and not comparable:
            warnings.warn(_BY_POSITION, ResamplingWarning, stacklevel=1)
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


class Predictions(Reader):
    """A response method at given rows."""

    def __init__(self, responses: Responses, outputs: Schema | None = None) -> None:
        self.responses, self.why_not_batched = responses, responses.why_not_batched
        self.shape, self.estimate = responses.full.shape, responses.full.ravel()
        if not self.estimate.size or not np.isfinite(self.estimate[~responses.passed_on]).all():
            raise ValueError(
                f"The estimator's {responses.method} is empty or not finite for the full data. "
                "Name a fitted attribute as the statistic, or pass f(estimator)."
            )
        self.names = values.indexed_names(responses.method, self.shape)
        fits = outputs is not None and self.shape[1:] == (outputs.kept.sum(),)
        self.outputs = outputs if fits else None

    def read(self, refit: Refit, placement: Placement, weights: Array | None) -> Array:
        if self.outputs is None:
            return self.responses.of(refit)
        found = dense(refit.model.transform(refit.cut(self.responses.X))).astype(float)
        finite(found[~np.isnan(found)] if self.responses.passed_on.any() else found)
        return self.outputs.place(refit.model).arrange(found)[:, self.outputs.kept].ravel()

    def read_block(self, fits: LinearFits, resamples: Resamples, X: Array) -> Array:
        return self.responses.many(fits, resamples, X)["values"]


_NOT_BY_COLUMN = (  # even if they happen to have as many entries as there are columns
    "explained_variance", "singular_values_", "weights_", "class", "priors_", "intercept", "n_",
    "x_weights_", "x_loadings_", "x_rotations_", "y_", "mixing_", "scalings_", "dual_coef_",
)  # fmt: skip
_USES_LATER_STEPS = ("predict", "predict_proba", "decision_function", "score", "coef_")
_BY_POSITION = (
    "The statistic function reads coefficients by position, but the resample has other columns, "
    "classes or signs than the full fit, or cannot estimate them all. Use statistic='auto', which "
    "matches them by name."
)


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


def _table(final: Estimator) -> tuple[Array, Array]:
    coef = np.atleast_2d(dense(final.coef_)).astype(float)
    intercept = np.ravel(getattr(final, "intercept_", 0.0)).astype(float)
    return np.broadcast_to(intercept, len(coef)), coef


def _by_class(
    intercept: Array, coef: Array, final: Estimator, reference: Estimator
) -> tuple[Array, Array]:
    """The table of a refit that lacks a class, in the rows of the full fit; NaN where it has none.

    With two classes left, the one row is a contrast and belongs to neither. A multinomial model's
    intercepts, and without a penalty its slopes, are measured from the mean over all its classes.
    """
    table = np.full((len(np.atleast_2d(dense(reference.coef_))), 1 + coef.shape[1]), np.nan)
    is_softmax = isinstance(final, LogisticRegression)
    rows = {suffix: j for j, suffix in enumerate(_row_suffixes(reference, len(table)))}
    if len(coef) > 1 and not (is_softmax and is_unpenalised(final)):
        places = [rows[suffix] for suffix in _row_suffixes(final, len(coef))]
        table[places] = np.column_stack([intercept + (np.nan if is_softmax else 0), coef])
    return table[:, 0], table[:, 1:]


def _row_suffixes(final: Estimator, n_rows: int) -> list[str]:
    if n_rows == 1:
        return [""]
    classes = getattr(final, "classes_", ())
    if hasattr(final, "support_vectors_"):  # one row for each pair of classes
        return [f"[{a} vs {b}]" for i, a in enumerate(classes) for b in classes[i + 1 :]]
    return [f"[{label}]" for label in (classes if len(classes) == n_rows else range(n_rows))]


def _align_final(model: Estimator, fitted: Estimator, placement: Placement, schema: Schema) -> None:
    final, reference = unwrap(model)[1], unwrap(fitted)[1]
    if not alignment.is_alignable(final) or type(final) is not type(reference):
        return
    if placement.in_place:
        alignment.align(final, *alignment.match(final, reference))
    else:
        shared = placement.present & schema.kept
        own, theirs = placement.sources[shared], np.flatnonzero(shared[schema.kept])
        match = alignment.match(final, reference, own, theirs, placement.signs[shared])
        alignment.align(final, *match)
