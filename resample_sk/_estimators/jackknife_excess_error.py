"""Prediction error by the jackknife."""

from __future__ import annotations

from typing import Any

from .._data.data import Data
from .._format import public
from .._methods.error.jackknife import JackknifeErrorEstimate
from .._run.options import Options
from .._study.error.study import ErrorStudy
from .._typing import Estimator
from ._error_base import ErrorWrapper


@public("resample_sk")
class JackknifeExcessError(ErrorWrapper):
    """How much worse a model will do on new rows, by the jackknife.

    Each row, or each cluster, is left out in turn, and every refit predicts all the rows. The
    answer is close to that of leave-one-out cross-validation.

    Parameters
    ----------
    estimator, loss
        As in ``BootstrapExcessError``.
    scoring : str, callable, list or dict, default=None
        As in ``BootstrapExcessError``. The scores are those of all the held-out predictions pooled.
    prefit, on_failure, engine, memory, n_jobs, random_state, verbose
        As in ``BootstrapSE``.

    Attributes
    ----------
    estimator_, result_, apparent_error_, excess_error_, error_, class_errors_, scores_, loss_
        As in ``BootstrapExcessError``, as are ``n_failed_``, ``engine_`` and ``engine_reason_``.
    error_se_ : float
        The standard error of ``error_`` if the rows' or clusters' held-out losses were independent.

    See Also
    --------
    CrossValidatedExcessError : With ``cv="loo"``, nearly the same answer from fewer predictions.

    Notes
    -----
    With ``L[i, j]`` the loss of row j under the fit that lacks row i, the excess error is the mean
    of the diagonal of ``L`` less the mean of all of ``L``.

    References
    ----------
    Efron, B. (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, eq. 7.22.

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
        study = ErrorStudy(self._fit_model(data, seed, options), self.loss, self.scoring)
        return self._keep(JackknifeErrorEstimate(study))
