"""The bootstrap's interval methods, the plans that each suits, and the defaults.

A method is a function that takes a ``BootstrapRun`` and returns ``Limits``. To add one, write the
function and give it a line in ``METHODS``.
"""

from __future__ import annotations

from collections.abc import Callable, Set
from typing import Any, NamedTuple

import numpy as np

from ..._messages import listing
from ..._validation import check_choice, check_count
from ...schemes._plan import Family
from ..run import BootstrapRun
from . import classical, expanded, nested, restricted, tilting
from .limits import Limits


class Method(NamedTuple):
    """An interval method.

    Attributes
    ----------
    suits
        The families of plan for which it is valid.
    options
        The keyword arguments that ``limits`` takes.
    why_not
        Given a run of such a family, says why the method does not suit its statistic, if so.
    reads_replicates
        False if it makes draws of its own, so that leaving replicates out would not change it.
    is_expanded
        Whether it reads further into the tails the fewer its degrees of freedom are.
    """

    title: str
    limits: Callable[..., Limits]
    suits: Set[Family]
    options: tuple[str, ...] = ()
    why_not: Callable[[BootstrapRun], str | None] = lambda run: None
    reads_replicates: bool = True
    is_expanded: bool = False


# Subsampling is chosen for large data to save time, which a jackknife of full size would undo.
_MAX_STRETCHED_UNITS = 2000

_ALL = set(Family)
_ROWS = {Family.ROWS, Family.GIVEN}
_HALVES = {Family.RANDOM_HALVES, Family.DESIGNED_HALVES}
_RANDOM = _ALL - {Family.DESIGNED_HALVES}
_FULL_SIZE = _ALL - _HALVES - {Family.SUBSAMPLES, Family.TYPICAL_VALUES}
_NESTING = _FULL_SIZE - {Family.GIVEN, Family.WEIGHTS, Family.CUSTOM}

METHODS = {
    "expanded": Method(
        "expanded BCa", expanded.expanded, {*_ROWS, Family.WEIGHTS}, is_expanded=True
    ),
    "restricted": Method(
        "restricted wild",
        restricted.restricted,
        {Family.WILD},
        why_not=restricted.why_not_restricted,
        reads_replicates=False,
    ),
    "satterthwaite": Method(
        "Satterthwaite t", expanded.satterthwaite, {Family.WILD, Family.RESIDUAL, Family.BLOCKS}
    ),
    "stretched": Method("stretched BCa", expanded.stretched, {Family.SUBSAMPLES}),
    "symmetric": Method("symmetric", classical.symmetric, {Family.SUBSAMPLES}),
    "bca": Method("BCa", classical.bca, _ROWS),
    "t": Method("t", classical.student, _HALVES),
    "normal": Method("normal", classical.normal, _ALL),
    "percentile": Method("percentile", classical.percentile, _RANDOM),
    "basic": Method("basic", classical.basic, _RANDOM - {Family.TYPICAL_VALUES}),
    "bc": Method("BC", classical.bc, _FULL_SIZE),
    "studentized": Method(
        "studentized", nested.studentized, _NESTING, ("se", "n_inner", "transform")
    ),
    "calibrated": Method(
        "calibrated percentile", nested.calibrated, {Family.ROWS, Family.BLOCKS}, ("n_inner",)
    ),
    "tilting": Method("tilting", tilting.tilted, {Family.ROWS}),
}

_DEFAULTS = {
    Family.ROWS: "expanded",
    Family.GIVEN: "expanded",
    Family.WEIGHTS: "expanded",
    Family.WILD: "satterthwaite",
    Family.RESIDUAL: "satterthwaite",
    Family.BLOCKS: "satterthwaite",
    Family.SUBSAMPLES: "stretched",
    Family.RANDOM_HALVES: "t",
    Family.DESIGNED_HALVES: "t",
}
# A jackknife has nothing to add for a statistic that is known to be rough.
_FOR_ROUGH = {
    Family.WILD: "percentile",
    Family.RESIDUAL: "percentile",
    Family.SUBSAMPLES: "symmetric",
}


def valid_methods(run: BootstrapRun) -> list[str]:
    return [name for name in METHODS if _problem(run, name) is None]


def _problem(run: BootstrapRun, method: str) -> str | None:
    """The end of a sentence that says why the method does not suit the run, if it does not."""
    if run.family not in METHODS[method].suits:
        return f"for {run.scheme!r}"
    if method not in ("percentile", "normal") and run.study.is_out_of_bag:
        return "for a statistic that is measured on the rows that each resample leaves out"
    reason = METHODS[method].why_not(run)
    return reason and f"here: {reason}"


def best_method(run: BootstrapRun) -> str:
    """The default for this family of plan and this statistic."""
    if run.family in _FOR_ROUGH and run.study.why_rough():
        return _FOR_ROUGH[run.family]
    if run.family is Family.WILD and restricted.is_affordable(run):
        return "satterthwaite" if restricted.why_not_restricted(run) else "restricted"
    if run.family is Family.SUBSAMPLES and run.design.n_units > _MAX_STRETCHED_UNITS:
        return "basic"
    return _DEFAULTS.get(run.family, "percentile")


def resolve(run: BootstrapRun, method: str) -> str:
    """The name of the method to use, with "auto" decided. One that does not suit is refused."""
    check_choice("method", method, ["auto", *METHODS])
    if method == "auto":
        preferred = run.default_method
        if preferred and run.family in METHODS[preferred].suits:
            return preferred
        return best_method(run)
    if problem := _problem(run, method):
        valid = ", ".join(map(repr, valid_methods(run)))
        raise ValueError(f"method={method!r} is not valid {problem}. Use one of {valid}.")
    return method


def limits_of(run: BootstrapRun, method: str, **options: Any) -> Limits:
    """The limits of a method that ``resolve`` has named."""
    given = {name: value for name, value in options.items() if value is not None}
    if unused := sorted(given.keys() - set(METHODS[method].options)):
        raise ValueError(
            f"{listing(unused)} is not an option of method={method!r}. The studentized method "
            "takes se, n_inner and transform, and the calibrated one n_inner."
        )
    if "n_inner" in given:
        check_count("n_inner", given["n_inner"], 2)
    with np.errstate(all="ignore"):
        return METHODS[method].limits(run, **given)
