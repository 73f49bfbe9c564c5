"""Wrappers that hold a ``result_``, and show its attributes and methods as their own."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, wraps
from inspect import isfunction
from typing import Any, ClassVar

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._data.data import Data
from .._fit.refit import weighting
from .._run.options import Options
from .._study.model import ModelStudy
from .._study.statistics.choose import check_size, check_statistic
from .._study.statistics.coefficients import Coefficients
from ._base import Wrapper

_STANDARD_ERRORS = {"coef_se_": "coef_", "intercept_se_": "intercept_"}


class ResultWrapper(Wrapper):
    """Whatever is on the result is also on the wrapper.

    A subclass names its ``_result_class``. Each public method of that class becomes a method of the
    wrapper, with the same documentation, and each public property ``x`` becomes the fitted
    attribute ``x_``.
    """

    _result_class: ClassVar[type]
    _result_attributes: ClassVar[tuple[str, ...]] = ()
    result_: Any

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if (kind := vars(cls).get("_result_class")) is None:
            return
        members = {name: getattr(kind, name) for name in dir(kind) if not name.startswith("_")}
        for name, member in members.items():
            if isinstance(member, property | cached_property):
                cls._result_attributes += (f"{name}_",)
            elif isfunction(member) and not hasattr(cls, name):
                setattr(cls, name, _forwarded(member))

    def _fitted_attribute(self, name: str) -> Any:
        if name in self._result_attributes:
            return getattr(self.result_, name[:-1])
        return super()._fitted_attribute(name)

    def __dir__(self) -> list[str]:
        # The result's attributes are listed without being evaluated: a covariance can be huge.
        is_fitted = self.__sklearn_is_fitted__()
        return [*super().__dir__(), *(self._result_attributes if is_fitted else ())]


def _forwarded(method: Callable[..., Any]) -> Callable[..., Any]:
    """A method of the wrapper that calls this method of its ``result_``."""

    @wraps(method)
    def call(self: ResultWrapper, *args: Any, **kwargs: Any) -> Any:
        check_is_fitted(self)
        return getattr(self.result_, method.__name__)(*args, **kwargs)

    return call


class StatisticWrapper(ResultWrapper):
    """A wrapper with a ``statistic`` argument. It adds ``coef_se_`` and ``intercept_se_``."""

    statistic: Any

    def _check_parameters(self) -> None:
        check_statistic(self.statistic)

    def _study(self, data: Data, seed: int, options: Options, n_resamples: int = 1) -> ModelStudy:
        """Fit the estimator to all the data, and set up the study of the statistic."""
        data = weighting.recognised(self.estimator, data)
        study = ModelStudy(self._fit_model(data, seed, options), self.statistic)
        check_size(self.statistic, study.fitter.full, n_resamples)
        self._positions = {}
        if study.fitter.full.has("coef_") and isinstance(study.statistic, Coefficients):
            self._positions = study.statistic.positions()
        return study

    def _record_engine(self, engine: str, study: ModelStudy) -> None:
        self.engine_ = engine
        self.engine_reason_ = study.fitter.engine_reason if engine == "refit" else None

    def _fitted_attribute(self, name: str) -> Any:
        if name in _STANDARD_ERRORS:
            return self._standard_error(_STANDARD_ERRORS[name])
        return super()._fitted_attribute(name)

    def _standard_error(self, of: str) -> Any:
        """The standard errors of ``coef_`` or ``intercept_``, in that attribute's own shape."""
        if of not in self._positions:
            raise AttributeError(
                f"{of}se_ needs a model with {of}, and statistic='auto' or {of!r}. The standard "
                "error of the statistic that was used is se_."
            )
        # An intercept that was not fitted has the position -1, and so the appended 0.
        return np.append(self.result_.se, 0.0)[self._positions[of]]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(name for name in _STANDARD_ERRORS if hasattr(self, name))]
