"""An estimator with its data and its full fit: all that is needed to refit it on resamples."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from sklearn import config_context, get_config
from sklearn.base import clone, is_classifier, is_regressor
from sklearn.linear_model import PoissonRegressor

from .._data import rows as containers
from .._data.data import Data
from .._data.design import Design
from .._run.loop import Options, collect
from .._study.model_task import Measure, ModelTask
from .._study.statistics.predictions import Responses
from .._typing import Array, Estimator, IntArray
from ..schemes._base import rectangular
from ..schemes._plan import Plan, Stream, generator, listed
from ..schemes._resamples import Resamples
from .batched import NotBatchable, Solver, make_solver
from .known.composites import name_of, unwrap
from .leverage import leverage
from .refit import inner_cv, prefit, weighting
from .refit.refitter import Refitter

# The scikit-learn settings that change what a fit does. They hold for later refits too.
_CONFIG = ("assume_finite", "enable_metadata_routing", "transform_output")


class Model:
    """Serves schemes as their ``Sample`` and ``FittedModel``, and makes the engine's tasks.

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
    ) -> Model:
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
    def from_state(cls, state: dict[str, Any], options: Options) -> Model:
        return cls(**{**state, "data": Data(**state["data"])}, options=options)

    # ---- tasks

    def task(self, measure: Measure, plan: Plan, tight: bool = False) -> ModelTask:
        """``tight`` runs iterative solvers to many more digits, for differences of fits."""
        refitter = self._tight_refitter if tight else self._refitter
        classes = getattr(self.fitted, "classes_", None)
        if self.kind == "classifier" and isinstance(classes, np.ndarray):
            refitter.classes = classes
        given = self.fitted if self.is_prefit else None
        return ModelTask(refitter, measure, self.config, self._solver_for(measure, plan), given)

    def leak_notes(self, plan: Plan) -> Iterator[str]:
        """Warn of inner splits that will put copies of a row, or one cluster, on both sides."""
        reasons = list(dict.fromkeys(inner_cv.leaks(self.estimator, self.data.n_rows)))
        if not reasons:
            return
        some = plan.resamples(0, min(plan.n_resamples, 8))
        has_copies = any(np.bincount(some.rows(b)[0]).max() > 1 for b in range(len(some)))
        if has_copies or self.design.clustered:
            what = "Copies of a row" if has_copies else "Rows of a cluster"
            for reason in reasons:
                yield (
                    f"{what} will fall on both sides of an inner split, which favours "
                    f"overfitting in every refit. They cannot be kept together in {reason}."
                )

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

    def _solver_for(self, measure: Measure, plan: Plan) -> Solver | None:
        engine = self.options.engine
        if engine == "refit":
            return None
        solver = measure.why_not_batched or self.solver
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

    # ---- what schemes ask

    @property
    def design(self) -> Design:
        return self.data.layout.design

    @property
    def model(self) -> Model:
        return self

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

    @property
    def is_poisson(self) -> bool:
        final = unwrap(self.fitted)[1]
        settings = final.get_params(deep=False)
        by_setting = "poisson" in (settings.get("loss"), settings.get("criterion"))
        return isinstance(final, PoissonRegressor) or by_setting or settings.get("power") == 1

    def why_no_weights(self) -> str | None:
        return weighting.why_no_weights(self.estimator)

    def features(self) -> Any:
        return containers.snapshot(self.data.X, "X")

    def numeric_features(self) -> Array:
        try:
            X = containers.as_floats(self.data.X).reshape(self.data.n_rows, -1)
        except (TypeError, ValueError):
            return np.empty((self.data.n_rows, 0))
        return X[:, np.isfinite(X).all(axis=0)]

    def numeric(self, scheme: str) -> list[Array]:
        cure = "Use scheme='paired'."
        if scheme != "block" and self.data.has_values_by_row:
            raise ValueError(
                f"The {scheme} scheme makes new rows, which sample_weight and other fit parameters "
                f"cannot follow. {cure}"
            )
        if self.kind == "classifier" or self.is_pairwise:
            raise ValueError(f"The {scheme} scheme cannot make new labels or kernels. {cure}")
        try:
            X = containers.as_floats(self.data.X)
        except (TypeError, ValueError) as error:
            raise ValueError(f"The {scheme} scheme needs dense, numeric X. {cure}") from error
        if self.data.y is not None and self.kind == "other":
            raise ValueError(f"The {scheme} scheme would part the rows from their y. {cure}")
        return [np.column_stack([X, self.target()]) if self.kind == "regressor" else X]

    def target(self) -> Array:
        return self.encode(self.data.y)

    def encode(self, y: Any) -> Array:
        if self.kind != "classifier":
            return containers.as_floats(y)
        labels, classes = np.asarray(y), self.fitted.classes_
        if labels.ndim == 2 and labels.shape[1] > 1:
            return np.column_stack([np.unique(c, return_inverse=True)[1] for c in labels.T])
        order = np.argsort(classes)
        codes = order[np.searchsorted(classes, labels.ravel(), sorter=order) % len(classes)]
        if not np.all(classes[codes] == labels.ravel()):
            raise ValueError(f"y holds labels that are not among the model's classes, {classes}.")
        return codes

    def expected(self, without: IntArray | None = None) -> Array:
        if without is None:
            return self._shaped(self.expectation.full)
        return self._shaped(self._expected_without([without])[0])

    def out_of_fold(self, n_folds: int) -> Array:
        """NaN for the rows of a fold whose fit fails."""
        units = generator(self.seed, Stream.FOLDS).permutation(self.design.n_units)
        folds = np.array_split(units, min(n_folds, len(units)))
        held_out = np.full(self.expectation.full.shape, np.nan)
        for fold, values in zip(folds, self._expected_without(folds)):
            rows = self.design.rows_of(fold)
            held_out[rows] = values.reshape(held_out.shape)[rows]
        return self._shaped(held_out)

    def leverage(self) -> Array:
        return leverage(self.fitted, self.features(), self.sample_weight)

    @cached_property
    def expectation(self) -> Responses:
        """Measures the expected value of y at the training rows."""
        return Responses(self.fitted, self.expectation_method, self.data.X, is_training=True)

    @property
    def expectation_method(self) -> str:
        if self.kind == "regressor":
            return "predict"
        if not hasattr(self.fitted, "predict_proba"):
            raise ValueError(
                f"This needs a regressor or class probabilities, and {name_of(self.fitted)} has "
                "no predict_proba. Wrap a classifier in CalibratedClassifierCV."
            )
        return "predict_proba"

    def _expected_without(self, deleted: list[IntArray]) -> Array:
        resamples = Resamples(self.design, len(deleted), changed=rectangular(deleted))
        plan, options = listed(resamples, fixed=False), self.options.aside("warn")
        return collect(self.task(self.expectation, plan), plan, options)[0]["values"]

    def _shaped(self, expected: Array) -> Array:
        shape = self.expectation.full.shape if self.kind == "classifier" else np.shape(self.data.y)
        return expected.reshape(shape)
