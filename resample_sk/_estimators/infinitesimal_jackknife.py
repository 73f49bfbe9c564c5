"""The infinitesimal jackknife for estimators that take weights."""

from __future__ import annotations

from typing import Any

from .._data.data import Data
from .._format import public
from .._results.base import take_notes
from .._results.linear import LINEARISATIONS, InfluenceResult, influence_result
from .._run.options import Options
from .._typing import Estimator
from .._validation import check_choice
from ._statistic_base import StatisticWrapper


@public("resample_sk")
class InfinitesimalJackknife(StatisticWrapper):
    """Standard errors, bias and influence, from derivatives in the rows' weights.

    For least squares this is the HC0 sandwich. The batched models are differentiated to about eight
    digits. Any other must be smooth and take ``sample_weight``, and is refitted four times for each
    row or cluster. Each attribute ``x`` of ``result_`` appears here as ``x_``.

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
        The influence values, and all that follows from them.
    coef_se_, intercept_se_ : ndarray or float
        Standard errors, shaped like ``coef_`` and ``intercept_``.
    engine_ : {"batched", "refit"}
        The engine that ran.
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
        self.result_, self.engine_ = influence_result(study, self.method)
        return take_notes(self.result_)
