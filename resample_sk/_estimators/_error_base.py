"""What the three estimators of prediction error share."""

from __future__ import annotations

from typing import Any

from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from .._fit.fitter import Fitter
from .._fit.known.composites import name_of
from .._messages import announce
from .._methods.error.interval import error_limits
from .._methods.error.nested import nested_error
from .._methods.error.report import Report
from .._results.base import ConfidenceInterval
from .._results.error import class_errors, corrected_scores, error_table
from .._results.table import Summary
from .._study.error.losses import check_loss
from .._study.error.scoring import named_scorers, portable_scoring
from .._validation import check_choice, check_count, check_level
from ._base import Wrapper

_UNSUPERVISED = ("clusterer", "density_estimator", "DensityEstimator")


class JudgingWrapper(Wrapper):
    """A wrapper that judges predictions by a ``loss`` and by ``scoring``."""

    loss: Any
    scoring: Any
    _table_: dict[str, Any]

    def _check_parameters(self) -> None:
        check_loss(self.loss)
        named_scorers(self.scoring)

    def _check_predicts(self, estimator: Any) -> None:
        if not hasattr(estimator, "predict"):
            raise TypeError(
                f"{type(self).__name__} judges predictions, and this {name_of(estimator)} has no "
                "predict. Put it in a Pipeline that ends in a classifier or regressor."
            )
        if get_tags(estimator).estimator_type in _UNSUPERVISED:
            raise TypeError(
                f"{name_of(estimator)} numbers its clusters anew in every fit, so its predictions "
                f"cannot be compared with y. Give {type(self).__name__} a classifier or regressor."
            )

    def summary(self) -> Summary:
        """A table of the results, with any warnings from ``fit``.

        Returns
        -------
        Summary
            It prints well in a terminal and a notebook, and has ``to_frame()``.
        """
        check_is_fitted(self)
        return Summary(**self._table_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "scoring": portable_scoring(self.scoring)}


class ErrorWrapper(JudgingWrapper):
    """A wrapper with the error attributes."""

    def _check_parameters(self) -> None:
        super()._check_parameters()
        self._check_predicts(self.estimator)

    def _keep(self, fitter: Fitter, report: Report, how: str) -> list[str]:
        """Set the error attributes. Returns the notes to warn of."""
        self.apparent_error_, self.error_ = float(report.apparent[0]), float(report.error[0])
        self.excess_error_ = self.error_ - self.apparent_error_
        self.error_se_ = report.se
        if report.labels is not None:
            self.class_errors_ = class_errors(report)
        self.scores_ = corrected_scores(report)
        self.engine_, self.n_failed_ = report.engine, report.n_failed
        notes = [*fitter.notes, *report.notes]
        self._table_ = error_table(report, f"Prediction error by {how}, {size_of(fitter)}", notes)
        self._model_, self._loss_ = (
            fitter.state(),
            self.loss if callable(self.loss) else report.loss,
        )
        return notes

    def _model(self) -> Fitter:
        check_is_fitted(self)
        return Fitter.from_state(self._model_, self._options().seeded(self.random_state)[0])

    def error_interval(
        self, confidence_level: float = 0.95, method: str = "nested", *, n_repeats: int = 25
    ) -> ConfidenceInterval:
        """A confidence interval for the error that ``estimator_`` will make on new data.

        Parameters
        ----------
        confidence_level : float, default=0.95
        method : {"nested", "naive"}, default="nested"
            "nested" is nested 10-fold cross-validation (Bates, Hastie and Tibshirani 2023), over
            random folds that keep clusters whole and ignore strata. It makes its own refits, so
            it is not centred on ``error_``. "naive" is ``error_`` plus and minus a multiple of
            ``error_se_``. It costs nothing, and covers the true error less often than it claims.
        n_repeats : int, default=25
            How many times "nested" divides the rows. Each time takes 55 refits.

        Returns
        -------
        low, high : float
        """
        level = check_level(confidence_level)
        check_choice("method", method, ["nested", "naive"])
        n_repeats, fitter = check_count("n_repeats", n_repeats), self._model()
        centre, se = self.error_, self.error_se_
        if method == "nested":
            centre, se, notes = nested_error(fitter, self._loss_, n_repeats)
            announce([*self._nested_notes(), *notes])
        return ConfidenceInterval(*error_limits(centre, se, level, self._loss_, fitter.design))

    def _nested_notes(self) -> list[str]:
        return []


def size_of(fitter: Fitter) -> str:
    design = fitter.design
    return f"{design.n_rows:,} rows" + f" in {design.n_units:,} clusters" * design.clustered
