"""Bootstrap standard errors and intervals for any estimator."""

from __future__ import annotations

from typing import Any

from sklearn.utils.validation import check_is_fitted

from .._checks.convergence import stopping_notes
from .._data.data import Data
from .._fit.refit import kept
from .._format import public
from .._methods.selection import selection_of
from .._results.base import ConfidenceInterval
from .._results.bootstrap import BootstrapResult
from .._results.predictions import Predictor
from .._run.options import Options
from .._study.statistics.extras import ColumnsInUse, Estimators
from .._typing import Array, Estimator
from .._validation import check_choice, check_count
from ..schemes._names import bootstrap_scheme
from ._statistic_base import StatisticWrapper


@public("resample_sk")
class BootstrapSE(StatisticWrapper):
    """Standard errors, bias and intervals of a model's coefficients, importances or predictions.

    Each attribute ``x`` of ``result_`` appears here as ``x_`` (``se_``, ``bias_``, ``names_``,
    ...), and each of its methods under its own name. The fitted object keeps a copy of the
    training data.

    Parameters
    ----------
    estimator : estimator
        Any scikit-learn estimator or Pipeline, fitted or not. It is never changed.
    statistic : "auto", str or callable, default="auto"
        What gets a standard error. ``"auto"`` is the intercept(s) and then the coefficients; else
        the feature importances; else the predictions for the training rows. It can also be the
        name of an attribute of the final model, ``f(estimator)``, or ``f(estimator, X, y)``, which
        is called with the resample.
    scheme : str or Scheme, default="paired"
        Who is in each resample: see ``resample_sk.schemes``.
    n_resamples : int, default=999
        How many resamples to draw.
    keep_estimators : "auto" or bool, default="auto"
        Keep the refitted models for ``predict_se`` and ``predict_interval``. ``"auto"`` keeps up
        to 1 GiB of them. Otherwise, and always for the batched engine, those methods refit the
        same resamples.
    prefit : bool, default=False
        The estimator is already fitted to the data that ``fit`` will get, and becomes
        ``estimator_``. Resamples always refit clones.
    on_failure : {"warn", "raise"}, default="warn"
        A refit that raises or gives a non-finite value becomes NaN, with one warning; or raises.
    engine : {"auto", "batched", "refit"}, default="auto"
        Solve blocks of resamples at once, which some linear models allow, or call ``fit`` on each.
    memory : str, path or joblib.Memory, default=None
        Where to save finished work, so that the same call resumes. It needs a ``random_state``.
    n_jobs : int, default=None
        How many joblib workers to use. It does not change the result.
    random_state : int, RandomState or Generator, default=None
        Seeds the resamples, and any part of the estimator that is random and unseeded.
    verbose : int, default=0
        1 shows a progress bar.

    Attributes
    ----------
    estimator_ : estimator
        The fit to all the data, to which ``predict``, ``coef_`` and so on are passed.
    result_ : BootstrapResult
        The replicates, and all that follows from them.
    coef_se_, intercept_se_ : ndarray or float
        Standard errors, shaped like ``coef_`` and ``intercept_``.
    selection_frequency_ : ndarray of shape (n_candidates,)
        The share of refits that use each feature: that keep it, and give it a coefficient other
        than 0. It includes the features that the full fit dropped.
    selection_names_ : list of str
        The names of those features.
    engine_ : {"batched", "refit"}
        The engine that ran.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import LinearRegression
    >>> X, y = load_diabetes(return_X_y=True)
    >>> BootstrapSE(LinearRegression(), random_state=0).fit(X, y).coef_se_.shape
    (10,)
    """

    _result_class = BootstrapResult

    def __init__(
        self,
        estimator: Estimator,
        *,
        statistic: Any = "auto",
        scheme: Any = "paired",
        n_resamples: int = 999,
        keep_estimators: bool | str = "auto",
        prefit: bool = False,
        on_failure: str = "warn",
        engine: str = "auto",
        memory: Any = None,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: int = 0,
    ) -> None:
        self.estimator = estimator
        self.statistic = statistic
        self.scheme = scheme
        self.n_resamples = n_resamples
        self.keep_estimators = keep_estimators
        self.prefit = prefit
        self.on_failure = on_failure
        self.engine = engine
        self.memory = memory
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        bootstrap_scheme(self.scheme)
        check_count("n_resamples", self.n_resamples, 2)
        check_choice("keep_estimators", self.keep_estimators, ["auto", False, True])

    def _resample(self, data: Data, seed: int, options: Options) -> list[str]:
        scheme, study = bootstrap_scheme(self.scheme), self._study(data, seed, options)
        plan = scheme._plan(study, self.n_resamples)
        full = study.fitter.full
        if full.candidates.selects or full.guard is not None:
            study = study.with_extras(ColumnsInUse(full))
        self.engine_ = study.prepared(plan).engine
        is_refitted = self.engine_ == "refit"
        if is_refitted and kept.should_keep(self.keep_estimators, self.estimator_, plan):
            study = study.with_extras(Estimators())
        self.result_, extras = BootstrapResult._run(study, scheme, plan)
        self._models = kept.models_in(extras, self.estimator_)
        self.result_._notes.extend(
            stopping_notes(study.with_statistic(study.statistic), self.result_._se)
        )
        if "selected" in extras:
            self.selection_frequency_, column = selection_of(
                extras, study, self.result_._replicates
            )
            self.selection_names_ = full.candidates.names
            self.result_._saved["selected"] = column
        return self.result_._take_notes()

    def predict_se(self, X: Any) -> Array:
        """The standard error of each prediction, or of each class probability.

        Parameters
        ----------
        X : as for the estimator's ``predict``, with m rows
            Where to predict.

        Returns
        -------
        ndarray shaped like the output of ``predict``, or of a classifier's ``predict_proba``
        """
        check_is_fitted(self)
        return Predictor(self.result_, self._models).se(X)

    def predict_interval(
        self, X: Any, confidence_level: float = 0.95, kind: str = "confidence"
    ) -> ConfidenceInterval:
        """An interval at each row, for the mean response or for a new observation.

        Parameters
        ----------
        X : as for the estimator's ``predict``, with m rows
            Where to predict.
        confidence_level : float, default=0.95
            The coverage wanted.
        kind : {"confidence", "prediction"}, default="confidence"
            ``"confidence"`` is the percentile interval of the refits' predictions, or class
            probabilities. It shows how much the model varies, not whether it is biased.
            ``"prediction"``, for regressors, adds the out-of-bag residuals to the refits' mean
            prediction, and widens where the refits vary more than usual. It assumes that the
            errors have the same spread at every X.

        Returns
        -------
        ConfidenceInterval
            The named pair ``(low, high)``, each shaped as for ``predict_se``.
        """
        check_is_fitted(self)
        return Predictor(self.result_, self._models).interval(X, confidence_level, kind)
