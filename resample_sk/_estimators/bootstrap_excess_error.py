"""Prediction error by the bootstrap."""

from __future__ import annotations

from typing import Any

from .._data.data import Data
from .._format import public
from .._methods.error.bootstrap import BootstrapErrorEstimate, checked_choices
from .._run.options import Options
from .._study.error.study import ErrorStudy
from .._typing import Estimator
from .._validation import check_count
from ._error_base import ErrorWrapper


@public("resample_sk")
class BootstrapExcessError(ErrorWrapper):
    """How much worse a model will do on new rows, by the bootstrap.

    Parameters
    ----------
    estimator : estimator
        A classifier, regressor or survival model, fitted or not. It is never changed.
    loss : str or callable, default="auto"
        The loss of one row: "zero_one", "squared_error", "absolute_error", "brier", "log_loss", or
        ``f(y_true, y_pred)`` giving one for each row. "auto" is "zero_one" for a classifier and
        "squared_error" for a regressor. For a survival model the error is 1 - concordance.
    scoring : str, callable, list or dict, default=None
        Scores to take from the same refits: any scikit-learn scorers, "sensitivity", "specificity",
        "ppv", "npv", "calibration_slope" or "calibration_intercept". A survival model also gets
        "concordance". They are corrected by ``method``; the two of calibration, by "optimism".
    method : {".632+", ".632", "optimism", "leave_one_out", "average"}, default=".632+"
        Which of the estimates in the Notes is ``error_``.
    scheme : str or Scheme, default="paired"
        "paired", "stratified", "balanced", ``Given``, a scheme of your own, or "randomized" (Efron
        and Gong's BootRand), which is an estimate of optimism and so overrides ".632+".
    n_resamples : int, default=200
        How many resamples to draw.
    prefit, on_failure, engine, memory, n_jobs, random_state, verbose
        As in ``BootstrapSE``.

    Attributes
    ----------
    estimator_ : estimator
        The fit to all the data.
    result_ : ErrorResult
        It holds all the attributes below, without their last underscore.
    apparent_error_, excess_error_, error_ : float
        The model's mean loss on its own rows, how much more to expect on new rows, and their sum.
    error_se_ : float
        The standard error of ``error_``. It is the delta method's for the "leave_one_out" estimate,
        scaled by the ratio of the two estimates.
    class_errors_ : dict of ClassError
        For a classifier: each class's ``apparent``, ``excess`` and ``error``.
    scores_ : dict of CorrectedScore
        Each scorer's ``apparent``, ``optimism`` and ``corrected``.
    estimates_ : dict of float
        The error by each method.
    replicates_ : ndarray of shape (n_resamples,)
        Each refit's excess error, or NaN if it failed.
    excess_sd_ : float
        Their standard deviation: how much the excess error varies between training sets.
    no_information_error_ : float
        The error that ``estimator_`` would make if X told nothing about y.
    loss_ : str
        The name of the loss.
    n_failed_ : int
        How many refits failed.
    engine_ : {"batched", "refit"}
        The engine that ran.
    engine_reason_ : str or None
        Why the run was not batched, or None.

    See Also
    --------
    CrossValidatedExcessError : The same by cross-validation.
    BootstrapSearchCV : The same for every candidate of a grid.
    compare : The paired difference between two models.

    Notes
    -----
    A refit's excess error is its mean loss on all the rows less that on its own resample. With
    ``a`` the apparent error, the methods are:

    - "optimism": ``a`` plus the mean excess error of the refits.
    - "leave_one_out": ``e``, the mean over the rows of each row's loss in the refits that lack it.
    - ".632": ``0.368 a + 0.632 e``.
    - ".632+": ``(1 - w) a + w e``, with ``w = 0.632 / (1 - 0.368 r)``. The rate of overfitting is
      ``r = (e - a) / (g - a)``, kept between 0 and 1, where ``g`` is the no-information error.
    - "average": halfway between "optimism" and the mean of all the out-of-bag losses (BootAve).

    References
    ----------
    Efron, B. (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, eqs. 7.17 and 7.18.

    Efron, B. and Gong, G. (1983). A leisurely look at the bootstrap, the jackknife, and
    cross-validation. The American Statistician.

    Efron, B. and Tibshirani, R. (1997). Improvements on cross-validation: the .632+ bootstrap
    method. Journal of the American Statistical Association.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn.neighbors import KNeighborsClassifier
    >>> X, y = load_iris(return_X_y=True)
    >>> model = BootstrapExcessError(KNeighborsClassifier(1), random_state=0).fit(X, y)
    >>> model.apparent_error_, round(model.error_, 2)
    (0.0, 0.03)
    """

    def __init__(
        self,
        estimator: Estimator,
        *,
        loss: Any = "auto",
        scoring: Any = None,
        method: str = ".632+",
        scheme: Any = "paired",
        n_resamples: int = 200,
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
        self.method = method
        self.scheme = scheme
        self.n_resamples = n_resamples
        self.prefit = prefit
        self.on_failure = on_failure
        self.engine = engine
        self.memory = memory
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        checked_choices(self.scheme, self.method)
        check_count("n_resamples", self.n_resamples, 2)

    def _resample(self, data: Data, seed: int, options: Options) -> list[str]:
        scheme, method = checked_choices(self.scheme, self.method)
        fitter = self._fit_model(data, seed, options)
        study = ErrorStudy(fitter, self.loss, self.scoring, out_of_bag=method != "optimism")
        return self._keep(BootstrapErrorEstimate(study, method, scheme, self.n_resamples))
