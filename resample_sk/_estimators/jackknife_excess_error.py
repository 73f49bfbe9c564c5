"""Prediction error by the jackknife."""

from __future__ import annotations

from typing import Any

from .._data.data import Data
from .._format import public
from .._methods.error.jackknife import jackknife_error
from .._run.options import Options
from .._typing import Estimator
from ._error_base import ErrorWrapper


@public("resample_sk")
class JackknifeExcessError(ErrorWrapper):
    """How much worse a model will do on new rows, by the jackknife (Efron 1980, eq. 7.22).

    Each row, or each cluster, is left out in turn, and every refit predicts all the rows. The
    answer is close to that of leave-one-out cross-validation.

    Parameters
    ----------
    estimator : estimator
        A classifier or regressor, fitted or not. It is never changed.
    loss : str or callable, default="auto"
        The loss of one row: "zero_one" or "squared_error", which "auto" chooses between,
        "absolute_error", "brier", "log_loss", or ``f(y_true, y_pred)`` giving one for each row.
    scoring : str, callable, list or dict, default=None
        scikit-learn scorers, or "calibration_slope" and "calibration_intercept", to take from the
        same refits. They score the held-out predictions pooled.
    prefit : bool, default=False
        The estimator is already fitted to the data given to ``fit``, and serves as ``estimator_``.
    on_failure : {"warn", "raise"}, default="warn"
        Whether a refit that fails is left out and counted, or raises its error.
    engine : {"auto", "batched", "refit"}, default="auto"
        Whether to fit whole blocks of resamples at once, which common linear models allow.
    memory : str, path or joblib.Memory, default=None
        Where to save finished work, so that an interrupted run can resume.
    n_jobs : int, default=None
        How many refits joblib runs at once. It does not change the result.
    random_state : int, RandomState or Generator, default=None
        Seeds the resamples, and the estimator if it is random and has no seed.
    verbose : int, default=0
        1 shows a progress bar.

    Attributes
    ----------
    estimator_ : estimator
        The fit to all the data.
    apparent_error_, excess_error_, error_ : float
        Its mean loss on its own rows, how much more to expect on new rows, and their sum.
    error_se_ : float
        The standard error of ``error_``, were the rows' or clusters' held-out losses independent.
    class_errors_ : dict of ClassError
        For a classifier: each class's ``apparent``, ``excess`` and ``error``.
    scores_ : dict of CorrectedScore
        Each scorer's ``apparent``, ``optimism`` and ``corrected``.
    n_failed_ : int
        How many refits failed.
    engine_ : {"batched", "refit"}
        Which engine ran.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import LinearRegression
    >>> X, y = load_diabetes(return_X_y=True)
    >>> round(JackknifeExcessError(LinearRegression()).fit(X, y).excess_error_)
    142
    """

    def __init__(
        self,
        estimator: Estimator,
        *,
        loss: Any = "auto",
        scoring: Any = None,
        prefit: bool = False,
        on_failure: str = "warn",
        engine: str = "auto",
        memory: Any = None,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.estimator = estimator
        self.loss = loss
        self.scoring = scoring
        self.prefit = prefit
        self.on_failure = on_failure
        self.engine = engine
        self.memory = memory
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _resample(self, data: Data, seed: int, options: Options) -> list[str]:
        fitter = self._fit_model(data, seed, options)
        return self._keep(fitter, jackknife_error(fitter, self.loss, self.scoring), "the jackknife")
