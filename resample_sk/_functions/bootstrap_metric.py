"""The uncertainty of a metric, or of a curve, of predictions made anywhere."""

from __future__ import annotations

from typing import Any

from .._methods.auto import bootstrap_study, check_n_resamples
from .._results.base import announced
from .._results.bootstrap import BootstrapResult, bootstrap_result
from .._run.options import Options
from .._study.fixed.study import CurveStudy, FixedStudy, MetricStudy
from ..schemes import Parametric, Pooled, RandomizedLabels, Residual, Scheme, Smoothed, Wild
from ..schemes._names import bootstrap_scheme


def bootstrap_metric(
    y_true: Any,
    y_pred: Any,
    metric: Any,
    *,
    threshold: float | None = None,
    pos_label: Any = None,
    scheme: Any = "paired",
    groups: Any = None,
    strata: Any = None,
    sample_weight: Any = None,
    n_resamples: int | str = 9999,
    on_failure: str = "warn",
    memory: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    verbose: int = 0,
) -> BootstrapResult:
    """The standard errors and intervals of metrics, for predictions that are already made.

    The predictions stay as they are, and the rows are resampled. So the result says how far a
    metric might move on another test set, and nothing of how the model would change with other
    training rows.

    Parameters
    ----------
    y_true : array-like of shape (n,) or (n, n_outputs)
        The true values or labels, of rows that the model was not fitted to. Labels may be numbers,
        booleans or strings.
    y_pred : array-like with n rows
        Predicted values, labels, scores or probabilities, whichever the metrics need. Scores are
        those of the positive class, or a column for each class in sorted order.
    metric : str, callable, list or dict
        ``"sensitivity"``, ``"specificity"``, ``"ppv"``, ``"npv"``, ``"brier"``, ``"log_loss"``,
        ``"calibration_slope"``, ``"calibration_intercept"``, ``"concordance"`` (of survival
        times and risks), or the name of a scikit-learn scorer, such as ``"roc_auc"``, with or
        without its ``"neg_"``. Or a function ``f(y_true, y_pred)`` that returns a number.
        A list or dict gives a result with a component for each.
    threshold : float, default=None
        A score of this or more predicts the positive class. Metrics of labels, and your own
        functions, then get those predicted labels. Metrics of scores still get the scores.
    pos_label : label, default=None
        The positive class. By default it is 1 or True; for scores and other labels it is the later
        of the two in sorted order, as for ``predict_proba(X)[:, 1]``. Of more than two classes, it
        sets one against the rest.
    scheme : str or Scheme, default="paired"
        Any scheme that draws or weights rows. ``"stratified"`` keeps each class at its size.
    groups, strata : array-like of shape (n,), default=None
        Clusters are drawn whole, and strata are resampled separately.
    sample_weight : array-like of shape (n,), default=None
        Weights for the metric, which follow their rows. They are not frequencies.
    n_resamples : int or "auto", default=9999
        How many resamples to draw, as for ``bootstrap``.
    on_failure, memory, n_jobs, random_state, verbose
        As for ``bootstrap``. A resample for which a metric is not defined counts as failed. That
        metric is NaN there, and the others keep their values.

    Returns
    -------
    BootstrapResult

    See Also
    --------
    bootstrap_curve : A ROC, precision-recall, calibration or net benefit curve, with a band.
    bootstrap_score : The same, from a fitted model and scikit-learn's scorers.
    compare : The difference of two results that used the same rows and ``random_state``.

    Notes
    -----
    A proportion of m in m is 1 in every resample, which is no evidence of certainty. Its default
    interval therefore has the exact binomial limit of Clopper and Pearson: at a level of
    ``1 - alpha``, it runs from ``(alpha / 2) ** (1 / m)`` to 1. With weights or clusters, m is
    ``sum(w) ** 2 / sum(w ** 2)`` over the total weights w of the rows or clusters.

    Examples
    --------
    >>> y_true = [1] * 20 + [0] * 30
    >>> y_pred = [1] * 26 + [0] * 24
    >>> result = bootstrap_metric(y_true, y_pred, "sensitivity", random_state=0)
    >>> low, high = result.confidence_interval()
    >>> print(f"{result.estimate:.2f} ({low:.2f}, {high:.2f})")
    1.00 (0.83, 1.00)
    """
    scheme = scheme_of_rows(scheme, n_resamples)
    options, seed = Options(on_failure, "auto", memory, n_jobs, verbose).seeded(random_state)
    study = MetricStudy(
        metric,
        y_true=y_true,
        y_pred=y_pred,
        threshold=threshold,
        pos_label=pos_label,
        groups=groups,
        strata=strata,
        sample_weight=sample_weight,
        seed=seed,
        options=options,
    )
    return bootstrap_fixed(study, scheme, n_resamples)


