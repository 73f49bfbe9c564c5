"""The infinitesimal jackknife for estimators that take weights, and for bagged ensembles."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import clone, is_classifier
from sklearn.utils.validation import check_is_fitted

from .._data.data import Data
from .._fit.fitter import Fitter
from .._fit.known.bagging import is_bagged
from .._fit.refit import prefit
from .._format import public
from .._inference import intervals
from .._messages import announce
from .._methods.ensemble import Bag, members_samples
from .._results.base import ConfidenceInterval, levels_of, take_notes
from .._results.ensemble import ensemble_result
from .._results.linear import LINEARISATIONS, InfluenceResult, influence_result
from .._run.options import Options
from .._study.model import ModelStudy
from .._typing import Array, Estimator
from .._validation import check_choice
from ._statistic_base import StatisticWrapper


@public("resample_sk")
class InfinitesimalJackknife(StatisticWrapper):
    """Standard errors, bias and influence, from derivatives in the rows' weights.

    For least squares this is the HC0 sandwich. The batched models are differentiated to about eight
    digits. Any other must be smooth and take ``sample_weight``, and is refitted four times for each
    row or cluster.

    A random forest, extra trees with ``bootstrap=True``, or a bagging ensemble is not refitted at
    all. Its members were fitted to random samples of the rows, so they already show how each row
    matters. That gives ``predict_se`` and ``predict_interval``, and ``result_`` for a statistic
    that is a mean over the members. Earlier steps of a Pipeline are held fixed.

    Each attribute ``x`` of ``result_`` appears here as ``x_``, and each of its methods under its
    own name.

    Parameters
    ----------
    estimator, statistic
        As for ``BootstrapSE``.
    method : {"infinitesimal", "positive"}, default="infinitesimal"
        ``"positive"`` counts each row twice in turn (Efron 1980, VI.3), and needs no weights.
    prefit, on_failure, engine, memory, n_jobs, random_state, verbose
        As for ``BootstrapSE``.

    Attributes
    ----------
    estimator_ : estimator
        The fit to all the data, to which ``predict``, ``coef_`` and so on are passed.
    result_ : InfluenceResult
        The influence values, and all that follows from them. For an ensemble with
        ``statistic="auto"`` it is made when first used, and its ``bias`` is NaN.
    coef_se_, intercept_se_ : ndarray or float
        Standard errors, shaped like ``coef_`` and ``intercept_``.
    engine_ : {"batched", "refit", "members"}
        The engine that ran, or ``"members"`` for an ensemble.
    engine_reason_ : str or None
        Why every resample was refitted, or None if that was not needed.

    See Also
    --------
    infinitesimal_jackknife : The same for a plain function of the data.
    BootstrapSE : Suits any estimator, and refits every step of a Pipeline.

    Notes
    -----
    With ``d_i`` the derivative of the statistic in the weight of row i, centred on its mean, the
    variance is ``sum(d_i^2)``.

    For an ensemble of B members, ``d_i`` is the covariance over the members between the count
    ``N_i`` of row i in a member's sample and the member's value ``t``. The variance is
    ``sum(d_i^2) - sum(var(N_i)) var(t) / B``, times ``(1 - s / n)^-2`` if s of the n rows are drawn
    without replacement. A variance below its own Monte Carlo error is raised to that error.

    References
    ----------
    Efron, B. (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, VI.3.

    Wager, S., Hastie, T. and Efron, B. (2014). Confidence intervals for random forests: the
    jackknife and the infinitesimal jackknife. Journal of Machine Learning Research 15.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import LinearRegression
    >>> X, y = load_diabetes(return_X_y=True)
    >>> InfinitesimalJackknife(LinearRegression()).fit(X, y).coef_se_.shape
    (10,)
    """

    _result_class = InfluenceResult

    def __init__(
        self,
        estimator: Estimator,
        *,
        statistic: Any = "auto",
        method: str = "infinitesimal",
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
        self.method = method
        self.prefit = prefit
        self.on_failure = on_failure
        self.engine = engine
        self.memory = memory
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        check_choice("method", self.method, LINEARISATIONS)

    def _resample(self, data: Data, seed: int, options: Options) -> list[str]:
        study = self._study(data, seed, options)
        self._samples = self._unread_study = None
        if not self._reads_members(self.estimator_):
            self.result_, engine = influence_result(study, self.method)
            self._record_engine(engine, study)
            return take_notes(self.result_)
        self._samples = members_samples(self.estimator_, data)
        self._record_engine("members", study)
        if self.statistic == "auto":  # it can cost more than the fit, and predict_se needs none
            self._unread_study = study.state()
            return []
        self.result_ = ensemble_result(self._bag(), study)
        return take_notes(self.result_)

    def _reads_members(self, fitted: Estimator) -> bool:
        return self.method == "infinitesimal" and is_bagged(fitted)

    def _fit_model(self, data: Data, seed: int, options: Options) -> Fitter:
        if not (self.prefit and self._reads_members(self.estimator)):
            return super()._fit_model(data, seed, options)
        # Other prefit models are checked against a refit. Members are checked by their samples.
        prefit.check_fitted_to(self.estimator, data.X)
        self.estimator_ = self.estimator
        return Fitter(clone(self.estimator), self.estimator, data, seed, options, is_prefit=True)

    def _fitted_attribute(self, name: str) -> Any:
        if name != "result_":
            return super()._fitted_attribute(name)
        assert self._unread_study is not None
        study = ModelStudy.from_state(self._unread_study, Options())
        self.result_, self._unread_study = ensemble_result(self._bag(), study), None
        announce(take_notes(self.result_))
        return self.result_

    def _bag(self) -> Bag:
        check_is_fitted(self)
        if self.engine_ != "members":
            raise ValueError(
                "InfinitesimalJackknife gives the uncertainty of predictions only for a random "
                "forest, extra trees or a bagging ensemble, with method='infinitesimal'. For "
                "other models, use BootstrapSE."
            )
        assert self._samples is not None
        return Bag(self.estimator_, **self._samples)

    def predict_se(self, X: Any) -> Array:
        """For a bagged ensemble, the standard error of each prediction or class probability.

        It warns if there are too few members, and says how many would do.

        Parameters
        ----------
        X : array-like, sparse matrix or data frame
            The rows to predict, as for the estimator's ``predict``.

        Returns
        -------
        ndarray
            Shaped like the output of ``predict``, or of a classifier's ``predict_proba``.
        """
        return self._predictions_and_se(X)[1]

    def predict_interval(self, X: Any, confidence_level: float = 0.95) -> ConfidenceInterval:
        """For a bagged ensemble, the normal interval about each prediction or class probability.

        It is an interval for the prediction that this ensemble would make on average, over training
        sets like the one given. It allows neither for the ensemble's bias, nor for the noise in a
        new observation. Limits of probabilities are cut off at 0 and 1.

        Parameters
        ----------
        X : array-like, sparse matrix or data frame
            The rows to predict, as for the estimator's ``predict``.
        confidence_level : float, default=0.95
            The coverage wanted.

        Returns
        -------
        ConfidenceInterval
            The named pair ``(low, high)``, each shaped as for ``predict_se``.
        """
        levels = levels_of(confidence_level, "two-sided")
        limit = intervals.normal(*self._predictions_and_se(X))
        bounds = (0, 1) if is_classifier(self.estimator_) else (-np.inf, np.inf)
        return ConfidenceInterval(*(np.clip(limit(np.array(p)), *bounds) for p in levels))

    def _predictions_and_se(self, X: Any) -> tuple[Array, Array]:
        bag = self._bag()
        found = bag.predict(X)
        announce(bag.notes)
        return found
