"""Prediction error by the bootstrap."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._data.data import Data
from .._format import public
from .._messages import announce
from .._methods.error.bootstrap import METHODS, BootstrapErrorEstimate, checked_choices
from .._methods.error.calibration import calibration_curve, checked_grid
from .._methods.error.influence import Influences
from .._results.error import CalibrationCurve
from .._run.options import Options
from .._typing import Estimator
from .._validation import check_count
from ._error_base import ErrorWrapper


@public("resample_sk")
class BootstrapExcessError(ErrorWrapper):
    """How much worse a model will do on new rows, by the bootstrap.

    Parameters
    ----------
    estimator : estimator
        A classifier or regressor, fitted or not. It is never changed.
    loss : str or callable, default="auto"
        The loss of one row: "zero_one" or "squared_error", which "auto" chooses between,
        "absolute_error", "brier", "log_loss", or ``f(y_true, y_pred)`` giving one for each row.
    scoring : str, callable, list or dict, default=None
        scikit-learn scorers, or "calibration_slope" and "calibration_intercept", to take from the
        same refits. They are corrected by ``method``; the two of calibration, by "optimism".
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
        The standard error of ``error_``: the delta method's for leave-one-out, in proportion.
    class_errors_ : dict of ClassError
        For a classifier: each class's ``apparent``, ``excess`` and ``error``.
    scores_ : dict of CorrectedScore
        Each scorer's ``apparent``, ``optimism`` and ``corrected``.
    estimates_ : dict of float
        The error by each method.
    replicates_ : ndarray of shape (n_resamples,)
        Each refit's excess error (Efron 1980, eq. 7.17), or NaN if it failed.
    excess_sd_ : float
        Their standard deviation: how much the excess error varies between training sets.
    no_information_error_ : float
        The error that ``estimator_`` would make if X told nothing about y.
    n_failed_ : int
        How many refits failed.
    engine_ : {"batched", "refit"}
        Which engine ran.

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
        self._scheme_, method = checked_choices(self.scheme, self.method)
        fitter = self._fit_model(data, seed, options)
        run = BootstrapErrorEstimate(
            fitter, self.loss, self.scoring, method, self._scheme_, self.n_resamples
        )
        names = ["optimism"] if run.is_randomized else METHODS
        self.estimates_ = {name: run.error(name) for name in names}
        self.replicates_ = run.sums.kept["excess"][:, 0, 0].copy()
        self.excess_sd_ = float(np.nanstd(self.replicates_, ddof=1))
        self.no_information_error_ = float(run.no_information[0, 0])
        self._memorises_ = run.memorises
        report = run.report(float(Influences([run]).se()[0]))
        if others := [f"{name} {run.error(name):.4g}" for name in names if name != method]:
            report.remarks.append(f"By the other methods: {', '.join(others)}.")
        return self._keep(fitter, report, run.description)

    def calibration_curve(self, predicted: Any = None) -> CalibrationCurve:
        """How often the second class occurs at each predicted probability, less the optimism.

        The curves are lowess smooths, as from ``calibrate`` in R's rms. It refits the resamples.

        Parameters
        ----------
        predicted : array-like of shape (n_points,), default=None
            Where to evaluate it. None takes 50 even steps from the fifth lowest predicted
            probability to the fifth highest.

        Returns
        -------
        CalibrationCurve
            ``predicted``, ``apparent`` and ``corrected``; NaN where no row is predicted so high or
            so low.
        """
        grid = None if predicted is None else checked_grid(predicted)
        curves, notes = calibration_curve(self._model(), self._scheme_, len(self.replicates_), grid)
        if self._memorises_:
            notes.append(
                "The optimism that corrects a calibration curve is unreliable for a model that "
                "memorises its rows, as this one seems to. Use scikit-learn's calibration_curve on "
                "the output of cross_val_predict."
            )
        announce(notes)
        return CalibrationCurve(*curves)
