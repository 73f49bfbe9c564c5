"""True values and their predictions, read as whatever each metric needs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._data.design import Design
from ..._messages import listing
from ..._typing import Array, BoolArray, IntArray
from .measure import Cells


class Unsuitable(ValueError):
    """The predictions do not suit a metric. The message goes on from the metric's name."""


@dataclass(frozen=True, eq=False)
class Predictions:
    """The arguments of ``bootstrap_metric``, as arrays without gaps.

    Each property reads them in one way, and raises ``Unsuitable`` if they cannot be read so.

    Attributes
    ----------
    is_trusted : bool
        The measure stands in for a scorer or a function that has accepted these predictions, and
        follows its conventions. Scores may then be only 0 and 1, as a tree's probabilities are,
        and a class may be absent from ``y_true``.
    """

    y_true: Array
    y_pred: Array
    design: Design
    sample_weight: Array | None = None
    threshold: float | None = None
    pos_label: Any = None
    is_trusted: bool = False

    # The truth

    @cached_property
    def classes(self) -> list[Any]:
        """The distinct labels of ``y_true``, sorted."""
        if self.y_true.ndim > 1:
            raise Unsuitable(
                f"needs one class label for each row, and y_true has shape {self.y_true.shape}. "
                "Pass one column at a time."
            )
        if self.y_true.dtype.names:
            raise Unsuitable("is for classes, and y_true holds survival times. Use 'concordance'.")
        if _has_fractions(self.y_true):
            raise Unsuitable(
                "is for classes, and y_true holds continuous values. Choose a metric for "
                "regression, such as 'r2', or check that y_true comes before the predictions."
            )
        return np.unique(self.y_true).tolist()

    @cached_property
    def positive(self) -> Any:
        """The positive label: ``pos_label``, or else the class of ``predict_proba(X)[:, 1]``."""
        classes = self.classes
        if self.pos_label is not None:
            return self.pos_label
        if set(classes) <= {0, 1} or set(classes) <= {-1, 1}:
            return self.y_true.dtype.type(1).item()
        if len(classes) > 2:
            raise Unsuitable(
                f"is for two classes, and y_true has {len(classes):,} distinct values. Pass "
                "pos_label to set one class against the rest, or choose a metric for several "
                "classes (such as 'f1_macro' or 'roc_auc_ovr') or for regression."
            )
        if len(classes) == 1 or (self._holds_labels and not self.is_trusted):
            raise Unsuitable(
                f"needs to know which label is the positive one. Pass pos_label: y_true holds "
                f"{listing(classes)}."
            )
        return classes[1]

    @cached_property
    def is_positive(self) -> BoolArray:
        return self.y_true == self.positive

    @property
    def is_weighed(self) -> BoolArray:
        """The rows whose weight is not 0."""
        weights = self.sample_weight
        return np.ones(len(self.y_true), bool) if weights is None else weights > 0

    def require_two_classes(self) -> None:
        if self.is_trusted:  # a score that is not defined will show as NaN
            return
        counted = self.y_true[self.is_weighed]
        if len(self.classes) < 2 or np.all(counted == counted[0]):
            label = counted[0].item()
            raise Unsuitable(
                f"needs both classes, and y_true has only one class, {label!r}. Use rows of both."
            )

    def trials(self, rows: BoolArray | None = None) -> float:
        """How many equally heavy, independent units these rows are worth (Kish's formula)."""
        weights = np.ones(len(self.y_true)) if self.sample_weight is None else self.sample_weight
        weights = weights if rows is None else weights * rows
        if self.design.unit_of_row is not None:
            weights = np.bincount(self.design.unit_of_row, weights)
        return float(weights.sum() ** 2 / np.sum(weights**2)) if weights.any() else np.nan

    # The predictions

    @cached_property
    def scores(self) -> Array:
        """A number for each row that rises with the chance of the positive class."""
        classes, y_pred = self.classes, self.y_pred
        if y_pred.dtype.kind not in "biuf" or (self._holds_labels and not self.is_trusted):
            raise Unsuitable(
                "needs scores or probabilities, and y_pred holds hard labels. Pass "
                "predict_proba(X)[:, 1] or decision_function(X), or choose a metric of labels, "
                "such as 'balanced_accuracy'."
            )
        if y_pred.ndim == 1:
            return y_pred.astype(float)
        return self.by_class[:, classes.index(self.positive)]

    @cached_property
    def by_class(self) -> Array:
        """A column of scores for each class."""
        if self.y_pred.shape[1:] != (len(self.classes),) or self.y_pred.dtype.kind not in "biuf":
            raise Unsuitable(
                f"needs a column of scores for each of the {len(self.classes):,} distinct values "
                f"of y_true, in sorted order, and y_pred has shape {self.y_pred.shape}. Pass "
                "predict_proba(X), or one class's column with its pos_label."
            )
        return self.y_pred.astype(float)

    @cached_property
    def probabilities(self) -> Array:
        """The probability of the positive class."""
        return _checked_probabilities(self.scores)

    @cached_property
    def class_probabilities(self) -> tuple[IntArray, Array]:
        """Each row's class as a position, and the probability of every class."""
        if len(self.classes) <= 2 or self.pos_label is not None:
            table = np.column_stack([1 - self.probabilities, self.probabilities])
            return self.is_positive.astype(np.intp), table
        table = _checked_probabilities(self.by_class)
        if not np.allclose(table.sum(axis=1), 1, atol=1e-3):
            raise Unsuitable(
                "needs probabilities that sum to 1 in each row. Pass predict_proba(X)."
            )
        return np.searchsorted(self.classes, self.y_true), table

    @cached_property
    def labels(self) -> tuple[Array, Array]:
        """The true and the predicted label of each row, after any threshold."""
        classes, y_pred = self.classes, self.y_pred
        if self.threshold is not None:
            is_called = self._thresholded()
            if len(classes) != 2 or self.positive not in classes:
                return self.is_positive, is_called
            negative = classes[1 - classes.index(self.positive)]
            return self.y_true, np.where(is_called, self.positive, negative)
        if y_pred.ndim > 1 or _has_fractions(y_pred):
            cure = "Pass threshold= to turn them into labels, or pass predict(X)."
            if len(classes) > 2:
                cure = (
                    f"y_true has {len(classes):,} distinct values: if they are classes, pass "
                    "predict(X), and otherwise choose a metric for regression, such as 'r2'."
                )
            raise Unsuitable(f"needs class labels, and y_pred holds continuous scores. {cure}")
        called = np.unique(y_pred).tolist()
        is_text = isinstance(classes[0], str), isinstance(called[0], str)
        # A third label beside two classes is far likelier a score or a misspelling than a class.
        has_others = len(classes) == 2 and not set(called) <= set(classes)
        if is_text[0] != is_text[1] or (has_others and not self.is_trusted):
            raise Unsuitable(
                f"needs y_pred to use the labels of y_true, {listing(classes)}, and it holds "
                f"{listing(called)}. Give both the same labels, or pass threshold= for scores."
            )
        return self.y_true, y_pred

    @cached_property
    def confusion(self) -> tuple[Cells, list[Any], IntArray, IntArray]:
        """The pairs of labels that occur; all the labels; and each pair's two, as positions."""
        labels, codes = np.unique(np.concatenate(self.labels), return_inverse=True)
        true, called = codes.reshape(2, -1)
        pairs, of_row = np.unique(true * len(labels) + called, return_inverse=True)
        return Cells(of_row, len(pairs)), labels.tolist(), *np.divmod(pairs, len(labels))

    @property
    def positive_of_labels(self) -> Any:
        """The positive label as ``labels`` spells it."""
        return self.positive if self.labels[0] is self.y_true else True

    @cached_property
    def values(self) -> tuple[Array, Array]:
        """The true and the predicted values of a regression."""
        for name, values in (("y_true", self.y_true), ("y_pred", self.y_pred)):
            if values.dtype.kind not in "biuf":
                raise Unsuitable(
                    f"is for regression, and {name} does not hold numbers. For class labels "
                    "choose a metric such as 'accuracy' or 'brier', and for survival 'concordance'."
                )
        if self.y_true.shape != self.y_pred.shape:
            raise Unsuitable(
                f"is for regression, and needs y_pred in the shape of y_true, {self.y_true.shape}; "
                f"got {self.y_pred.shape}. For class probabilities use 'brier' or 'log_loss'."
            )
        return self.y_true.astype(float), self.y_pred.astype(float)

    @cached_property
    def _holds_labels(self) -> bool:
        if self.y_pred.dtype.kind not in "iuf":
            return True
        if self.y_pred.ndim > 1 or _has_fractions(self.y_pred):
            return False
        found = set(np.unique(self.y_pred).tolist())
        return found <= {0, 1} or found == {-1, 1} or found <= set(self.classes)

    def _thresholded(self) -> BoolArray:
        """Scores of 0 and 1 are welcome here, since a threshold keeps them as they are."""
        y_pred = self.y_pred
        if y_pred.dtype.kind not in "biuf":
            raise Unsuitable(
                "cannot apply a threshold to hard labels. Pass scores, or leave threshold out."
            )
        return (y_pred if y_pred.ndim == 1 else self.scores) >= self.threshold


