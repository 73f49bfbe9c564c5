"""An estimator with its data and its full fit: all that is needed to refit it on resamples."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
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
from .batched import NotBatchable, Solver
from .batched.fits import has_real_weights
from .batched.models.refitted import REFITTED, NewModel
from .batched.solver import TOO_SLOW, may_be_faster
from .engine import Engine
from .fits import Fits
from .full_fit import FullFit
from .known.composites import name_of, unwrap
from .known.weights import why_no_weights
from .one_fit import Refit
from .refit import prefit
from .refit.fits import RefittedFits
from .refit.hidden_splits import watch_splits
from .refit.refitter import Refitter

# The scikit-learn settings that change what a fit does. They hold for later refits too.
_CONFIG = ("assume_finite", "enable_metadata_routing", "transform_output")

_MIN_ESTIMATORS = 100
"""Fewer real estimators than this are refitted one by one, which workers can share out evenly."""

Check = Callable[[Engine], "str | None"]


class Fitter:
    """Fits an estimator to all the data, and chooses the engine that fits it to resamples.

    Attributes
    ----------
    fitted
        The fit to all the data: our own, or the user's if it came fitted.
    differs_from_refit
        Whether the user's own fit answers otherwise than a refit to the same data.
    engine_reason
        Why the latest run that was refitted was not batched, as a clause.
    checked_statistics
        For each statistic that reads real estimators: why batched ones will not do, or None.
    hidden_splitters
        The names of the parts whose own code was seen to split the rows in a fit to all the data.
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
        self.differs_from_refit = False
        self.engine_reason: str | None = None
        self.checked_statistics: dict[Any, str | None] = {}
        self.hidden_splitters: list[str] = []
        self.fitted = self._fit_whole() if fitted is None else fitted

    @classmethod
    def fit(
        cls, estimator: Estimator, data: Data, *, is_prefit: bool, seed: int, options: Options
    ) -> Fitter:
        """Fit a clone to all the data; or, if ``is_prefit``, check the fit that was given."""
        prefit.check_estimator(estimator)
        if is_prefit:
            prefit.check_fitted_to(estimator, data.X)
        fitted = estimator if is_prefit else None
        model = cls(clone(estimator), fitted, data, seed, options, is_prefit=is_prefit)
        if is_prefit:
            refits = model._own_fit, model._fit_whole
            model.differs_from_refit = prefit.differs(estimator, *refits, data.X)
        return model

    def state(self) -> dict[str, Any]:
        """Plain data, from which ``from_state`` makes the fitter again."""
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

    def engine(
        self,
        plan: Plan,
        why_not_batched: str | None,
        tight: bool = False,
        check: Check | None = None,
    ) -> Engine:
        """The engine for a plan: the batched one if it can be used and is faster.

        Parameters
        ----------
        why_not_batched
            Why the statistic needs real estimators, if it does.
        tight
            Whether to run iterative solvers to many more digits, for differences of fits.
        check
            Given a batched engine, says how such a statistic reads otherwise from its filled-in
            estimators than from true refits. Without it, such a statistic is never batched.
        """
        solver = self._solver_for(plan, tight, why_not_batched, check)
        if not isinstance(solver, str):
            return replace(self._refitting(tight), solver=solver)
        if self.options.engine == "batched":
            raise ValueError(f"engine='batched' cannot be used: {solver}. Use engine='auto'.")
        if plan.n_resamples > 1:
            self.engine_reason = solver
        return self._refitting(tight)

    def _refitting(self, tight: bool) -> Engine:
        refitter = self._tight_refitter if tight else self.refitter
        classes = getattr(self.fitted, "classes_", None)
        if self.kind == "classifier" and isinstance(classes, np.ndarray):
            refitter.classes = classes
        return Engine(self.full, refitter, self.config, self.is_prefit)

    def _solver_for(
        self, plan: Plan, tight: bool, why_not_batched: str | None, check: Check | None
    ) -> Solver | str:
        """The solver to use, or the first reason to use none."""
        is_auto = self.options.engine == "auto"
        if self.options.engine == "refit":
            return "engine='refit' was asked for"
        if why_not_batched and check is None:
            return why_not_batched
        first = plan.resamples(0, 1)
        if first.values is not None or first.labels is not None:
            return "this scheme's resamples are neither weights nor a new y"
        steps, final = unwrap(self.fitted)
        only_steps = bool(steps) and type(final) in REFITTED and not tight
        if is_auto and (reason := self._why_not_worth_trying(plan, only_steps, why_not_batched)):
            return reason
        solver = self._solver_of_steps if only_steps else self.solver
        if isinstance(solver, str):
            return solver
        if not solver.takes_weights and has_real_weights(first)[0]:
            return "the scheme's weights are not whole numbers, and a part of the model counts rows"
        if is_auto and (reason := solver.why_slower(plan.n_resamples, plan.sparse)):
            return reason
        if why_not_batched and check is not None:
            # Our solvers find the optimum itself, so the true refit must be solved tightly too.
            return check(replace(self._refitting(tight=not only_steps), solver=solver)) or solver
        return solver

    def _why_not_worth_trying(
        self, plan: Plan, only_steps: bool, why_not_batched: str | None
    ) -> str | None:
        """What the shapes alone show, before the work of making a solver."""
        final = unwrap(self.fitted)[1]
        if only_steps and REFITTED[type(final)] > 1:
            return f"{name_of(final)} takes far longer to fit than the steps before it"
        try:
            pays = may_be_faster(self.fitted, self.data.n_rows, plan.n_resamples, plan.sparse)
        except Exception:
            pays = None  # It has no solver of its own, and making one gives the reason.
        if (only_steps or (why_not_batched and pays)) and plan.n_resamples < _MIN_ESTIMATORS:
            return f"each resample needs a real estimator, and there are under {_MIN_ESTIMATORS}"
        return TOO_SLOW if pays is False else None

    @cached_property
    def solver(self) -> Solver | str:
        """The batched solver of the whole estimator, checked against a real fit; or why not."""
        return self._checked_solver(None)

    @cached_property
    def _solver_of_steps(self) -> Solver | str:
        """The same for the steps alone, before a final model that is refitted."""
        return self._checked_solver(self.refitter.final_model)

    @property
    def has_precise_solver(self) -> bool:
        """Whether a batched solver can fit the estimator to any row weights, to full precision."""
        return not isinstance(self.solver, str) and self.solver.takes_weights

    def _checked_solver(self, new_model: NewModel | None) -> Solver | str:
        data = self.data
        if data.params:
            return f"it takes no fit parameters but sample_weight; got {sorted(data.params)}"
        is_routed = self.config["enable_metadata_routing"] and data.sample_weight is not None
        if is_routed and unwrap(self.fitted)[0]:
            return "sample_weight is routed to the steps of a Pipeline"
        try:
            with config_context(**self.config):
                solver = Solver(self._own_fit, data.X, data.y, data.sample_weight, new_model)
                if self.is_prefit and not self.full.schema.place(self._own_fit).in_place:
                    return "the model that was given has other columns than a refit to these data"
                return solver.disagreement(self._own_fit) or solver
        except NotBatchable as reason:
            return str(reason)
        except Exception as error:  # The real estimator took these data, and can take them again.
            return f"it could not read this model or these data ({type(error).__name__}: {error})"

    @cached_property
    def refitter(self) -> Refitter:
        """Fits the real estimator to one resample."""
        return Refitter(self.estimator, self.data, self.seed)

    @cached_property
    def _tight_refitter(self) -> Refitter:
        return Refitter(self.estimator, self.data, self.seed, tight_as=self.fitted)

    @cached_property
    def _own_fit(self) -> Estimator:
        """A fit that is known to be to these data, which the user's own may not be."""
        return self._fit_whole() if self.is_prefit else self.fitted

    def _fit_whole(self, number: int | None = None) -> Estimator:
        numbers = None if number is None else np.array([number])
        with config_context(**self.config), watch_splits(self.estimator, self.hidden_splitters):
            return self.refitter(Resamples(self.design, 1, numbers=numbers), 0).model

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
        return self.refitter.pairwise

    def why_no_weights(self) -> str | None:
        return why_no_weights(self.estimator)