def bootstrap_curve(
    y_true: Any,
    y_score: Any,
    kind: str = "roc",
    *,
    grid: Any = None,
    pos_label: Any = None,
    scheme: Any = "paired",
    groups: Any = None,
    strata: Any = None,
    sample_weight: Any = None,
    n_resamples: int | str = 9999,
    on_failure: str = "warn",
    memory: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    verbose: int = 0,
) -> BootstrapResult:
    """A classifier's ROC, precision-recall, calibration or net benefit curve, with its band.

    Parameters
    ----------
    y_true : array-like of shape (n,)
        The true labels, of rows that the model was not fitted to.
    y_score : array-like of shape (n,) or (n, n_classes)
        Scores for the positive class. Calibration and net benefit need probabilities.
    kind : {"roc", "precision_recall", "calibration", "net_benefit"}, default="roc"
        Which curve.
    grid : array-like of shape (n_points,), default=None
        Where to evaluate it: false positive rates, recalls, predicted probabilities, or threshold
        probabilities. The default is 0.01, 0.02, ..., 0.99, less the points that too few rows
        bear on; for calibration it is 50 points across the probabilities. To ``compare`` two such
        curves, give the second ``grid=first.grid``.
    pos_label, scheme, groups, strata, sample_weight, n_resamples
        As for ``bootstrap_metric``.
    on_failure, memory, n_jobs, random_state, verbose
        As for ``bootstrap``.

    Returns
    -------
    BootstrapResult
        It has a component for each point of its ``grid``. ``confidence_interval()`` is a pointwise
        band, and ``confidence_interval(simultaneous=True)`` one for the whole curve.

    See Also
    --------
    plots.CurveDisplay : Draws the curve and its band, for one model or several.
    bootstrap_metric : The area under the curve, and other metrics.

    Notes
    -----
    - ``"roc"`` is the true positive rate, interpolated along scikit-learn's ``roc_curve``.
    - ``"precision_recall"`` is the precision at the highest threshold that reaches each recall.
    - ``"calibration"`` is a local linear regression of the outcome on the probability, with
      tricube weights on the nearest ``min(2 / 3, 2 / n ** 0.25)`` of the rows. It is NaN outside
      the range of the probabilities.
    - ``"net_benefit"`` is ``TP / n - FP / n * t / (1 - t)``, where a probability of t or more
      counts as positive.

    References
    ----------
    Vickers, A. J. and Elkin, E. B. (2006). Decision curve analysis: a novel method for evaluating
    prediction models. Medical Decision Making 26, 565-574.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> y_true = rng.random(400) < 0.4
    >>> y_score = y_true + rng.normal(size=400)
    >>> roc = bootstrap_curve(y_true, y_score, grid=[0.1, 0.2], random_state=0)
    >>> roc.names
    ['fpr=0.1', 'fpr=0.2']
    >>> low, high = roc.confidence_interval(simultaneous=True)
    """
    scheme = scheme_of_rows(scheme, n_resamples)
    options, seed = Options(on_failure, "auto", memory, n_jobs, verbose).seeded(random_state)
    study = CurveStudy(
        kind,
        grid,
        y_true=y_true,
        y_pred=y_score,
        threshold=None,
        pos_label=pos_label,
        groups=groups,
        strata=strata,
        sample_weight=sample_weight,
        seed=seed,
        options=options,
    )
    return bootstrap_fixed(study, scheme, n_resamples)


def scheme_of_rows(scheme: Any, n_resamples: int | str) -> Scheme:
    """Check ``scheme`` and ``n_resamples``. The scheme must draw or weight the real rows."""
    scheme = bootstrap_scheme(scheme)
    if isinstance(scheme, Parametric | Pooled | RandomizedLabels | Residual | Smoothed | Wild):
        raise ValueError(
            f"{type(scheme).__name__} makes new data, and a test score needs the real rows. Use "
            "scheme='paired', or 'block' for a time series."
        )
    check_n_resamples(n_resamples)
    return scheme


def bootstrap_fixed(study: FixedStudy, scheme: Scheme, n_resamples: int | str) -> BootstrapResult:
    return announced(bootstrap_result(bootstrap_study(study, scheme, n_resamples)))
