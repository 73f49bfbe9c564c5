"""The checks that are made of every finished run, in the order in which they are reported.

A check is a function that takes an ``Outcome`` and returns its warnings, as a list of sentences
that is empty for a sound run. To add one, write the function and list it here.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from .._study.study import Evaluation, Study
from .._typing import Array
from ..schemes._deletion import DeletionPlan
from ..schemes._plan import BootstrapPlan
from . import (
    convergence,
    distribution,
    failures,
    leverage,
    model,
    order,
    pairing,
    replicates,
    roughness,
    shifts,
)
from .outcome import Outcome
from .schemes import scheme_notes

Check = Callable[[Outcome], Sequence[str]]


def _of_the_scheme(outcome: Outcome) -> Sequence[str]:
    return scheme_notes(outcome.study, outcome.plan)


def _first_of(*checks: Check) -> Check:
    """One fault can show several symptoms. Only the first, the most telling, is reported."""
    return lambda outcome: next(filter(None, (check(outcome) for check in checks)), [])


EVERY_RUN: tuple[Check, ...] = (
    model.doubts,
    _of_the_scheme,
    failures.failed_or_warned,
    replicates.gaps,
    replicates.infinite,
)
BOOTSTRAP: tuple[Check, ...] = (
    *EVERY_RUN,
    _first_of(replicates.no_successes, replicates.no_variation),
    leverage.read_indirectly,
    shifts.of_subsamples,
    convergence.stops_short,
    _first_of(
        pairing.unpaired,
        distribution.two_groups,
        order.depends_on_order,
        distribution.away_from_the_estimate,
    ),
)
JACKKNIFE: tuple[Check, ...] = (
    *EVERY_RUN,
    _first_of(pairing.unpaired, distribution.mirrored, roughness.is_not_smooth, order.is_noisy),
    shifts.of_large_deletions,
    replicates.no_successes,
)


def bootstrap_notes(study: Study, plan: BootstrapPlan, found: Evaluation) -> list[str]:
    """The warnings for a finished bootstrap, in which ``study`` ran ``plan``."""
    was_refitted = found.engine == "refit"
    outcome = Outcome(
        study, plan, study.estimate, found.values, found.failures, was_refitted=was_refitted
    )
    return [note for check in BOOTSTRAP for note in check(outcome)]


def jackknife_notes(
    study: Study, plan: DeletionPlan, found: Evaluation, estimate: Array
) -> list[str]:
    """The warnings for a finished jackknife.

    ``study`` is the prepared study that ran ``plan``, and ``estimate`` its value for all the rows.
    """
    outcome = Outcome(study, plan, estimate, found.values, found.failures, "deletions")
    return [note for check in JACKKNIFE for note in check(outcome)]
