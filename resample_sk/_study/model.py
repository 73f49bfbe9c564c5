"""The study of a statistic of a model."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from sklearn import config_context

from .._fit.fitter import Fitter
from .._fit.known.composites import tuned
from .._fit.known.rough import why_rough
from .._fit.one_fit import Refit
from .._fit.refit.fits import RefittedFits
from .._run.options import Options
from .._typing import Array, Estimator
from ..schemes._plan import BootstrapPlan, Family, Plan
from ..schemes._resamples import Resamples
from .fitted_model import ModelOfData
from .model_task import ModelTask
from .out_of_bag import run_out_of_bag
from .statistic import Statistic, Together
from .statistics.choose import choose_statistic
from .statistics.effects import MarginalEffects, PartialDependence
from .statistics.extras import TunedChoices
from .statistics.function import Function
from .study import Evaluation, Study

_EFFECTS: dict[str, Any] = {
    "marginal_effects": MarginalEffects,
    "partial_dependence": PartialDependence,
}


class ModelStudy(Study):
    """A fitter, which holds the estimator and the data, and what to read from its fits.

    Parameters
    ----------
    statistic
        The user's ``statistic`` argument; a ``Statistic``; or a dict with the "name" of one of
        the effects, and its arguments.
    extras
        More statistics to read from the same fits.
    kept
        The estimators that an earlier run fitted to the plan's resamples, to be read again.
    """

    def __init__(
        self,
        fitter: Fitter,
        statistic: Any = "auto",
        extras: tuple[Statistic, ...] = (),
        kept: list[Estimator | None] | None = None,
    ) -> None:
        self.fitter, self.argument, self.extras, self.kept = fitter, statistic, extras, kept
        self.design, self.labels = fitter.design, fitter.data.layout.labels
        self.seed, self.options = fitter.seed, fitter.options

    @cached_property
    def statistic(self) -> Any:
        """The ``Statistic`` that the argument stands for."""
        if isinstance(self.argument, Statistic):
            return self.argument
        with config_context(**self.fitter.config):
            if isinstance(self.argument, dict):
                arguments = dict(self.argument)
                return _EFFECTS[arguments.pop("name")](self.fitter, **arguments)
            return choose_statistic(self.argument, self.fitter)

    shape = property(lambda self: self.statistic.shape)
    names = property(lambda self: self.statistic.names)
    estimate = property(lambda self: self.statistic.estimate)
    curve = property(lambda self: getattr(self.statistic, "curve", None))
    remarks = property(lambda self: getattr(self.statistic, "remarks", ()))
    is_out_of_bag = property(lambda self: getattr(self.statistic, "is_out_of_bag", False))

    @property
    def default_interval(self) -> str | None:  # type: ignore[override]
        return "percentile" if self.is_out_of_bag else None

    @property
    def n_parameters(self) -> int:  # type: ignore[override]
        full = self.fitter.full
        return full.size_of("coef_") + 1 if full.has("coef_") and not self.why_rough() else 0

    @cached_property
    def model(self) -> ModelOfData:
        return ModelOfData(self.fitter, self)

    def numeric(self, scheme: str) -> list[Array]:
        return self.model.numeric(scheme)

    def why_no_weights(self) -> str | None:
        function = self.statistic if callable(self.argument) else None
        if (
            isinstance(function, Function)
            and function.n_arguments > 1
            and not function.takes_weights
        ):
            return "the statistic reads X and takes no sample_weight. Give it that argument."
        return self.fitter.why_no_weights()

    def why_rough(self) -> str | None:
        fitter = self.fitter
        return why_rough(fitter.estimator, fitter.fitted, fitter.full.schema.selects)

    @property
    def has_precise_solver(self) -> bool:
        """Whether the model is one that a batched solver fits to full precision."""
        return self.fitter.has_precise_solver

    @property
    def is_batchable(self) -> bool:
        """Whether the options, the statistic and the model all allow the batched engine."""
        is_allowed = self.options.engine != "refit" and not self.statistic.why_not_batched
        return is_allowed and self.has_precise_solver

    def batched(self, plan: Plan) -> ModelStudy:
        """As ``prepared``, but with the batched solver even if it is slower, for its precision."""
        solver, task = self.fitter.solver, self._task(plan, tight=True)
        assert not isinstance(solver, str)
        return self._running(replace(task, fitting=replace(task.fitting, solver=solver)))

    def run(
        self, plan: Plan, label: str = "resamples", options: Options | None = None
    ) -> Evaluation:
        if self.is_out_of_bag:
            return run_out_of_bag(self, plan, label, options)
        return super().run(plan, label, options)

    def _task(self, plan: Plan, tight: bool) -> ModelTask:
        if self.is_out_of_bag and getattr(plan, "family", None) not in (Family.ROWS, Family.GIVEN):
            raise ValueError(
                f"statistic={self.argument!r} is measured on the rows that each bootstrap resample "
                "leaves out. Use BootstrapSE, with scheme='paired', 'stratified' or 'balanced'."
            )
        parts = [self.statistic, *self.extras]
        if tight and (choices := tuned(self.fitter.fitted)):
            parts.append(TunedChoices(choices))
        statistic = Together(*parts) if len(parts) > 1 else parts[0]
        if self.kept is not None and isinstance(plan, BootstrapPlan):  # and not a check's own
            engine = self.fitter.engine(plan, "the refitted estimators were kept")
            return ModelTask(replace(engine, kept=self.kept), statistic)
        return ModelTask.of(self.fitter, plan, statistic, tight)

    def value_of(self, fitted: Estimator) -> Array:
        """The statistic of another fit to all the data, as a vector."""
        refit = Refit(fitted, np.arange(0), None, None)
        fits = RefittedFits(self.fitter.full, Resamples(self.design, 1), [refit])
        with config_context(**self.fitter.config):
            return self.statistic.values(fits)[0]

    def with_statistic(self, statistic: Any) -> ModelStudy:
        return ModelStudy(self.fitter, statistic)

    def with_extras(self, *extras: Statistic) -> ModelStudy:
        """A study that also reads these statistics from each fit."""
        study = ModelStudy(self.fitter, self.argument, (*self.extras, *extras))
        study.statistic = self.statistic
        return study

    def reading(self, kept: list[Estimator | None]) -> ModelStudy:
        """The same study, for the one plan whose refitted estimators these are."""
        study = ModelStudy(self.fitter, self.argument, self.extras, kept)
        study.statistic = self.statistic
        # Kept estimators are not worth sending to workers, and reading them needs no checkpoints.
        study.options = replace(self.options, n_jobs=1, memory=None)
        return study

    def state(self) -> dict[str, Any]:
        return {"kind": "model", "model": self.fitter.state(), "statistic": self.argument}

    @classmethod
    def from_state(cls, state: dict[str, Any], options: Options) -> ModelStudy:
        return cls(Fitter.from_state(state["model"], options), state["statistic"])
