"""What every wrapper shares: the fit to all the data, and standing in for it."""

from __future__ import annotations

import re
from collections.abc import Callable
from copy import deepcopy
from functools import wraps
from inspect import signature
from types import MethodType
from typing import Any, ClassVar

from sklearn.base import BaseEstimator, MetaEstimatorMixin
from sklearn.utils import Tags, get_tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from .._data.data import Data
from .._data.fit_params import unwrapped
from .._data.rows import snapshot
from .._fit.fitter import Fitter
from .._fit.known.composites import cross_fits, has_method, is_estimator, unwrap
from .._fit.known.splitters import with_splits_listed
from .._fit.refit import weighting
from .._fit.refit.index import with_index_rule
from .._fit.refit.prefit import check_estimator
from .._fit.refit.responses import are_same
from .._fit.refit.roles import with_roles
from .._format import portable, stamped, unstamped
from .._messages import Note, announce
from .._run.capture import Caught, captured
from .._run.options import Options
from .._typing import Estimator
from .._validation import check_choice

_OF_THE_ESTIMATOR = ("classes_", "n_features_in_", "feature_names_in_")
_OF_THE_FINAL_MODEL = ("coef_", "intercept_", "feature_importances_")


def _follows(method: str) -> Callable[[Wrapper], bool]:
    """The test for ``available_if``: a wrapper has a method if its estimator has."""
    return lambda self: has_method(vars(self).get("estimator_", self.estimator), method)


def _merged(caught: Caught, notes: list[str]) -> list[str]:
    """The full fit's own warnings, followed by the notes on the resamples.

    A warning that both the full fit and the refits raised comes once, with the count added at its
    end, so that the user's filters still match its beginning.
    """
    fresh = {re.sub(r"\d", "", text.strip()): Note(text, kind) for kind, text in caught}
    others = []
    for note in notes:
        count, _, text = note.partition(": ")
        if (own := fresh.get(words := re.sub(r"\d", "", text))) is None:
            others.append(note)
        else:
            fresh[words] = Note(f"{own.strip()} ({count}, too.)", own.category)
    return [*fresh.values(), *others]


class _FitWithOptionalWeights:
    """Decorates ``fit`` so that its signature has ``sample_weight`` only if the estimator's has.

    Ensembles, calibration and scikit-learn's checks read that from the signature.
    """

    def __init__(self, fit: Callable[..., Any]) -> None:
        @wraps(fit)
        def unweighted(*args: Any, **kwargs: Any) -> Any:
            return fit(*args, **kwargs)

        others = [p for p in signature(fit).parameters.values() if p.name != "sample_weight"]
        vars(unweighted)["__signature__"] = signature(fit).replace(parameters=others)
        self.fit, self.unweighted = fit, unweighted

    def __get__(self, wrapper: Wrapper | None, owner: type) -> Callable[..., Any]:
        if wrapper is None:
            return self.fit
        is_weighted = weighting.takes_weights(wrapper.estimator)
        return MethodType(self.fit if is_weighted else self.unweighted, wrapper)


def _delegated(method: str) -> Any:
    def call(self: Wrapper, X: Any, **params: Any) -> Any:
        check_is_fitted(self)
        return getattr(self.estimator_, method)(X, **params)

    call.__name__ = call.__qualname__ = method
    call.__doc__ = f"Call ``{method}`` of the estimator fitted to all the data."
    return available_if(_follows(method))(call)


