"""The uncertainty of a fitted model's score on a test set."""

from __future__ import annotations

from copy import deepcopy
from typing import Any

from sklearn.utils.validation import check_is_fitted

from .._data.data import Data
from .._fit.fitter import Fitter
from .._fit.known.composites import is_estimator, name_of
from .._results.bootstrap import BootstrapResult
from .._run.options import Options
from .._study.error.scoring import named_scorers
from .._study.fixed.scorers import ScoreStudy
from .._typing import Estimator
from .bootstrap_metric import bootstrap_fixed, scheme_of_rows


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
    n_resamples: int | str = 9999,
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
        A scikit-learn scorer or its name; or "sensitivity", "specificity", "ppv", "npv",
        "calibration_slope" or "calibration_intercept", for which the positive class is
        ``classes_[1]``. A list or dict gives a result with a component for each.
    scheme, groups, strata, sample_weight, n_resamples
        As for ``bootstrap_metric``.
    on_failure, memory, n_jobs, random_state, verbose
        As for ``bootstrap``.

    Returns
    -------
    BootstrapResult

    See Also
    --------
    bootstrap_metric : The same, from predictions that are already made.
    BootstrapExcessError : A score corrected for overfitting, when there is no test set.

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
            "predictions already made, use bootstrap_metric(y_test, y_pred, metric)."
        )
    check_is_fitted(fitted)
    if not named_scorers(scoring):
        raise ValueError("scoring must name at least one scorer, such as 'accuracy' or 'r2'.")
    scheme = scheme_of_rows(scheme, n_resamples)
    options, seed = Options(on_failure, "auto", memory, n_jobs, verbose).seeded(random_state)
    data = Data.of(X_test, y_test, groups, strata, sample_weight, {})
    own = deepcopy(fitted)  # an interval computed later must not see the user refit the model
    study = ScoreStudy(Fitter(own, own, data, seed, options, is_prefit=True), scoring)
    return bootstrap_fixed(study, scheme, n_resamples)
