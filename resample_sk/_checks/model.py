"""What is doubtful about a model and its statistic, before any resample is fitted."""

from __future__ import annotations

from numbers import Integral

from .._fit.known import components
from .._fit.known.composites import everything_in, name_of
from .._study import values
from .._study.model import ModelStudy
from .._study.statistics.attribute import Attribute
from .._study.statistics.function import Function
from .._study.statistics.predictions import Predictions, Transformed
from .._study.study import Study
from ..schemes._plan import Plan
from .estimability import undetermined
from .inner_splits import leak_notes
from .outcome import Outcome

_OUT_OF_BAG = "oob_score_", "oob_prediction_", "oob_decision_function_", "oob_scores_"


def doubts(outcome: Outcome) -> list[str]:
    return study_notes(outcome.study, outcome.plan)


def study_notes(study: Study, plan: Plan) -> list[str]:
    """The warnings that running this study on this plan calls for, whatever the replicates are."""
    if not isinstance(study, ModelStudy):
        return []
    notes = [*study.fitter.notes]
    notes += [
        f"The columns of one resample may not be those of another: {doubt}. Standard errors "
        "by column hold only if they are. Use a statistic that does not depend on which "
        "column is which, such as predictions or a score."
        for doubt in _doubts(study)
    ]
    rows_move = plan.resamples(0, 1).drawn is not None
    if rows_move and _is_by_row(study):
        notes.append(
            f"{study.argument} has an entry for each training row, and each resample has "
            "other rows in those places, so its standard errors mean nothing. Use a function "
            "that predicts at fixed rows, such as lambda model: model.predict(X)."
        )
    if rows_move and (
        study.argument in _OUT_OF_BAG or values.mentions(study.argument, *_OUT_OF_BAG)
    ):
        notes.append(
            "A row that is out of an ensemble's bag may have a copy in it, so every refit's "
            "out-of-bag values are too good. Use BootstrapExcessError for the error."
        )
    return [*notes, *guard_notes(study), *leak_notes(study.fitter, plan)]


def guard_notes(study: ModelStudy) -> list[str]:
    """Why the data may not determine a linear model's coefficients."""
    if isinstance(study.statistic, Predictions):
        return []
    return undetermined(study.fitter.full)


def _doubts(study: ModelStudy) -> list[str]:
    statistic, full = study.statistic, study.fitter.full
    if isinstance(statistic, Predictions):
        if not isinstance(statistic, Transformed):
            return []
        doubts = full.outputs.doubts
    elif isinstance(statistic, Function) and not statistic.by_position:
        if not values.mentions(study.argument, "transform"):
            return []
        doubts = full.outputs.doubts
    else:
        doubts = full.schema.doubts
    return doubts + [
        f"{name_of(part)} draws new ones for each refit unless it is given a random_state"
        for part in everything_in(study.fitter.estimator)
        if isinstance(part, components.RANDOM_MAPS) and not isinstance(part.random_state, Integral)
    ]


def _is_by_row(study: ModelStudy) -> bool:
    statistic, fitter = study.statistic, study.fitter
    if not isinstance(statistic, Attribute):
        return False
    by_column = statistic.by_column and not fitter.is_pairwise
    return fitter.data.n_rows in statistic.shape and not by_column
