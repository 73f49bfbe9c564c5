"""What the wrappers with a ``result_`` share: showing it as their own."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._data.data import Data
from .._fit.refit import weighting
from .._run.options import Options
from .._study.model import ModelStudy
from .._study.statistics.choose import check_statistic
from .._study.statistics.coefficients import Coefficients
from ._base import Wrapper

_STANDARD_ERRORS = {"coef_se_": "coef_", "intercept_se_": "intercept_"}


def of_result(method: Callable[..., Any]) -> Callable[..., Any]:
    """A method of the result, under its own name and documentation."""

    @wraps(method)
    def call(self: StatisticWrapper, *args: Any, **kwargs: Any) -> Any:
        check_is_fitted(self)
        return method(self.result_, *args, **kwargs)

    return call


class StatisticWrapper(Wrapper):
    """Each attribute ``x`` of ``result_`` appears as ``x_``."""

    statistic: Any
    result_: Any

    def _check_parameters(self) -> None:
        check_statistic(self.statistic)

    def _study(self, data: Data, seed: int, options: Options) -> ModelStudy:
        data = weighting.recognised(self.estimator, data)
        study = ModelStudy(self._fit_model(data, seed, options), self.statistic)
        statistic = study.statistic
        self._positions = statistic.positions() if isinstance(statistic, Coefficients) else {}
        return study

    def _fitted_attribute(self, name: str) -> Any:
        if name in _STANDARD_ERRORS:
            return self._standard_error(_STANDARD_ERRORS[name])
        if name[:-1] in self._result_attributes():
            return getattr(self.result_, name[:-1])
        return super()._fitted_attribute(name)

    def _standard_error(self, of: str) -> Any:
        if of not in self._positions:
            raise AttributeError(
                f"{of}se_ needs a model with {of}, and statistic='auto' or {of!r}. The standard "
                "error of the statistic that was used is se_."
            )
        return np.append(self.result_.se, 0.0)[self._positions[of]]  # -1: no intercept was fitted

    def _result_attributes(self) -> list[str]:
        kind = type(vars(self).get("result_"))
        return [n for n in dir(kind) if n[0] != "_" and isinstance(getattr(kind, n), property)]

    def __dir__(self) -> list[str]:
        """Without evaluating any: the covariance can be huge."""
        errors = [name for name in _STANDARD_ERRORS if hasattr(self, name)]
        return [*super().__dir__(), *errors, *(f"{name}_" for name in self._result_attributes())]
