"""A linear model's coefficients as a table, with a row for each output or class."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..._data import rows as containers
from ..._data.arrays import dense
from ..._inference.matching import is_monotone_in
from ..._run.capture import captured
from ..._typing import Array, Estimator
from ..findings import OtherOrder
from ..known import linear
from ..known.columns import is_known
from ..known.composites import name_of, unwrap
from .probe import some_rows, transformed

_N_ROWS = 200
_RESPONSES = ("decision_function", "predict_proba", "predict")


def fitted_attribute(model: Estimator, name: str) -> Any:
    """The attribute, or None if the model lacks it. Some say so with ``NotImplementedError``."""
    try:
        return getattr(model, name, None)
    except NotImplementedError:
        return None


def same_classes(model: Estimator, fitted: Estimator) -> bool:
    """Whether a refit saw all the classes that the full fit did."""
    classes = getattr(fitted, "classes_", None)
    return not isinstance(classes, np.ndarray) or len(model.classes_) == len(classes)


@dataclass(frozen=True, eq=False)
class Table:
    """How to read a model's ``coef_`` as a table, with a column for each column of its input.

    That is known for scikit-learn's classes. For another class it is checked, in the full fit and
    in each refit: its predictions must rise or fall with the inputs times the coefficients.

    Attributes
    ----------
    is_transposed
        Whether it is the first axis of ``coef_`` that runs over the columns.
    has_row_for_each_class
        Whether several rows stand for the classes, rather than for something unknown.
    inputs
        The few rows, as they reach the model, on which the check is made; None if it is needless.
    labels
        The labels of the full fit's coefficients, if it has any. They are those of its columns.
    """

    is_transposed: bool = False
    has_row_for_each_class: bool = True
    inputs: Any = None
    labels: list[str] | None = None

    @staticmethod
    def of(fitted: Estimator, X: Any, names: list[str]) -> Table | None:
        """None if ``coef_`` cannot be shown to follow these columns."""
        steps, final = unwrap(fitted)
        if is_known(final):
            return Table()
        labels = _labels(final.coef_)
        if labels is not None and (labels != names or np.ndim(final.coef_) > 1):
            return None
        try:
            inputs = transformed(steps, some_rows(X, _N_ROWS))
        except Exception:
            return None
        for is_transposed in (False, True):
            follows = Table(is_transposed, inputs=inputs).agreement(final)
            if follows.any() and np.shape(inputs)[1] == len(names):
                by_class = follows.shape[0] == follows.shape[1] and follows.diagonal().all()
                return Table(is_transposed, bool(by_class), inputs, labels)
        return None

    def read(self, final: Estimator) -> tuple[Array, Array]:
        """The intercept of each row, and the coefficients."""
        coef = self.coef(final)
        intercept = fitted_attribute(final, "intercept_")
        intercept = np.ravel(0.0 if intercept is None else intercept).astype(float)
        return np.broadcast_to(intercept, len(coef)), coef

    def coef(self, final: Estimator) -> Array:
        """The coefficients, with a row for each output or class."""
        coef = np.atleast_2d(dense(final.coef_)).astype(float)
        own = self.labels and _labels(final.coef_)
        if own and self.labels and own != self.labels and set(own) == set(self.labels):
            coef = coef[:, [own.index(label) for label in self.labels]]
        return coef.T if self.is_transposed else coef

    def check(self, final: Estimator, full_final: Estimator, inputs: Any = None) -> None:
        """Report a refit whose coefficients do not follow its columns, as the full fit's did."""
        if same_classes(final, full_final) and not self.agreement(final, inputs, True).any():
            OtherOrder.report(name_of(final))

    def agreement(self, final: Estimator, inputs: Any = None, if_constant: bool = False) -> Array:
        """For each row of the table and each column of the predictions, whether they agree.

        ``if_constant`` is the answer for predictions that do not vary, and so prove nothing.
        """
        inputs = self.inputs if inputs is None else inputs
        try:
            with captured():
                return _agreement(final, inputs, self.read(final)[1], if_constant=if_constant)
        except Exception:  # coef_ is no table of that width, or the model cannot predict
            return np.zeros((1, 1), dtype=bool)

    def suffixes(self, final: Estimator) -> list[str]:
        """What follows a column's name in each row: nothing, or a class or number in brackets."""
        n_rows = len(self.coef(final))
        if n_rows == 1:
            return [""]
        classes = getattr(final, "classes_", ()) if self.has_row_for_each_class else ()
        if linear.is_one_against_one(final):
            return [f"[{a} vs {b}]" for i, a in enumerate(classes) for b in classes[i + 1 :]]
        return [f"[{label}]" for label in (classes if len(classes) == n_rows else range(n_rows))]

    def in_full_classes(self, final: Estimator, full_final: Estimator) -> tuple[Array, Array]:
        """Read a refit that lacks a class into the rows of the full fit; NaN where it has none.

        With two classes left, the one row is a contrast and belongs to neither. A multinomial
        model's intercepts, and without a penalty its slopes, are measured from the mean over all
        its classes, so they are other quantities too.
        """
        intercept, coef = self.read(final)
        rows = {suffix: j for j, suffix in enumerate(self.suffixes(full_final))}
        table = np.full((len(rows), 1 + coef.shape[1]), np.nan)
        is_softmax = linear.is_logistic(final)
        is_comparable = is_known(final) and not (is_softmax and linear.is_unpenalised(final))
        if len(coef) > 1 and is_comparable:
            places = [rows[suffix] for suffix in self.suffixes(final)]
            table[places] = np.column_stack([intercept + (np.nan if is_softmax else 0), coef])
        return table[:, 0], table[:, 1:]


