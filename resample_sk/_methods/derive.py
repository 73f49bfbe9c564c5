"""A finished run's counterpart for a function of its statistic, with no new resampling."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._checks.derived import fixed_proportions, lost_in_noise, undefined
from .._inference import columns, internal_error
from .._inference.differences import carried_through
from .._run.failures import FailureLog
from .._study.derivation import Derivation
from .._study.derived import DerivedStudy
from .._typing import Array
from .run import BootstrapRun


def derived_run(run: Any, replicates: Array, derivation: Derivation) -> Any:
    """The same kind of run as ``run``, a bootstrap or a jackknife whose replicates these are."""
    study, failures = DerivedStudy(run.study, derivation, run.estimate), FailureLog()
    mapped = derivation(replicates, failures)
    derived = run.with_values(study, study.estimate, mapped)
    derived.n_failed += failures.n_failed
    derived.notes += undefined(replicates, mapped, study.names, failures)
    if isinstance(run, BootstrapRun) and run.is_at_bound.any():
        derived.notes += fixed_proportions(_bounds_that_matter(run, derivation))
    return derived


def _bounds_that_matter(run: BootstrapRun, derivation: Derivation) -> Array:
    """The names of the proportions of 0 or 1 whose change would change the function's value."""
    places = np.flatnonzero(run.is_at_bound)
    moved = np.tile(run.estimate, (len(places) + 1, 1))
    moved[np.arange(len(places)), places] = np.clip(run.estimate[places], 0.01, 0.99)
    values = np.nan_to_num(derivation(moved))
    return np.array(run.names)[places[np.any(values[:-1] != values[-1], axis=1)]]


def derived_influence(saved: dict[str, Any], derivation: Derivation) -> dict[str, Any]:
    """The state of an ``InfluenceResult`` for the function, by the delta method."""
    estimate, root = saved["estimate"], None
    slopes, from_curvature = _linearised(derivation, estimate, saved["slopes"])
    if saved["root"] is not None:
        root, from_curvature = _linearised(derivation, estimate, saved["root"])
    bias = _linearised(derivation, estimate, saved["bias"][None])[0][0] + from_curvature
    new = {"estimate": derivation.at(estimate), "slopes": slopes, "root": root, "bias": bias}
    return {**_renamed(saved, derivation), **new}


def derived_after_bootstrap(saved: dict[str, Any], derivation: Derivation) -> dict[str, Any]:
    """The state of an ``AfterBootstrapResult`` for the function, by the delta method.

    An output is swamped by internal error if a component that it depends on is, or if its own
    error, which need not cancel as the components do, is too large.
    """
    value, old = saved["value"], saved["variances"]
    deviations = _linearised(derivation, value, saved["deviations"])[0]
    noise_root = np.nan_to_num(_linearised(derivation, value, saved["noise_root"])[0])
    noise = np.sum(noise_root**2, axis=0)
    # Each component's share in each output, which spreads the output's noise over the units.
    shares = (
        np.nan_to_num(_linearised(derivation, value, np.diag(np.sqrt(old.sum(axis=0))))[0]) ** 2
    )
    shares *= shares > 1e-12 * shares.max(axis=0)
    variances = np.nan_to_num(columns.divide(old, old.sum(axis=0))) @ shares
    variances *= np.nan_to_num(columns.divide(noise, variances.sum(axis=0)))
    variance, freedom = np.sum(deviations**2, axis=0), internal_error.effective_count(variances)
    is_inherited = saved["swamped"] @ (shares > 0)
    is_new = internal_error.swamped(variance, noise, freedom) & ~is_inherited
    needed = np.max(np.where(shares > 0, saved["needed"][:, None], saved["needed"].min()), axis=0)
    more = internal_error.resamples_needed(saved["needed"].min(), variance, noise, freedom, noise)
    state = _renamed(saved, derivation)
    state["notes"] += lost_in_noise(np.array(derivation.names)[is_new])
    return state | {
        "of": f"function of the {saved['of']}",
        "title": f"A function of: {saved['title']}",
        "value": derivation.at(value),
        "deviations": deviations,
        "variances": variances,
        "noise_root": noise_root,
        "swamped": is_inherited | is_new,
        "needed": np.where(is_new, more, needed).astype(np.int64),
    }


def _renamed(saved: dict[str, Any], derivation: Derivation) -> dict[str, Any]:
    layout = {"shape": derivation.shape, "names": derivation.names}
    return {**saved, **layout, "notes": list(saved["notes"])}


def _linearised(derivation: Derivation, point: Array, changes: Array) -> tuple[Array, Array]:
    """The first-order effect of each row of ``changes``, and the sum of the second-order ones.

    An effect is NaN where the output depends on a component whose change is NaN.
    """
    gaps = np.isnan(changes)
    first, second = carried_through(derivation.at, point, np.where(gaps, 0, changes))
    if gaps.any():
        patterns, pattern_of = np.unique(gaps, axis=0, return_inverse=True)
        first[np.isnan(derivation(np.where(patterns, np.nan, point)))[pattern_of.ravel()]] = np.nan
    return first, np.where(np.isnan(first).all(axis=0), np.nan, second)
