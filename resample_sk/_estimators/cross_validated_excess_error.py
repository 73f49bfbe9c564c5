"""Prediction error by cross-validation."""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

from .._data.data import Data
from .._format import public
from .._methods.error.cross_validation import CrossValidatedErrorEstimate
from .._run.options import Options
from .._study.error.folds import check_cv, make_folds
from .._study.error.study import ErrorStudy
from .._typing import Estimator
from ._error_base import ErrorWrapper


@public("resample_sk")
class CrossValidatedExcessError(ErrorWrapper):
    """How much worse a model will do on new rows, by cross-validation.

    Parameters
    ----------
    estimator, loss
        As in ``BootstrapExcessError``.
    scoring : str, callable, list or dict, default=None
        As in ``BootstrapExcessError``. The scores are those of all the held-out predictions pooled,
        and not means over the folds.
    cv : "auto", "loo", int, splitter or list of splits, default="auto"
        "auto" leaves out one row or cluster at a time if there are at most 200, and is otherwise
        shuffled 10-fold, stratified for a classifier. An int means what it does in scikit-learn:
        folds that are not shuffled. The clusters in ``groups`` are kept whole.
    prefit, on_failure, engine, memory, n_jobs, random_state, verbose
        As in ``BootstrapSE``.

    Attributes
    ----------
    estimator_, result_, apparent_error_, excess_error_, error_, class_errors_, scores_, loss_
        As in ``BootstrapExcessError``, as are ``n_failed_``, ``engine_`` and ``engine_reason_``.
    error_se_ : float
        The standard error of ``error_`` if the rows' or clusters' held-out losses were independent.
    losses_ : ndarray of shape (n,)
        Each row's held-out loss: the mean if it has several, and NaN if it has none.

    See Also
    --------
    BootstrapExcessError : The same by the bootstrap, which varies less.

    Notes
    -----
    ``error_`` is the mean of ``losses_``, and ``excess_error_`` is that less the apparent error.

    References
    ----------
    Efron, B. (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, eq. 7.23.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import LinearRegression
    >>> X, y = load_diabetes(return_X_y=True)
    >>> model = CrossValidatedExcessError(LinearRegression(), cv="loo").fit(X, y)
    >>> round(model.apparent_error_), round(model.error_)
    (2860, 3002)
    """

    def __init__(
        self,
        estimator: Estimator,
        *,
        loss: Any = "auto",
        scoring: Any = None,
        cv: Any = "auto",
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
        self.cv = cv
        self.prefit = prefit
        self.on_failure = on_failure
        self.engine = engine
        self.memory = memory
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_cv(self.cv)

    def _resample(self, data: Data, seed: int, options: Options) -> list[str]:
        study = ErrorStudy(self._fit_model(data, seed, options), self.loss, self.scoring)
        # The result makes the splits again later, from a copy that splitting has not changed.
        cv = list(self.cv) if isinstance(self.cv, Iterator) else self.cv
        unused = deepcopy(cv) if hasattr(cv, "split") else cv
        folds = make_folds(cv, study.fitter, study.metrics.target)
        return self._keep(CrossValidatedErrorEstimate(study, folds), cv=unused)
