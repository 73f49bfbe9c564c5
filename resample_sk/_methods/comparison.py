"""The paired difference between two bootstraps, or two jackknives, of the same rows."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._checks.comparison import inherited_notes
from .._checks.derived import fixed_proportions
from .._messages import listing
from .._study.difference import DifferenceStudy, subtract
from .._study.study import Study
from .._typing import Array, IntArray
from ..schemes._names import jackknife_plan
from .jackknife import JackknifeRun
from .pairing import check_same_resamples, check_same_rows
from .run import BootstrapRun

SAME_BOOTSTRAP = "Give both the same scheme, n_resamples and integer random_state."


def bootstrap_difference(a: BootstrapRun, b: BootstrapRun, scoring: Any) -> BootstrapRun:
    check_same_rows(a.study, b.study)
    check_same_resamples(a.plan, b.plan, SAME_BOOTSTRAP)
    run = _difference(a, b, a.raw_replicates, b.raw_replicates, scoring)
    of_a, of_b = run.study.places
    run.notes += fixed_proportions(np.array(run.names)[a.is_at_bound[of_a] | b.is_at_bound[of_b]])
    return run


def jackknife_difference(a: JackknifeRun, b: JackknifeRun, scoring: Any) -> JackknifeRun:
    check_same_rows(a.study, b.study)
    first, second = (jackknife_plan(run.scheme, run.study) for run in (a, b))
    check_same_resamples(first, second, "Give both the same scheme and integer random_state.")
    return _difference(a, b, a.replicates, b.replicates, scoring)


def _difference(a: Any, b: Any, first: Array, second: Array, scoring: Any) -> Any:
    """The run of ``a - b``, whose replicates are ``first`` and ``second``."""
    places, shape, names = _matched(a.study, b.study, scoring)
    study = DifferenceStudy(a.study, b.study, places, shape, names)
    with np.errstate(invalid="ignore"):  # two infinite replicates have no difference
        run = a.with_values(
            study, subtract(a.estimate, b.estimate, places), subtract(first, second, places)
        )
    if a.n_failed or b.n_failed:
        run.n_failed = int(np.sum(np.isnan(first).all(axis=1) | np.isnan(second).all(axis=1)))
    run.notes = inherited_notes(a.notes, b.notes)
    return run


def requested_names(scoring: Any) -> tuple[list[str], tuple[int, ...]]:
    """The names in the ``scoring`` argument of ``compare``, and the shape of the difference."""
    if isinstance(scoring, str):
        return [scoring], ()
    if isinstance(scoring, list | tuple) and scoring and all(isinstance(s, str) for s in scoring):
        return list(scoring), (len(scoring),)
    raise ValueError(
        f"scoring must be the name of a score that a and b both have, or a list of such names; got "
        f"{scoring!r}. A scorer of your own goes by its key in their scoring=."
    )


def check_shared(names: list[str], of_a: Any, of_b: Any, cure: str) -> None:
    """Refuse names that are not among both results' own."""
    shared = [name for name in of_a if name in of_b]
    if missing := [name for name in names if name not in shared]:
        both = f"They share {listing(shared, 10)}." if shared else "They share none."
        raise ValueError(f"a and b do not both have {listing(missing)}. {both} {cure}")


def _matched(a: Study, b: Study, scoring: Any) -> tuple[IntArray, tuple[int, ...], list[str]]:
    """Which components to subtract, and the shape and names of the difference."""
    if a.curve is not None and b.curve is not None:
        _check_same_curve(a.curve, b.curve)
    if scoring is None and a.shape == b.shape and (a.names == b.names or not a.shape):
        names = a.names if a.names == b.names else [f"{a.names[0]} - {b.names[0]}"]
        return np.tile(np.arange(len(names)), (2, 1)), a.shape, names
    if scoring is None:
        names = list(dict.fromkeys([*a.names, *b.names]))
        shape: tuple[int, ...] = (len(names),)
    else:
        names, shape = requested_names(scoring)
    cure = "Components are paired by name: pass those to compare as scoring=."
    check_shared(names, a.names, set(b.names), cure)
    return np.array([[study.names.index(name) for name in names] for study in (a, b)]), shape, names


def _check_same_curve(a: dict[str, Any], b: dict[str, Any]) -> None:
    if a.get("kind") != b.get("kind"):
        raise ValueError("a and b are different kinds of curve. Give both the same kind.")
    if not np.array_equal(a["grid"], b["grid"]):
        raise ValueError("a and b are curves on different grids. Make b with grid=a.grid.")
