"""The metrics that are computed for a whole block of resamples at once.

Each function here takes the ``Predictions``, and those options of the scikit-learn metric that it
can honour. It returns a ``Measure``, or None to leave the work to scikit-learn's own function. To
add a metric, write such a function and list it in ``VECTORISED``.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ..._data.target import is_survival
from ..._inference import calibration, columns, confusion
from ..._inference.concordance import concordance
from ..._inference.confusion import Confusion
from ..._inference.ranking import Ranking
from ..._typing import Array
from ..error import losses
from .measure import Block, Cells, Measure, mean_of
from .predictions import Predictions, Unsuitable

Formula = Callable[[Confusion], Array]

# Predicted labels


def _confusions(data: Predictions) -> Callable[[Block], Confusion]:
    """Every class against the rest."""
    cells, labels, true, called = data.confusion
    is_right, places = true == called, np.arange(cells.size)
    by_kind = [
        sparse.csr_matrix((counts * 1.0, (label, places)), (len(labels), cells.size))
        for counts, label in ((is_right, true), (~is_right, true), (~is_right, called))
    ]

    def of_block(block: Block) -> Confusion:
        totals = block.totals(cells)
        hits, misses, false = ((members @ totals.T).T for members in by_kind)
        return Confusion(hits, misses, false, totals.sum(axis=1)[:, None] - hits - misses - false)

    return of_block


def _of_the_positive_class(data: Predictions, formula: Formula) -> Measure:
    cells, labels, true, called = data.confusion
    is_positive = np.array([label == data.positive_of_labels for label in labels])
    true, called = is_positive[true], is_positive[called]
    kinds = true & called, true & ~called, ~true & called, ~true & ~called

    def of_block(block: Block) -> Array:
        totals = block.totals(cells)
        return formula(Confusion(*(totals[:, kind].sum(axis=1) for kind in kinds)))

    # A kind of row is in the denominator if the formula is defined when there is no other kind.
    is_counted = ~np.isnan(formula(Confusion(*np.array(kinds, dtype=float))))
    return Measure(of_block, data.trials(is_counted[cells.of_row]))


def _ratio(formula: Formula, data: Predictions) -> Measure:
    data.require_two_classes()
    return Measure(_of_the_positive_class(data, formula).of_block)


def _of_classes(
    formula: Formula, data: Predictions, average: Any = "binary", zero_division: Any = "warn"
) -> Measure | None:
    """A measure of the positive class, or its average over all the classes."""
    if average not in ("binary", "macro", "micro", "weighted"):
        return None
    if average == "binary":
        measure = _of_the_positive_class(data, formula)
        if zero_division == "warn":
            return measure
        return Measure(
            lambda block: np.nan_to_num(measure.of_block(block), nan=zero_division), measure.trials
        )
    confusions = _confusions(data)

    def of_block(block: Block) -> Array:
        c = confusions(block)
        if average == "micro":
            return formula(Confusion(*(kind.sum(axis=1) for kind in c)))
        values = np.nan_to_num(formula(c), nan=0 if zero_division == "warn" else zero_division)
        weights = c.actual if average == "weighted" else c.actual + c.called > 0
        weights = weights * ~np.isnan(values)
        return columns.divide(np.nansum(weights * values, axis=1), weights.sum(axis=1))

    return Measure(of_block, data.trials() if average == "micro" else _smallest_class(data))


def _f_score(
    data: Predictions, beta: float, average: Any = "binary", zero_division: Any = "warn"
) -> Measure | None:
    measure = _of_classes(partial(confusion.f_score, beta=beta), data, average, zero_division)
    if measure is None or average != "binary" or _has_true_positive(data):
        return measure
    # Near 0 the score rises this many times as fast as the share of true positives does, so its
    # exact upper limit is that of so many times fewer trials.
    return Measure(measure.of_block, measure.trials * min(1, beta**2) / (1 + beta**2))


def _f1(data: Predictions, average: Any = "binary", zero_division: Any = "warn") -> Measure | None:
    return _f_score(data, 1.0, average, zero_division)


def _has_true_positive(data: Predictions) -> bool:
    cells, labels, true, called = data.confusion
    is_positive = np.array([label == data.positive_of_labels for label in labels])
    return bool(np.any((is_positive[true] & is_positive[called])[cells.of_row]))


def _accuracy(data: Predictions) -> Measure:
    confusions = _confusions(data)
    return Measure(lambda block: confusion.accuracy(confusions(block)), data.trials())


def _error_rate(data: Predictions) -> Measure:
    return Measure(_accuracy(data).then(lambda accuracy: 1 - accuracy).of_block, data.trials())


def _balanced_accuracy(data: Predictions) -> Measure:
    data.require_two_classes()
    confusions = _confusions(data)
    n_classes = len(np.unique(data.labels[0][data.is_weighed]))

    def of_block(block: Block) -> Array:
        c = confusions(block)
        # Without a class, scikit-learn averages over the others, which is another quantity.
        is_defined = data.is_trusted | (np.count_nonzero(c.actual, axis=1) == n_classes)
        return np.where(is_defined, confusion.balanced_accuracy(c), np.nan)

    return Measure(of_block, n_classes * _smallest_class(data))


def _agreement(formula: Formula, data: Predictions) -> Measure:
    data.require_two_classes()
    confusions = _confusions(data)
    return Measure(lambda block: formula(confusions(block)))


def _smallest_class(data: Predictions) -> float:
    """The trials behind a score that needs every class: the effective size of the smallest."""
    y_true = data.labels[0]
    return float(np.nanmin([data.trials(y_true == label) for label in np.unique(y_true)]))


# Scores and probabilities


def ranked(data: Predictions, merge_positives: bool) -> tuple[Ranking, Cells]:
    data.require_two_classes()
    scores = data.scores  # hard labels are the first thing to refuse
    ranking = Ranking(data.is_positive, scores, merge_positives)
    return ranking, Cells(ranking.cell_of_row, ranking.n_cells)


def _roc_auc(data: Predictions) -> Measure:
    ranking, cells = ranked(data, merge_positives=True)
    # Pairs of one positive and one negative row are independent if they share no row.
    pairs = min(data.trials(data.is_positive), data.trials(~data.is_positive))
    return Measure(lambda block: ranking.roc_auc(block.totals(cells)), pairs)


def _average_precision(data: Predictions) -> Measure:
    ranking, cells = ranked(data, merge_positives=False)
    trials = data.trials(data.is_positive)
    return Measure(lambda block: ranking.average_precision(block.totals(cells)), trials)


def _brier(data: Predictions) -> Measure:
    y, probabilities = data.class_probabilities
    return mean_of(losses.brier(y, probabilities[None])[0])


def _log_loss(data: Predictions) -> Measure:
    """As in scikit-learn, probabilities are clipped at the precision in which they were given."""
    y, probabilities = data.class_probabilities
    eps = float(np.finfo(data.y_pred.dtype if data.y_pred.dtype.kind == "f" else float).eps)
    return mean_of(-np.log(np.clip(probabilities[np.arange(len(y)), y], eps, 1 - eps)))


def _recalibration(formula: Callable[[Array, Array, Array], Array], data: Predictions) -> Measure:
    data.require_two_classes()
    y, probabilities = data.is_positive.astype(np.intp), data.probabilities[None]
    return Measure(lambda block: formula(y, probabilities, block.weights[None])[0])


def _concordance(data: Predictions) -> Measure:
    y, risks = data.y_true, data.y_pred
    if not is_survival(y) or risks.ndim > 1 or risks.dtype.kind not in "biuf":
        raise Unsuitable(
            "needs a structured array of event flags and times, as sksurv.util.Surv makes, and one "
            "predicted risk for each row. For a classifier use 'roc_auc'."
        )
    outcomes = np.column_stack([y[field] for field in y.dtype.names or ()]).astype(float)
    return Measure(lambda block: concordance(outcomes, risks[None], block.weights[:, None])[:, 0])


# Regression


def _of_errors(loss: Callable[[Array, Array], Array], data: Predictions) -> Measure:
    y, predicted = data.values
    return mean_of(loss(y, predicted[None])[0])


def _relative_error(y: Array, predicted: Array) -> Array:
    return np.abs(predicted - y) / np.maximum(np.abs(y), np.finfo(float).eps)


def _root_mean_squared_error(data: Predictions) -> Measure:
    return _of_errors(losses.squared_error, data).then(np.sqrt)


def _explained(allows_offset: bool, data: Predictions) -> Measure:
    """R squared; or the explained variance, which forgives a constant offset."""
    y, predicted = data.values
    errors, y = y - predicted, y - np.median(y)
    errors = errors - errors.mean() if allows_offset else errors
    squared_y, squared_errors = y**2, errors**2

    def of_block(block: Block) -> Array:
        square = block.means(squared_y)
        variance = square - block.means(y) ** 2
        offset = block.means(errors) if allows_offset else 0
        unexplained = block.means(squared_errors) - offset**2
        return 1 - columns.divide(unexplained, variance * (variance > 1e-12 * square))

    return Measure(of_block)


VECTORISED: dict[str, Callable[..., Measure | None]] = {
    "accuracy_score": _accuracy,
    "zero_one_loss": _error_rate,
    "balanced_accuracy_score": _balanced_accuracy,
    "sensitivity": partial(_of_the_positive_class, formula=confusion.sensitivity),
    "specificity": partial(_of_the_positive_class, formula=confusion.specificity),
    "ppv": partial(_of_the_positive_class, formula=confusion.ppv),
    "npv": partial(_of_the_positive_class, formula=confusion.npv),
    "positive_likelihood_ratio": partial(_ratio, confusion.positive_likelihood_ratio),
    "negative_likelihood_ratio": partial(_ratio, confusion.negative_likelihood_ratio),
    "recall_score": partial(_of_classes, confusion.sensitivity),
    "precision_score": partial(_of_classes, confusion.ppv),
    "jaccard_score": partial(_of_classes, confusion.jaccard),
    "f1_score": _f1,
    "fbeta_score": _f_score,
    "cohen_kappa_score": partial(_agreement, confusion.cohen_kappa),
    "matthews_corrcoef": partial(_agreement, confusion.matthews),
    "roc_auc_score": _roc_auc,
    "average_precision_score": _average_precision,
    "brier_score_loss": _brier,
    "log_loss": _log_loss,
    "calibration_intercept": partial(_recalibration, calibration.calibration_intercept),
    "calibration_slope": partial(_recalibration, calibration.calibration_slope),
    "concordance": _concordance,
    "mean_squared_error": partial(_of_errors, losses.squared_error),
    "mean_absolute_error": partial(_of_errors, losses.absolute_error),
    "mean_absolute_percentage_error": partial(_of_errors, _relative_error),
    "root_mean_squared_error": _root_mean_squared_error,
    "r2_score": partial(_explained, False),
    "explained_variance_score": partial(_explained, True),
}
"""By the name of the function in ``sklearn.metrics``, or by our own where it has none."""