def _labels(coef: Any) -> list[str] | None:
    """The labels of a Series, frame or named tuple, unless they merely count."""
    if not containers.is_pandas(coef):
        return list(coef._fields) if hasattr(coef, "_fields") else containers.column_names(coef)
    only_counts = coef.ndim == 1 and list(coef.index) == list(range(len(coef)))
    return None if only_counts else [str(label) for label in coef.index]


def own_labels(fitted: Estimator, X: Any) -> list[str] | None:
    """The model's ``feature_names_``, if it has one for each coefficient.

    Names that are those of the input columns are checked against the predictions, since they may
    only record the input.
    """
    steps, final = unwrap(fitted)
    try:
        labels = [str(label) for label in final.feature_names_]
        coef = dense(final.coef_).astype(float)
        inputs = transformed(steps, some_rows(X, _N_ROWS))
        names = containers.column_names(inputs) or []
        if coef.shape != (len(labels),) or len(set(labels)) < len(labels):
            return None
        if not set(labels) <= set(names):
            return labels
        with captured():
            matrix = containers.as_floats(inputs[labels])
            return labels if _agreement(final, inputs, coef[None], matrix).any() else None
    except Exception:  # it has no such names, or they cannot be checked
        return None


def _agreement(
    final: Estimator, inputs: Any, coef: Array, matrix: Any = None, if_constant: bool = False
) -> Array:
    if matrix is None:
        matrix = inputs if sparse.issparse(inputs) else containers.as_floats(inputs)
    scores = matrix @ coef.T
    method = next(name for name in _RESPONSES if hasattr(final, name))
    responses = containers.as_floats(getattr(final, method)(containers.snapshot(inputs, "X")))
    responses = responses.reshape(len(scores), -1)
    if method == "predict_proba" and len(coef) == responses.shape[1] > 1:  # as a softmax would
        responses = np.log(np.maximum(responses, 1e-300))
        responses = responses - responses.mean(axis=1, keepdims=True)
        scores = scores - scores.mean(axis=1, keepdims=True)
    elif method == "predict_proba":
        responses = responses[:, -1:]
    return np.array(
        [[is_monotone_in(r, score, if_constant) for r in responses.T] for score in scores.T]
    )
