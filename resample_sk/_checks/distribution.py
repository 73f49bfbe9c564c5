"""Replicates that cannot be the sampling distribution of the estimate."""

from __future__ import annotations

import numpy as np

from .._fit.known.columns import is_known_throughout
from .._inference import anomalies
from .._messages import listing
from .._study.model import ModelStudy
from .._study.plain.study import PlainStudy
from .._study.statistics.attribute import Attribute
from .._study.statistics.coefficients import Coefficients
from .._study.statistics.predictions import Predictions
from .._typing import BoolArray
from ..schemes._plan import Family
from .order import is_plain_summary
from .outcome import Outcome

# The others simulate from a law in which the statistic may have another value, or change n.
_CENTRED_ON_THE_ESTIMATE = (Family.ROWS, Family.GIVEN, Family.WEIGHTS, Family.BLOCKS)
_MOST_COMPONENTS = 500


def away_from_the_estimate(outcome: Outcome) -> list[str]:
    """The replicates should surround the estimate."""
    if outcome.plan.family not in _CENTRED_ON_THE_ESTIMATE:
        return []
    estimate, replicates = outcome.estimate, outcome.replicates
    far = anomalies.lie_to_one_side(estimate, replicates, outcome.rounding)
    if not far.any():
        return []
    first = int(np.argmax(far))
    which = f"for {outcome.study.names[first]!r} " if far.sum() > 1 else ""
    cure = (
        "Copies of a row can do this, in a step that leaves one out, counts distinct values or "
        "overfits; scheme='subsample' makes no copies."
    )
    if outcome.plan.serial:
        cure = "The joins between blocks can do this; try Block(length) with longer blocks."
    elif outcome.plan.family is Family.WEIGHTS:
        cure = "Unequal weights can do this to a model that overfits; try scheme='subsample'."
    return [
        f"The replicates of {_named(outcome, far)} do not surround the estimate: {which}it is "
        f"{estimate[first]:.3g}, and their median is {np.nanmedian(replicates[:, first]):.3g}. So "
        "the resamples do not behave as new samples would, and neither the standard error nor any "
        f"interval can be trusted. {cure}"
    ]


def two_groups(outcome: Outcome) -> list[str]:
    """The replicates should not fall into two groups that lie far apart."""
    if not _may_flip(outcome):
        return []
    split = anomalies.in_two_groups(outcome.replicates[:, :_MOST_COMPONENTS], outcome.rounding)
    return _groups_note(outcome, split)


def mirrored(outcome: Outcome) -> list[str]:
    """For a jackknife, where two groups are ordinary, but not if one is the other's negative."""
    if not _may_flip(outcome):
        return []
    return _groups_note(outcome, anomalies.are_mirrored(outcome.estimate, outcome.replicates))


def _may_flip(outcome: Outcome) -> bool:
    """False for summaries and predictions of y, and for columns that we follow or saw move."""
    study = outcome.study
    if outcome.columns_moved:
        return False
    if not isinstance(study, ModelStudy):
        return isinstance(study, PlainStudy) and not is_plain_summary(study)
    statistic = study.statistic
    if isinstance(statistic, Predictions) and study.fitter.kind != "other":
        return False
    is_importance = isinstance(statistic, Attribute) and statistic.name == "feature_importances_"
    is_followed = is_importance or isinstance(statistic, Coefficients | Predictions)
    return not (is_followed and is_known_throughout(study.fitter.estimator))


def _groups_note(outcome: Outcome, split: BoolArray) -> list[str]:
    if not split.any():
        return []
    return [
        f"The replicates of {_named(outcome, split)} fall into two groups that lie far apart, so "
        "the standard error measures the jump between them. If a sign or an order is arbitrary, "
        "or an angle wraps around, make the statistic settle it: give it the sign or order of the "
        "estimate, or measure the angle from the estimate. If the jump is real, report the "
        "replicates rather than a standard error."
    ]


def _named(outcome: Outcome, chosen: BoolArray) -> str:
    names = outcome.study.names
    return listing(names[j] for j in np.flatnonzero(chosen))
