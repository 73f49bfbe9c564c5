"""Choosing parameters by the bootstrap."""

from __future__ import annotations

from typing import Any

from sklearn.base import clone
from sklearn.model_selection import ParameterGrid

from .._data.data import Data
from .._fit.fitter import Fitter
from .._fit.refit.prefit import check_estimator
from .._format import public
from .._methods.error.bootstrap import BootstrapErrorEstimate, checked_choices
from .._methods.error.search import Search
from .._results.error import corrected_scores
from .._results.error_search import search_results, search_table
from .._run.options import Options
from .._typing import Estimator
from .._validation import check_count
from ._error_base import JudgingWrapper, size_of


@public("resample_sk")
class BootstrapSearchCV(JudgingWrapper):
    """Choose the parameters with the lowest bootstrap error, and say how well they will do.

    All the candidates are fitted to the same resamples, so their differences are far more precise
    than their errors. The fitted search stands in for ``best_estimator_``.

    Parameters
    ----------
    estimator : estimator
        A classifier or regressor, fitted or not. It is never changed.
    param_grid : dict or list of dicts
        The values to try, as for ``GridSearchCV``.
    loss : str or callable, default="auto"
        The loss of one row: "zero_one" or "squared_error", which "auto" chooses between,
        "absolute_error", "brier", "log_loss", or ``f(y_true, y_pred)`` giving one for each row.
    scoring : str, callable, list or dict, default=None
        scikit-learn scorers, or "calibration_slope" and "calibration_intercept", to take from the
        same refits. They are reported; the loss alone chooses.
    method : {".632+", ".632", "optimism", "leave_one_out", "average"}, default=".632+"
        "optimism" adds the mean excess error of the refits to the apparent error (Efron 1980, eq.
        7.18). "leave_one_out" averages each row's out-of-bag losses. ".632" and ".632+" weigh that
        against the apparent error (Efron and Tibshirani 1997). "average" lies halfway between
        "optimism" and the mean of all the out-of-bag losses (Efron and Gong 1983, BootAve).
    scheme : str or scheme, default="paired"
        "paired", "stratified", "balanced", ``Given``, a scheme of your own, or "randomized" (Efron
        and Gong 1983, BootRand), which is an estimate of optimism and so overrides ".632+".
    n_resamples : int, default=200
        How many resamples.
    prefit : bool, default=False
        Must be False: a search fits every candidate itself.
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
    best_estimator_, estimator_ : estimator
        The winner, fitted to all the data.
    best_params_ : dict
    best_index_ : int
        Its parameters, and its place in ``cv_results_``.
    best_error_ : float
        Its own estimate of error, which flatters it, since it won by having the lowest.
    error_ : float
        That, corrected for the choice (after Tsamardinos, Greasidou and Borboudakis 2018).
    scores_ : dict of CorrectedScore
        Its scores. Like ``best_error_``, they are not corrected for the choice.
    cv_results_ : dict of arrays
        For each candidate: ``params``, ``param_<name>``, ``apparent_error``, ``error``,
        ``error_se``, ``difference`` from the best, ``difference_se``, ``rank``, ``n_failed``, and
        ``score_<name>`` for each scorer. A candidate that cannot be fitted has NaN.
    n_failed_ : int
        How many refits failed, over all the candidates.
    engine_ : {"batched", "refit"}
        Which engine ran for the winner.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import Ridge
    >>> X, y = load_diabetes(return_X_y=True)
    >>> search = BootstrapSearchCV(Ridge(), {"alpha": [0.1, 1, 10]}, random_state=0).fit(X, y)
    >>> search.best_params_
    {'alpha': 0.1}
    """

    def __init__(
        self,
        estimator: Estimator,
        param_grid: Any,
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
        self.param_grid = param_grid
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
        if self.prefit:
            raise ValueError(
                "A search fits every candidate itself, so prefit=True has nothing to reuse. Use "
                "prefit=False; for the error of one fitted model, use BootstrapExcessError."
            )
        if not len(ParameterGrid(self.param_grid)):
            raise ValueError("param_grid holds no candidates. Give it some values to try.")

    def _resample(self, data: Data, seed: int, options: Options) -> list[str]:
        scheme, method = checked_choices(self.scheme, self.method)
        grid = list(ParameterGrid(self.param_grid))
        candidates = [self._candidate(params) for params in grid]

        def evaluate(fitter: Fitter) -> BootstrapErrorEstimate:
            return BootstrapErrorEstimate(
                fitter, self.loss, self.scoring, method, scheme, self.n_resamples
            )

        search = Search(candidates, grid, data, seed, options, evaluate)
        self.best_index_, self.best_params_ = search.best, grid[search.best]
        self.best_estimator_ = self.estimator_ = search.fitter.fitted
        report = search.reports[search.best]
        self.best_error_ = float(report.error[0])
        self.error_ = self.best_error_ + search.selection_optimism()
        self.scores_, self.engine_ = corrected_scores(report), report.engine
        self.cv_results_ = search_results(search)
        self.n_failed_ = int(self.cv_results_["n_failed"].sum())
        notes = [*search.fitter.notes, *search.notes()]
        title = f"Search by {search.winner.description}, {size_of(search.fitter)}"
        self._table_ = search_table(self.cv_results_, title, report.loss, self.error_, notes)
        return notes

    def _candidate(self, params: dict[str, Any]) -> Estimator:
        candidate = clone(self.estimator).set_params(**clone(params, safe=False))
        check_estimator(candidate)
        self._check_predicts(candidate)
        return candidate
