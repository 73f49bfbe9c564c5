"""The jackknife for any estimator."""

from __future__ import annotations

from typing import Any

from .._data.data import Data
from .._format import public
from .._methods.jackknife import run_jackknife
from .._results.base import take_notes
from .._results.jackknife import JackknifeResult, jackknife_result
from .._run.options import Options
from .._typing import Estimator
from ..schemes._names import jackknife_scheme
from ._statistic_base import StatisticWrapper


@public("resample_sk")
class JackknifeBias(StatisticWrapper):
    """Bias, standard errors and influence, from leaving out each row or cluster in turn.

    Iterative solvers are run to many more digits than usual, because the jackknife multiplies
    their error by n - 1. So ``estimate_`` can differ slightly from ``coef_``.

    Each attribute ``x`` of ``result_`` appears here as ``x_``, and each of its methods under its
    own name.

    Parameters
    ----------
    estimator, statistic
        As for ``BootstrapSE``. The statistic should be smooth: not a median, and not from a tree.
    scheme : "delete_one", DeleteOne, DeleteBlocks or DeleteD, default="delete_one"
        What each replicate leaves out.
    prefit, on_failure, engine, memory, n_jobs, random_state, verbose
        As for ``BootstrapSE``.

    Attributes
    ----------
    estimator_ : estimator
        The fit to all the data, to which ``predict``, ``coef_`` and so on are passed.
    result_ : JackknifeResult
        The replicates, and all that follows from them.
    coef_se_, intercept_se_ : ndarray or float
        Standard errors, shaped like ``coef_`` and ``intercept_``.
    engine_ : {"batched", "refit"}
        The engine that ran.
    engine_reason_ : str or None
        Why every resample was refitted, or None if that was not needed.

    See Also
    --------
    jackknife : The same for a plain function of the data.
    BootstrapSE : Also suits statistics that are not smooth.

    Notes
    -----
    With ``t`` the statistic of all n rows, ``t_i`` its value without row i and ``m`` the mean of
    the ``t_i``, the bias is ``(n - 1) (m - t)`` and the variance is
    ``(n - 1) / n * sum((t_i - m)^2)``.

    References
    ----------
    Efron, B. (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, eqs. 2.7 and 3.2.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import LinearRegression
    >>> X, y = load_diabetes(return_X_y=True)
    >>> JackknifeBias(LinearRegression()).fit(X, y).influence_.shape
    (442, 11)
    """

    _result_class = JackknifeResult

    def __init__(
        self,
        estimator: Estimator,
        *,
        statistic: Any = "auto",
        scheme: Any = "delete_one",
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
        self.prefit = prefit
        self.on_failure = on_failure
        self.engine = engine
        self.memory = memory
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.verbose = verbose

    def _check_parameters(self) -> None:
        super()._check_parameters()
        jackknife_scheme(self.scheme)

    def _resample(self, data: Data, seed: int, options: Options) -> list[str]:
        n_deletions = data.layout.design.n_units if self.scheme == "delete_one" else 1
        study = self._study(data, seed, options, n_deletions)
        run = run_jackknife(study, jackknife_scheme(self.scheme))
        self._record_engine(run.engine, study)
        self.result_ = jackknife_result(run)
        return take_notes(self.result_)
