"""How sure a fixed model's score on a test set is."""

from __future__ import annotations

from copy import deepcopy
from typing import Any

from sklearn.utils.validation import check_is_fitted

from .._data.data import Data
from .._fit.fitter import Fitter
from .._fit.known.composites import is_estimator, name_of
from .._results.bootstrap import BootstrapResult
from .._run.options import Options
from .._study.error.fixed import ScoreStudy
from .._study.error.scoring import named_scorers
from .._typing import Estimator
from .._validation import check_count
from ..schemes import Parametric, Pooled, RandomizedLabels, Residual, Smoothed, Wild
from ..schemes._names import bootstrap_scheme


def bootstrap_score(
    fitted: Estimator,
    X_test: Any,
    y_test: Any,
    *,
    scoring: Any,
    scheme: Any = "paired",
    groups: Any = None,
    strata: Any = None,
    sample_weight: Any = None,
    n_resamples: int = 9999,
    on_failure: str = "warn",
    memory: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    verbose: int = 0,
) -> BootstrapResult:
    """The standard error and intervals of a fitted model's score on a test set.

    The model is not refitted, and predicts only once. So the result says how far the score might
    move on another test set, and nothing of how the model would change with other training rows.

    Parameters
    ----------
    fitted : estimator
        A fitted classifier or regressor. The result keeps a copy.
    X_test, y_test : array-like with n rows
        Rows that it was not fitted to.
    scoring : str, callable, list or dict
        A scikit-learn scorer, or "calibration_slope" or "calibration_intercept". A list or dict
        gives a result with a component for each.
    scheme : str or Scheme, default="paired"
        Any scheme that draws or weights rows. "stratified" keeps every class in every resample.
    groups, strata : array-like of shape (n,), default=None
        Clusters are drawn whole, and strata are resampled separately.
    sample_weight : array-like of shape (n,), default=None
        Weights for the scorer, which follow their rows. They are not frequencies.
    n_resamples : int, default=9999
        How many resamples to draw.
    on_failure, memory, n_jobs, random_state, verbose
        As for ``bootstrap``.

    Returns
    -------
    BootstrapResult

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import LinearRegression
    >>> X, y = load_diabetes(return_X_y=True)
    >>> model = LinearRegression().fit(X[:300], y[:300])
    >>> result = bootstrap_score(model, X[300:], y[300:], scoring="r2", random_state=0)
    >>> print(f"{result.estimate:.2f} +- {result.se:.2f}")
    0.51 +- 0.06
    """
    if not is_estimator(fitted):
        raise TypeError(
            f"fitted must be a fitted scikit-learn estimator; got {name_of(fitted)}. For "
            "predictions already made, use bootstrap((y_test, y_pred), metric, paired=True)."
        )
    check_is_fitted(fitted)
    if not named_scorers(scoring):
        raise ValueError("scoring must name at least one scorer, such as 'accuracy' or 'r2'.")
    scheme = bootstrap_scheme(scheme)
    if isinstance(scheme, Parametric | Pooled | RandomizedLabels | Residual | Smoothed | Wild):
        raise ValueError(
            f"{type(scheme).__name__} makes new data, and a test score needs the real rows. Use "
            "scheme='paired', or 'block' for a time series."
        )
    check_count("n_resamples", n_resamples, 2)
    options, seed = Options(on_failure, "auto", memory, n_jobs, verbose).seeded(random_state)
    data = Data.of(X_test, y_test, groups, strata, sample_weight, {})
    own = deepcopy(fitted)  # later intervals must not see the user's model after another fit
    study = ScoreStudy(Fitter(own, own, data, seed, options, is_prefit=True), scoring)
    plan = scheme._plan(study, n_resamples)
    return BootstrapResult._run(study, scheme, plan)[0]._announced()
