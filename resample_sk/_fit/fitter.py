"""An estimator with its data and its full fit: all that is needed to refit it on resamples."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from sklearn import config_context, get_config
from sklearn.base import clone, is_classifier, is_regressor

from .._data.data import Data
from .._data.design import Design
from .._run.options import Options
from .._typing import Array, Estimator
from ..schemes._plan import Plan
from ..schemes._resamples import Resamples
from .batched import NotBatchable, Solver, make_solver
from .engine import Engine
from .fits import Fits
from .full_fit import FullFit
from .known.composites import unwrap
from .one_fit import Refit
from .refit import prefit, weighting
from .refit.fits import RefittedFits
from .refit.refitter import Refitter

# The scikit-learn settings that change what a fit does. They hold for later refits too.
_CONFIG = ("assume_finite", "enable_metadata_routing", "transform_output")


class Fitter:
    """Fits an estimator to all the data, and chooses the engine that fits it to resamples.

    Attributes
    ----------
    fitted
        The fit to all the data: our own, or the user's if it came fitted.
    notes
        What is doubtful about that fit.
    """

    def __init__(
        self,
        estimator: Estimator,
        fitted: Estimator | None,
        data: Data,
        seed: int,
        options: Options,
        config: dict[str, Any] | None = None,
        is_prefit: bool = False,
    ) -> None:
        self.estimator, self.data, self.seed, self.options = estimator, data, seed, options
        self.config = config or {name: get_config()[name] for name in _CONFIG}
        self.is_prefit = is_prefit
        self.notes: list[str] = []
        self.fitted = self._fit_whole() if fitted is None else fitted

    @classmethod
    def fit(
        cls, estimator: Estimator, data: Data, *, is_prefit: bool, seed: int, options: Options
    ) -> Fitter:
        prefit.check_estimator(estimator)
        if is_prefit:
            prefit.check_fitted_to(estimator, data.X)
        fitted = estimator if is_prefit else None
        model = cls(clone(estimator), fitted, data, seed, options, is_prefit=is_prefit)
        if is_prefit:
            model.notes += prefit.mismatch(estimator, model._own_fit, model._fit_whole, data.X)
        return model

    def state(self) -> dict[str, Any]:
        plain = ("estimator", "fitted", "seed", "config", "is_prefit")
        return {"data": self.data.state(), **{name: getattr(self, name) for name in plain}}

    @classmethod
    def from_state(cls, state: dict[str, Any], options: Options) -> Fitter:
        return cls(**{**state, "data": Data(**state["data"])}, options=options)

    @cached_property
    def full(self) -> FullFit:
        return FullFit(self.fitted, self.data)

    @property
    def full_as_fits(self) -> Fits:
        """The fit to all the data, as a block of one fit that can predict."""
        refit = Refit(self.fitted, np.arange(0), None, None)
        return RefittedFits(self.full, Resamples(self.design, 1), [refit])

    def engine(self, plan: Plan, why_not_batched: str | None, tight: bool = False) -> Engine:
        """The engine for a plan: the batched one if it can be used and is faster.

        ``why_not_batched`` says why the statistic needs real refits, if it does. ``tight`` runs
        iterative solvers to many more digits, for methods that take differences of fits.
        """
        refitter = self._tight_refitter if tight else self._refitter
        classes = getattr(self.fitted, "classes_", None)
        if self.kind == "classifier" and isinstance(classes, np.ndarray):
            refitter.classes = classes
        solver = self._solver_for(plan, why_not_batched)
        return Engine(self.full, refitter, self.config, self.is_prefit, solver)

    @cached_property
    def solver(self) -> Solver | str:
        """The batched solver, checked against a real fit; or why there is none."""
        data = self.data
        if data.params:
            return f"it takes no fit parameters but sample_weight; got {sorted(data.params)}"
        is_routed = self.config["enable_metadata_routing"] and data.sample_weight is not None
        if is_routed and unwrap(self.fitted)[0]:
            return "sample_weight is routed to the steps of a Pipeline"
        try:
            solver = make_solver(self._own_fit, data.X, data.y, data.sample_weight)
        except NotBatchable as reason:
            return str(reason)
        return solver.disagreement(self._own_fit, np.ones(data.n_rows)) or solver

    @property
    def is_well_posed(self) -> bool:
        """Whether a batched solver took the fit: it refuses rank-deficient or separated data."""
        return not isinstance(vars(self).get("solver", ""), str)

    def _solver_for(self, plan: Plan, why_not_batched: str | None) -> Solver | None:
        engine = self.options.engine
        if engine == "refit":
            return None
        solver = why_not_batched or self.solver
        if not isinstance(solver, str):
            first = plan.resamples(0, 1)
            if first.values is None and first.labels is None:
                return (
                    solver
                    if engine == "batched" or solver.is_faster(plan.n_resamples, plan.sparse)
                    else None
                )
            solver = "this scheme's resamples are neither weights nor a new y"
        if engine == "batched":
            raise ValueError(f"engine='batched' cannot be used: {solver}. Use engine='auto'.")
        return None

    @cached_property
    def _refitter(self) -> Refitter:
        return Refitter(self.estimator, self.data, self.seed)

    @cached_property
    def _tight_refitter(self) -> Refitter:
        return Refitter(self.estimator, self.data, self.seed, tight_as=self.fitted)

    @cached_property
    def _own_fit(self) -> Estimator:
        return self._fit_whole() if self.is_prefit else self.fitted

    def _fit_whole(self, number: int | None = None) -> Estimator:
        numbers = None if number is None else np.array([number])
        with config_context(**self.config):
            return self._refitter(Resamples(self.design, 1, numbers=numbers), 0).model

    @property
    def design(self) -> Design:
        return self.data.layout.design

    @property
    def sample_weight(self) -> Array | None:
        return self.data.sample_weight

    @cached_property
    def kind(self) -> str:
        if is_classifier(self.fitted):
            return "classifier"
        return "regressor" if is_regressor(self.fitted) else "other"

    @property
    def is_pairwise(self) -> bool:
        return self._refitter.pairwise

    def why_no_weights(self) -> str | None:
        return weighting.why_no_weights(self.estimator)