def _has_fractions(values: Array) -> bool:
    return values.dtype.kind == "f" and bool(np.any(values != np.round(values)))


def _checked_probabilities(values: Array) -> Array:
    if values.min() < 0 or values.max() > 1:
        raise Unsuitable(
            f"needs probabilities, from 0 to 1, and y_pred runs from {values.min():.3g} to "
            f"{values.max():.3g}. Pass predict_proba(X)[:, 1]."
        )
    return values


def as_array(values: Any, name: str) -> Array:
    """A copy of a column or table in any container, as numbers, booleans or text, with no gaps."""
    values = containers.snapshot(values, name)
    is_masked = np.ma.getmaskarray(values) if np.ma.isMaskedArray(values) else False
    try:
        array = values.toarray() if hasattr(values, "toarray") else np.array(values)
    except ValueError as error:
        raise ValueError(f"{name} must have the same number of entries in every row.") from error
    if isinstance(values, list) and array.dtype.kind == "U":  # numpy would make text of a NaN
        array = np.array(values, dtype=object)
    array = array.astype(object) if array.dtype.kind == "T" else array  # numpy's own strings
    if array.dtype == object:
        is_gap = np.frompyfunc(_is_gap, 1, 1)(array).astype(bool)
    else:
        is_gap = ~np.isfinite(array) if array.dtype.kind == "f" else np.zeros(array.shape, bool)
    if len(gaps := np.flatnonzero((is_gap | is_masked).any(axis=tuple(range(1, array.ndim))))):
        raise ValueError(
            f"{name} has missing or infinite values (NaN, None or inf) in {len(gaps):,} row(s), "
            f"the first being row {gaps[0]}. Drop those rows from both arrays, or fill the gaps."
        )
    if array.dtype == object:
        if len({isinstance(value, str) for value in array.flat}) > 1:
            raise ValueError(f"{name} mixes text with other values. Use one kind of label.")
        array = np.array(array.tolist())
    if array.ndim > 2 or (array.dtype.kind not in "biufU" and array.dtype.names is None):
        raise ValueError(
            f"{name} must hold a number or a label for each row, or a row of them; got shape "
            f"{array.shape} and type {array.dtype}."
        )
    return array[:, 0] if array.shape[1:] == (1,) else array


def _is_gap(value: Any) -> bool:
    is_absent = value is None or type(value).__name__ == "NAType"
    return is_absent or (isinstance(value, float | np.floating) and not np.isfinite(value))
