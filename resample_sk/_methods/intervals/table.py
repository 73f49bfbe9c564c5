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
from . import classical, nested, tilting
from .limits import Limits


class Method(NamedTuple):
    """``suits`` holds the families of plan that it is valid for, and ``options`` its keywords."""

    title: str
    limits: Callable[..., Limits]
    suits: Set[Family]
    options: tuple[str, ...] = ()


_ALL = set(Family)
_ROWS = {Family.ROWS, Family.GIVEN}
_HALVES = {Family.RANDOM_HALVES, Family.DESIGNED_HALVES}
_RANDOM = _ALL - {Family.DESIGNED_HALVES}
_FULL_SIZE = _ALL - _HALVES - {Family.SUBSAMPLES, Family.TYPICAL_VALUES}
_NESTING = _FULL_SIZE - {Family.GIVEN, Family.WEIGHTS, Family.CUSTOM}

METHODS = {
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
    Family.ROWS: "bca",
    Family.GIVEN: "bca",
    Family.SUBSAMPLES: "basic",
    Family.RANDOM_HALVES: "t",
    Family.DESIGNED_HALVES: "t",
}


def valid_methods(run: BootstrapRun) -> list[str]:
    return [name for name, method in METHODS.items() if run.family in method.suits]


def resolve(run: BootstrapRun, method: str) -> str:
    """The name of the method to use, with "auto" decided. One that does not suit is refused."""
    check_choice("method", method, ["auto", *METHODS])
    if method == "auto":
        return run.default_method or _DEFAULTS.get(run.family, "percentile")
    if run.family not in METHODS[method].suits:
        raise ValueError(
            f"method={method!r} is not valid for {run.scheme!r}. Use one of "
            f"{', '.join(map(repr, valid_methods(run)))}."
        )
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
