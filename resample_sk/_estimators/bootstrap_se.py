"""Bootstrap standard errors and intervals for any estimator."""

from __future__ import annotations

from copy import deepcopy
from typing import Any

from sklearn.utils.validation import check_is_fitted

from .._data import rows
from .._data.data import Data
from .._fit.refit import kept
from .._format import public
from .._messages import announce
from .._methods.auto import bootstrap_study, check_n_resamples
from .._methods.effects import run_on_same_resamples
from .._methods.predictions import Predictor
from .._methods.selection import selection_column, selection_frequency
from .._results.base import ConfidenceInterval, levels_of, run_of, take_notes
from .._results.bootstrap import BootstrapResult, bootstrap_result
from .._run.options import Options
from .._study.statistics.extras import ColumnsInUse, Estimators
from .._typing import Array, Estimator
from .._validation import check_choice
from ..schemes._names import bootstrap_plan, bootstrap_scheme
from ._statistic_base import StatisticWrapper


@public("resample_sk")
class BootstrapSE(StatisticWrapper):
    """Standard errors, bias and intervals of a model's coefficients, importances or predictions.

    The estimator is fitted to all the data, and a clone of it to each resample. The spread of a
    statistic over those refits estimates how much it would vary from one data set to the next.

    The fitted wrapper stands in for the estimator (``predict``, ``coef_``) and for its result:
    each attribute ``x`` of ``result_`` appears here as ``x_`` (``se_``, ``bias_``, ``names_``), and
    each method under its own name (``summary``, ``confidence_interval``, ``p_value``). It keeps a
    copy of the training data.

    Parameters
    ----------
    estimator : estimator
        Any scikit-learn estimator or Pipeline, fitted or not. It is never changed.
    statistic : str or callable, default="auto"
        The quantity that gets a standard error.

        - ``"auto"``: the intercepts and coefficients of a linear model. For a model without
          coefficients it is the feature importances, or else the predictions for the training rows.
        - The name of a fitted attribute of the final model, such as ``"components_"``.
        - ``"permutation_importance"``: for each raw column, the fall in R^2 or accuracy when it is
          shuffled among the rows that a refit did not see. The estimate is the mean over the
          refits. Its standard error is that of the model as fitted to these data, and does not
          include the change from one training set to another.
        - ``f(estimator)``, which is called with each refitted estimator.
        - ``f(estimator, X, y)``, which also gets the resample that it was fitted to.
    scheme : str or Scheme, default="paired"
        How the resamples are made. The default draws whole rows with replacement, or whole
        clusters if ``fit`` is given ``groups``. The others are in ``resample_sk.schemes``.
    n_resamples : int or "auto", default=999
        How many resamples to draw. ``"auto"`` draws more until another seed would change the
        answer little, as described for ``bootstrap``. ``n_resamples_`` says how many there were.
    keep_estimators : "auto" or bool, default="auto"
        Whether to keep the refitted models, for methods that need their predictions. ``"auto"``
        keeps them if they take at most 1 GiB. If they are not kept, those methods fit the same
        resamples again, and give the same answers. The batched engine never keeps them.
    prefit : bool, default=False
        Whether the estimator is already fitted to the data that ``fit`` will get. If so it becomes
        ``estimator_`` as it is. The resamples are still fitted by clones.
    on_failure : {"warn", "raise"}, default="warn"
        What to do when a refit raises an error or gives a value that is not a number. ``"warn"``
        leaves that resample out, as NaN, and gives one warning for all of them.
    engine : {"auto", "batched", "refit"}, default="auto"
        ``"refit"`` calls the estimator's ``fit`` on each resample. ``"batched"`` solves many
        resamples at once, which is much faster but is possible only for some linear models.
        ``"auto"`` takes the batched engine where it is possible and faster.
    memory : str, path or joblib.Memory, default=None
        A folder in which finished work is saved, so that an interrupted call resumes when it is
        repeated. It needs an integer ``random_state``.
    n_jobs : int, default=None
        How many joblib workers to use. It does not change the result.
    random_state : int, RandomState or Generator, default=None
        Seeds the resamples, and any random part of the estimator that has no seed of its own.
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
        For a linear model or a Pipeline with a selector: the share of refits that keep each feature
        and give it a coefficient other than 0. It includes features that the full fit dropped.
    selection_names_ : list of str
        The names of those features.
    engine_ : {"batched", "refit"}
        The engine that ran.
    engine_reason_ : str or None
        Why every resample was refitted, or None if that was not needed.

    See Also
    --------
    bootstrap : The same for a plain function of the data.
    JackknifeBias : Leaves out one row at a time, and shows each row's influence.
    BootstrapExcessError : Estimates the error that the model will make on new data.

    Notes
    -----
    With ``t`` the statistic of the full fit and ``t_1, ..., t_B`` those of the refits, the standard
    error is the standard deviation of the ``t_b``, and the bias is their mean less ``t``.

    References
    ----------
    Efron, B. (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, eqs. 5.6 and 5.10.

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
        n_resamples: int | str = 999,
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
        check_n_resamples(self.n_resamples)
        check_choice("keep_estimators", self.keep_estimators, ["auto", False, True])

    def _resample(self, data: Data, seed: int, options: Options) -> list[str]:
        scheme = bootstrap_scheme(self.scheme)
        is_counted = isinstance(self.scheme, str) and self.n_resamples != "auto"
        study = self._study(data, seed, options, int(self.n_resamples) if is_counted else 1)
        plan = bootstrap_plan(scheme, study, check_n_resamples(self.n_resamples))
        full = study.fitter.full
        if full.candidates.selects or full.guard is not None:
            study = study.with_extras(ColumnsInUse(full))
        self._record_engine(study.prepared(plan).engine, study)
        is_refitted = self.engine_ == "refit"
        if is_refitted and kept.should_keep(self.keep_estimators, self.estimator_, plan):
            study = study.with_extras(Estimators())
        run, selected = bootstrap_study(study, scheme, self.n_resamples, plan), None
        if run.engine != self.engine_:  # "auto" stopped at too few resamples for a solver to pay
            self._record_engine(run.engine, study)
        self._models = kept.models_in(run.extras, self.estimator_)
        if "selected" in run.extras:
            self.selection_frequency_ = selection_frequency(run)
            self.selection_names_ = full.candidates.names
            selected = selection_column(run, self.selection_names_)
        self.result_ = bootstrap_result(run, selected)
        return take_notes(self.result_)

    def predict_se(self, X: Any, **params: Any) -> Array:
        """The standard error of each prediction, or of each class probability.

        Parameters
        ----------
        X : array-like, sparse matrix or data frame
            The rows to predict, as for the estimator's ``predict``.
        **params
            An entry for each row of X, for a model that takes an offset when it predicts.

        Returns
        -------
        ndarray
            Shaped like the output of ``predict``, or of a classifier's ``predict_proba``.
        """
        check_is_fitted(self)
        predictor = Predictor(run_of(self.result_), self._models, params)
        se = predictor.se(X)
        announce(predictor.notes)
        return se

    def predict_interval(
        self, X: Any, confidence_level: float = 0.95, kind: str = "confidence", **params: Any
    ) -> ConfidenceInterval:
        """An interval at each row, for the mean response or for a new observation.

        Parameters
        ----------
        X : array-like, sparse matrix or data frame
            The rows to predict, as for the estimator's ``predict``.
        confidence_level : float, default=0.95
            The coverage wanted.
        kind : {"confidence", "prediction"}, default="confidence"
            ``"confidence"`` is the percentile interval of the refits' predictions, or class
            probabilities. It shows how much the model varies, not whether it is biased.
            ``"prediction"``, for regressors, adds the out-of-bag residuals to the refits' mean
            prediction, and widens where the refits vary more than usual. It assumes that the
            errors have the same spread at every X.
        **params
            An entry for each row of X, for a model that takes an offset when it predicts.

        Returns
        -------
        ConfidenceInterval
            The named pair ``(low, high)``, each shaped as for ``predict_se``.
        """
        check_is_fitted(self)
        predictor = Predictor(run_of(self.result_), self._models, params)
        limits = predictor.interval(X, levels_of(confidence_level, "two-sided"), kind)
        announce(predictor.notes)
        return ConfidenceInterval(*limits)

    def marginal_effects(self, X: Any = None, features: Any = None) -> BootstrapResult:
        """The average effect of each raw input column on the prediction, through any Pipeline.

        For a classifier it is the effect on the probability of each class, or of the second class
        if there are two. A numeric column has a slope, in its own units. A categorical, boolean or
        0/1 column has the difference of each level from the first, as has a column of numbers that
        the model encodes as categories. ``contrast`` gives differences between other levels.

        Parameters
        ----------
        X : array-like or data frame, default=None
            The rows to average over, which are then held fixed. By default each refit averages over
            its own resample, so that the uncertainty in the distribution of X is included.
        features : str, int or list of them, default=None
            The names or positions of the columns wanted. By default, all that can have an effect.

        Returns
        -------
        BootstrapResult
            Of shape (n_effects,), or (n_outputs, n_effects) for several classes or targets.

        See Also
        --------
        partial_dependence : The average prediction along one column.

        Notes
        -----
        A slope is the mean of ``(f(x + h) - f(x - h)) / (2 h)`` over the rows that have a value in
        that column, with h small enough to give the derivative. If the model is flat or moves in
        steps along the column, as trees do, ``2 h`` is one standard deviation of the training
        column, and ``summary`` says so. Steps are cut off at the ends of the training range.

        A difference is the mean prediction with every row set to the level, less that with every
        row set to the first level: the first of a pandas column's categories, or else in sorted
        order. It is NaN for a resample that lacks either. Means over training rows are weighted by
        any ``sample_weight``.
        """
        X = None if X is None else rows.snapshot(X, "X")
        return self._effects(name="marginal_effects", X=X, features=deepcopy(features))

    def partial_dependence(self, feature: Any, grid: Any = None) -> BootstrapResult:
        """The average prediction with one raw column set, in every row, to each value of a grid.

        The estimate is that of ``sklearn.inspection.partial_dependence(..., method="brute")``. Each
        refit averages over its own resample, with any ``sample_weight``. The result's
        ``confidence_interval`` is a pointwise band, or with ``simultaneous=True`` one that holds
        the whole curve.

        Parameters
        ----------
        feature : str or int
            The name or position of a numeric or categorical column.
        grid : array-like or int, default=None
            The values or levels to use. The default is scikit-learn's: all the distinct values if
            the column is categorical or has fewer than 100, and otherwise 100 equal steps from the
            5th to the 95th percentile. An integer takes the place of that 100.

        Returns
        -------
        BootstrapResult
            Of shape (n_points,), or (n_outputs, n_points) for more than two classes or several
            targets. Its ``grid`` holds the values.

        See Also
        --------
        marginal_effects : One average slope or difference for each column.
        resample_sk.plots.CurveDisplay : Draws the curve and its band.
        """
        return self._effects(name="partial_dependence", feature=feature, grid=deepcopy(grid))

    def _effects(self, **request: Any) -> BootstrapResult:
        check_is_fitted(self)
        result = bootstrap_result(
            run_on_same_resamples(run_of(self.result_), request, self._models)
        )
        given = run_of(self.result_).notes
        announce(note for note in take_notes(result) if note not in given)
        return result
