"""Comparing two models, or two statistics, on the same resamples."""

from __future__ import annotations

from typing import Any

from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._methods.comparison import bootstrap_difference, jackknife_difference
from .._results.base import run_of
from .._results.bootstrap import BootstrapResult, bootstrap_result
from .._results.comparison import ComparisonResult, error_difference
from .._results.error import ErrorResult
from .._results.jackknife import JackknifeResult, jackknife_result

_COMPARABLE = ErrorResult, BootstrapResult, JackknifeResult


def compare(
    a: Any, b: Any, scoring: Any = None
) -> ComparisonResult | BootstrapResult | JackknifeResult:
    """The paired difference, a less b, with its standard error, interval and p-value.

    Two models that are judged on the same rows err on many of the same rows, so their difference is
    known far better than their separate intervals suggest. Both must have used the same rows and
    the same resamples, which as a rule means the same integer ``random_state``. Anything else is
    refused. Their columns may differ.

    Parameters
    ----------
    a, b : fitted wrapper or result
        Two estimates of prediction error, two bootstraps (``bootstrap_metric`` and
        ``bootstrap_curve`` among them) or two jackknives.
    scoring : str or list of str, default=None
        The scores, or the components, to compare. None compares the error of two error wrappers,
        and every component of other results.

    Returns
    -------
    ComparisonResult, BootstrapResult or JackknifeResult
        The first for estimates of prediction error, and otherwise a result of the class of a and b.
        Each has ``estimate``, ``se``, ``confidence_interval()``, ``p_value()`` and ``summary()``.
        A negative difference favours a in an error, and b in a score.

    See Also
    --------
    BootstrapSearchCV : Compares many candidates, and corrects for choosing the best.

    Notes
    -----
    For two bootstraps or jackknives, the replicates are the differences of theirs. For two
    estimates of prediction error, the interval is that of ``ErrorResult.score_interval``, applied
    to the differences of the two models' scores on the same held-out rows.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import LinearRegression
    >>> from resample_sk import BootstrapExcessError
    >>> X, y = load_diabetes(return_X_y=True)
    >>> a = BootstrapExcessError(LinearRegression(), scoring="r2", random_state=0).fit(X, y)
    >>> b = BootstrapExcessError(LinearRegression(), scoring="r2", random_state=0).fit(X[:, :3], y)
    >>> difference = compare(a, b, "r2")
    >>> print(f"{difference.estimate:.2f}", difference.p_value() < 0.001)
    0.16 True
    """
    a, b = _result_of(a, "a"), _result_of(b, "b")
    if type(a) is not type(b):
        raise TypeError(
            f"a and b cannot be compared, because they did not use the same resamples: a has a "
            f"{type(a).__name__} and b a {type(b).__name__}. Make both by the same method."
        )
    if isinstance(a, ErrorResult):
        return error_difference(a, b, scoring)
    if isinstance(a, BootstrapResult):
        return bootstrap_result(bootstrap_difference(run_of(a), run_of(b), scoring))
    return jackknife_result(jackknife_difference(run_of(a), run_of(b), scoring))


def _result_of(given: Any, name: str) -> Any:
    result = given
    if isinstance(given, BaseEstimator) and hasattr(given, "summary"):
        check_is_fitted(given)
        result = getattr(given, "result_", given)
    if isinstance(result, _COMPARABLE):
        return result
    raise TypeError(
        f"{name} must be a fitted error wrapper, BootstrapSE or JackknifeBias, or the result of a "
        f"bootstrap or jackknife; got {type(given).__name__}. To compare two models or two "
        "searches, wrap each in BootstrapExcessError with the same integer random_state, and fit."
    )
