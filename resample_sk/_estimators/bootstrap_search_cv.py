"""Choosing parameters by the bootstrap."""

from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid
from sklearn.utils.validation import check_is_fitted

from .._data.data import Data
from .._fit.fitter import Fitter
from .._fit.known.splitters import with_splits_listed
from .._fit.refit.prefit import check_estimator
from .._format import public
from .._messages import listing
from .._methods.error.bootstrap import BootstrapErrorEstimate, checked_choices
from .._methods.error.search import Search
from .._results.error import size_of
from .._results.error_search import choice_remark, search_results, search_summary, winners_scores
from .._results.table import Summary
from .._run.options import Options
from .._study.error.metrics import NEG_ERROR
from .._study.error.scoring import named_scorers
from .._study.error.study import ErrorStudy
from .._typing import Estimator
from .._validation import check_count
from ..schemes import RandomizedLabels
from ._error_base import ScoringWrapper


@public("resample_sk")
class BootstrapSearchCV(ScoringWrapper):
    """Choose the parameters with the best bootstrap error or score, and say how well they will do.

    All the candidates are fitted to the same resamples, so their differences are far more precise
    than their errors. The fitted search stands in for ``best_estimator_``.

    Parameters
    ----------
    estimator : estimator
        A classifier, regressor or survival model, fitted or not. It is never changed.
    param_grid : dict or list of dicts
        The values to try, as for ``GridSearchCV``.
    loss, scoring, method, scheme, n_resamples
        As in ``BootstrapExcessError``.
    refit : True or str, default=True
        What picks the winner. True is the lowest error. The name of a score is the highest
        corrected value of that score, which is added to ``scoring`` if it is not there.
    prefit : bool, default=False
        Must be False: a search fits every candidate itself.
    on_failure, engine, memory, n_jobs, random_state, verbose
        As in ``BootstrapSE``.

    Attributes
    ----------
    best_estimator_, estimator_ : estimator
        The winner, fitted to all the data.
    best_params_ : dict
    best_index_ : int
        Its parameters, and its place in ``cv_results_``.
    best_error_ : float
        Its own estimate of error, which flatters it, since it won by looking best.
    error_ : float
        That error, corrected for the choice.
    scores_ : dict of CorrectedScore
        Its scores. The one named by ``refit`` is corrected for the choice, and the others are not.
    cv_results_ : dict of arrays
        For each candidate: ``params``, ``param_<name>``, ``apparent_error``, ``error``,
        ``error_se``, its ``difference`` in error from the winner, ``difference_se``, ``rank``,
        ``n_failed``, and ``score_<name>`` for each scorer. If a score picks the winner, there are
        also ``score_difference`` and ``score_difference_se`` for that score. A candidate that
        cannot be fitted has NaN.
    n_failed_ : int
        How many refits failed, over all the candidates.
    engine_ : {"batched", "refit"}
        The engine that ran for the winner.
    engine_reason_ : str or None
        Why its run was not batched, or None.

    See Also
    --------
    compare : The paired difference between two given models, with an interval.

    Notes
    -----
    The correction for the choice takes no refits. The choice is made again on many perturbed
    copies of the candidates' estimates, and each such winner is tested on the part of the data that
    had no say in it. The real winner does better in those tests by the optimism of the choice.

    References
    ----------
    Tsamardinos, I., Greasidou, E. and Borboudakis, G. (2018). Bootstrapping the out-of-sample
    predictions for efficient and accurate cross-validation. Machine Learning.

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
        refit: bool | str = True,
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
        self.refit = refit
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
        self._scoring()

    def _scoring(self) -> Any:
        """The scores to measure, once ``refit`` is checked and is among them."""
        refit, scorers = self.refit, named_scorers(self.scoring)
        if isinstance(refit, bool | np.bool_) and refit:
            return self.scoring
        if not isinstance(refit, str):
            raise ValueError(
                f"refit must be True or the name of a score; got {refit!r}. The search always "
                "keeps its winner, which it has fitted to all the data in any case."
            )
        if isinstance(checked_choices(self.scheme, self.method)[0], RandomizedLabels):
            raise ValueError(
                "Correcting a score for the choice needs out-of-bag rows, whose labels the "
                "randomized scheme has already used. Use scheme='paired', or refit=True."
            )
        if scorers.get(refit, refit) in ("calibration_intercept", "calibration_slope"):
            raise ValueError(
                f"The highest {refit} is not the best, so it cannot pick the winner. Use "
                "refit='neg_log_loss' or refit='neg_brier_score'."
            )
        try:
            return scorers if refit in scorers else {**scorers, **named_scorers(refit)}
        except ValueError:
            among = f", such as {listing(scorers)}" if scorers else ""
            raise ValueError(
                f"refit={refit!r} is neither the name of a scorer, such as 'roc_auc', nor a key of "
                f"scoring{among}."
            ) from None

    def _resample(self, data: Data, seed: int, options: Options) -> list[str]:
        scheme, method = checked_choices(self.scheme, self.method)
        grid = list(ParameterGrid(self.param_grid))
        estimator = with_splits_listed(self.estimator)
        candidates = [self._candidate(estimator, params) for params in grid]
        scoring, refit = self._scoring(), self.refit if isinstance(self.refit, str) else None

        def evaluate(fitter: Fitter) -> BootstrapErrorEstimate:
            study = ErrorStudy(fitter, self.loss, scoring, out_of_bag=method != "optimism")
            return BootstrapErrorEstimate(study, method, scheme, self.n_resamples, refit)

        return self._keep(Search(candidates, grid, data, seed, options, evaluate, refit))

    def _keep(self, search: Search) -> list[str]:
        """Set the fitted attributes, and return the notes to warn of."""
        winner, size = search.winner, len(search.grid)
        self.best_index_, self.best_params_ = search.best, search.grid[search.best]
        self.best_estimator_ = self.estimator_ = winner.study.fitter.fitted
        self.best_error_ = float(winner.errors[1, 0])
        self.error_ = self.best_error_ + search.optimism_of_choice(NEG_ERROR)
        self.scores_, self.engine_ = winners_scores(search), winner.found.engine
        self.engine_reason_ = winner.engine_reason
        self.cv_results_ = search_results(search)
        self.n_failed_ = int(self.cv_results_["n_failed"].sum())
        loss, notes = winner.metrics.losses[0].name, search.notes()
        remarks = [choice_remark(f"error ({loss})", self.best_error_, self.error_, size)]
        if (name := search.refit) is not None:
            own, corrected = winner.scores[name][1], self.scores_[name].corrected
            remarks.insert(0, choice_remark(name, own, corrected, size))
        self._captions_: dict[str, Any] = {
            "title": f"Search by {winner.description}, {size_of(winner.study)}",
            "remarks": remarks,
            "warnings": [str(note) for note in notes],
        }
        return notes

    def summary(self) -> Summary:
        """A table of the candidates, the best first, with any warnings from ``fit``.

        Returns
        -------
        Summary
            It prints well in a terminal and a notebook, and has ``to_frame()``.
        """
        check_is_fitted(self)
        return search_summary(self.cv_results_, **self._captions_)

    def _candidate(self, estimator: Estimator, params: dict[str, Any]) -> Estimator:
        candidate = clone(estimator).set_params(**clone(params, safe=False))
        check_estimator(candidate)
        self._check_predicts(candidate)
        return candidate
