"""What is doubtful about a model and its statistic, whatever the replicates turn out to be."""

from __future__ import annotations

from numbers import Integral

from .._fit.known import components
from .._fit.known.composites import everything_in, name_of
from .._study.model import ModelStudy
from .._study.statistics.function import Function
from .._study.study import Study
from ..schemes._plan import Plan
from .estimability import undetermined
from .fit_arguments import fit_notes
from .inner_splits import leak_notes
from .leverage import resting_on_one_unit
from .outcome import Outcome

_OUT_OF_BAG = {"oob_score_", "oob_prediction_", "oob_decision_function_", "oob_scores_"}


def doubts(outcome: Outcome) -> list[str]:
    return study_notes(outcome.study, outcome.plan)


def study_notes(study: Study, plan: Plan) -> list[str]:
    """The warnings that running this study on this plan calls for."""
    if not isinstance(study, ModelStudy):
        return []
    fitter, statistic = study.fitter, study.statistic
    notes = [*fit_notes(fitter), *_arbitrary_columns(study), *_out_of_bag(study, plan)]
    if statistic.follows_columns:
        notes += undetermined(fitter.full)
    return [*notes, *resting_on_one_unit(study, plan), *leak_notes(fitter, plan)]


def _arbitrary_columns(study: ModelStudy) -> list[str]:
    """The steps whose outputs the statistic reads, and which are known to differ between refits."""
    schemas = getattr(study.statistic, "schemas", ())
    steps = [step for schema in schemas for step in schema.steps]
    reasons = [
        f"the outputs of {name_of(step)} come in an arbitrary order or sign"
        for step in steps
        if isinstance(step, components.UNALIGNABLE)
    ]
    if isinstance(study.statistic, Function):
        reasons += [
            f"those of {step} cannot be followed inside {name_of(study.fitter.full.final)}"
            for step in sorted(study.statistic.uses.unfollowed)
        ]
    if maps := {type(step) for step in steps if isinstance(step, components.RANDOM_MAPS)}:
        reasons += [
            f"{name_of(part)} draws new ones for each refit unless it is given a random_state"
            for part in everything_in(study.fitter.estimator)
            if type(part) in maps and not isinstance(part.random_state, Integral)
        ]
    return [
        f"The columns of one resample may not be those of another: {reason}. Standard errors "
        "by column hold only if they are. Use a statistic that does not depend on which "
        "column is which, such as predictions or a score."
        for reason in dict.fromkeys(reasons)
    ]


def _out_of_bag(study: ModelStudy, plan: Plan) -> list[str]:
    statistic = study.statistic
    read = statistic.uses.names if isinstance(statistic, Function) else {str(study.argument)}
    if read.isdisjoint(_OUT_OF_BAG) or plan.resamples(0, 1).drawn is None:
        return []
    return [
        "A row that is out of an ensemble's bag may have a copy in it, so every refit's "
        "out-of-bag values are too good. Use BootstrapExcessError for the error."
    ]
