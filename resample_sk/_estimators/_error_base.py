"""What the wrappers for prediction error share."""

from __future__ import annotations

from typing import Any

from sklearn.utils import Tags, get_tags

from .._fit.known.composites import has_method, name_of
from .._methods.error.estimate import ErrorEstimate
from .._results.base import take_notes
from .._results.error import ErrorResult, error_result
from .._study.error.losses import check_loss
from .._study.error.scoring import named_scorers, portable_scoring
from ._base import Wrapper
from ._statistic_base import ResultWrapper

_UNSUPERVISED = ("clusterer", "density_estimator", "DensityEstimator")


class ScoringWrapper(Wrapper):
    """A wrapper that judges predictions by a ``loss`` and by ``scoring``."""

    loss: Any
    scoring: Any

    def _check_parameters(self) -> None:
        check_loss(self.loss)
        named_scorers(self.scoring)

    def _check_predicts(self, estimator: Any) -> None:
        if not has_method(estimator, "predict"):
            raise TypeError(
                f"{type(self).__name__} judges predictions, and this {name_of(estimator)} has no "
                "predict. Put it in a Pipeline that ends in a classifier or regressor."
            )
        if get_tags(estimator).estimator_type in _UNSUPERVISED:
            raise TypeError(
                f"{name_of(estimator)} numbers its clusters anew in every fit, so its predictions "
                f"cannot be compared with y. Give {type(self).__name__} a classifier or regressor."
            )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "scoring": portable_scoring(self.scoring)}


class ErrorWrapper(ScoringWrapper, ResultWrapper):
    """A wrapper whose ``result_`` is an ``ErrorResult``."""

    _result_class = ErrorResult
    result_: ErrorResult

    def _check_parameters(self) -> None:
        super()._check_parameters()
        self._check_predicts(self.estimator)

    def _keep(self, run: ErrorEstimate, **more: Any) -> list[str]:
        """Set ``result_``, and return the notes to warn of."""
        self.result_ = error_result(run, **more)
        return take_notes(self.result_)

    def __dir__(self) -> list[str]:
        # Some attributes belong only to classifiers, or only to one way of resampling.
        of_result = self._result_attributes
        return [name for name in super().__dir__() if name not in of_result or hasattr(self, name)]