class Wrapper(MetaEstimatorMixin, BaseEstimator):
    """A meta-estimator that stands in for ``estimator_``.

    A subclass stores its parameters, and defines ``_check_parameters`` and ``_resample``. Whatever
    it sets on itself must be plain data or public objects, since it is pickled as it stands.
    """

    _stands_in = True
    # A wrapper always uses these, so with metadata routing on it need not be asked to.
    __metadata_request__fit: ClassVar = {"groups": True, "strata": True, "sample_weight": True}

    estimator: Estimator
    estimator_: Estimator
    prefit: bool
    on_failure: str
    engine: str
    memory: Any
    n_jobs: int | None
    random_state: Any
    verbose: int

    @_FitWithOptionalWeights
    def fit(
        self,
        X: Any,
        y: Any = None,
        *,
        groups: Any = None,
        strata: Any = None,
        sample_weight: Any = None,
        **params: Any,
    ) -> Any:
        """Fit the estimator to all the data, and then to the resamples.

        Parameters
        ----------
        X : array-like, sparse matrix, data frame or list, with n rows
            Anything that the estimator takes. Its rows reach the estimator as they came.
        y : array-like of shape (n,) or (n, n_outputs), default=None
            The response.
        groups : array-like of shape (n,), default=None
            Cluster labels. A cluster is drawn or deleted whole. Several columns of nested
            clusters, such as schools and classes, mean the coarsest.
        strata : array-like of shape (n,), default=None
            Stratum labels. Each stratum is resampled separately. With several columns, each
            combination of labels is a stratum.
        sample_weight : array-like of shape (n,), default=None
            Weights that follow their rows. They are not frequencies: a row of weight 3 is still
            drawn as one row. In a Pipeline they go to the last step, or, with metadata routing
            on, to the steps that ask for them.
        **params
            Passed to the estimator's ``fit``. One that belongs to the rows follows them into each
            resample, and to predictions too if the model takes it there (an offset). One that
            describes other rows, such as a validation set, is passed whole. To say which it is,
            wrap it in ``PerRow``, ``Whole`` or ``GroupSizes``.

        Returns
        -------
        self
        """
        self._forget()
        check_estimator(self.estimator)
        check_choice("prefit", self.prefit, [False, True])
        options, seed = self._options().seeded(self.random_state)
        self._check_parameters()
        data = Data.of(X, y, groups, strata, sample_weight, params)
        estimator = with_splits_listed(self.estimator)
        data = with_index_rule(estimator, with_roles(estimator, data, seed), seed)
        try:
            with captured(may_pause=True) as caught:
                notes = self._resample(data, seed, options)
        except BaseException:
            self._forget()
            raise
        announce(_merged(caught, notes))
        return self

    def _check_parameters(self) -> None:
        """Refuse bad parameters, before anything is fitted."""

    def _resample(self, data: Data, seed: int, options: Options) -> list[str]:
        """Set the fitted attributes, ``estimator_`` among them. Returns the notes to warn of."""
        raise NotImplementedError

    def _fit_model(self, data: Data, seed: int, options: Options) -> Fitter:
        estimator = with_splits_listed(self.estimator)
        fitter = Fitter.fit(estimator, data, is_prefit=self.prefit, seed=seed, options=options)
        self.estimator_ = fitter.fitted
        return fitter

    def _options(self) -> Options:
        return Options(self.on_failure, self.engine, self.memory, self.n_jobs, self.verbose)

    def _forget(self) -> None:
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)

    # ---- standing in for the estimator

    predict = _delegated("predict")
    predict_proba = _delegated("predict_proba")
    predict_log_proba = _delegated("predict_log_proba")
    decision_function = _delegated("decision_function")
    score_samples = _delegated("score_samples")
    transform = _delegated("transform")
    inverse_transform = _delegated("inverse_transform")
    predict_survival_function = _delegated("predict_survival_function")
    predict_cumulative_hazard_function = _delegated("predict_cumulative_hazard_function")

    @available_if(_follows("score"))
    def score(self, X: Any, y: Any = None, **params: Any) -> float:
        """Call ``score`` of the estimator fitted to all the data."""
        check_is_fitted(self)
        return self.estimator_.score(X, y, **params)

    @available_if(_follows("transform"))
    def fit_transform(self, X: Any, y: Any = None, **params: Any) -> Any:
        """Fit, and return what the estimator's own ``fit_transform`` gives for X."""
        self.fit(X, y, **params)
        if self.prefit or not (
            hasattr(self.estimator_, "fit_transform") and cross_fits(self.estimator_)
        ):
            return self.transform(X)
        weights = params.pop("sample_weight", None)
        own = {name: value for name, value in params.items() if name not in ("groups", "strata")}
        own = unwrapped(own)[0]
        copy = deepcopy(self.estimator_)
        found = copy.fit_transform(snapshot(X, "X"), y, **weighting.addressed(copy, weights, own))
        # Later steps will get what estimator_ transforms, so a random copy's columns will not do.
        return found if are_same(copy, self.estimator_, X) else self.transform(X)

    @available_if(_follows("get_feature_names_out"))
    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """The names of the columns that ``transform`` returns."""
        check_is_fitted(self)
        return self.estimator_.get_feature_names_out(input_features)

    @available_if(_follows("set_output"))
    def set_output(self, *, transform: str | None = None) -> Any:
        """Choose the container that ``transform`` returns. The user's estimator is unchanged."""
        for name in vars(self).keys() & {"estimator", "estimator_"}:
            setattr(self, name, deepcopy(getattr(self, name)).set_output(transform=transform))
        return self

    def __getattr__(self, name: str) -> Any:
        if not name.endswith("_") or name.startswith("_"):
            # A method that available_if has hidden ends up here too.
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        check_is_fitted(self)
        return self._fitted_attribute(name)

    def _fitted_attribute(self, name: str) -> Any:
        if name in _OF_THE_ESTIMATOR:
            return getattr(self.estimator_, name)
        if name in _OF_THE_FINAL_MODEL:
            return getattr(unwrap(self.estimator_)[1], name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __dir__(self) -> list[str]:
        followed = [*_OF_THE_ESTIMATOR, *_OF_THE_FINAL_MODEL]
        return [*super().__dir__(), *(name for name in followed if hasattr(self, name))]

    def __sklearn_is_fitted__(self) -> bool:
        return "estimator_" in vars(self)

    def __sklearn_tags__(self) -> Tags:
        if not is_estimator(self.estimator):
            return super().__sklearn_tags__()
        tags = deepcopy(get_tags(self.estimator))
        tags.requires_fit, tags.array_api_support = True, False
        return tags

    def get_metadata_routing(self) -> MetadataRouter:
        """Say which metadata the wrapper takes, and that the rest goes to its estimator."""
        mapping = MethodMapping()
        for method in (
            "fit",
            "predict",
            "predict_proba",
            "decision_function",
            "transform",
            "score",
        ):
            mapping.add(caller=method, callee=method)
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        return router.add(estimator=self.estimator, method_mapping=mapping)

    def __getstate__(self) -> dict[str, Any]:
        return stamped({name: portable(value) for name, value in vars(self).items()})

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(unstamped(state, type(self)))
