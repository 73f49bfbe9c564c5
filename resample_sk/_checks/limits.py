"""The warnings that an interval can call for."""

from __future__ import annotations

from collections.abc import Sequence

from .._data.design import Design
from .._messages import listing
from .._typing import Array
from .shifts import simulated_from_the_fit

TIED = "most replicates equal the estimate"
ONE_SIDED = "all the replicates lie on one side of the estimate"
NO_INFLUENCE = "no row has any influence on it"
NO_INNER_SE = "its inner standard error is mostly 0 or missing"


def undefined(title: str, names: Sequence[str], reason: str) -> str:
    return (
        f"The {title} interval is not defined for {listing(names)}: {reason}. The percentile "
        "interval is given there instead; treat it as rough."
    )


def no_acceleration(names: Sequence[str]) -> str:
    return (
        f"BCa's acceleration is not defined for {listing(names)}: leaving rows out does not move "
        "it, as with a tied median. The BC interval is given there instead."
    )


def biased_fit(estimate: Array, replicates: Array, names: list[str]) -> list[str]:
    """For an interval about the estimate, when y is simulated."""
    if not simulated_from_the_fit(estimate, replicates, names):
        return []
    return [
        "The replicates lie over half a standard error from the estimate, on average. y is "
        "simulated from the fit, so whatever shrinks or smooths the fit, as a penalty does, acts "
        "twice on the refits. The intervals are about the estimate, and make no allowance for that "
        "shrinkage. Take the bias and the intervals from scheme='paired'."
    ]


def lost_pivots(names: Sequence[str], count: int) -> str:
    return (
        f"Up to {count:,} resamples have an inner standard error of 0, or none, for "
        f"{listing(names)}. They are left out, which narrows the studentized interval. Use "
        "method='bca' for such discrete data."
    )


def too_few_resamples(names: Sequence[str], needed: float, method: str, is_extreme: bool) -> str:
    cure = f"Raise n_resamples to {needed:,.0f} at the very least"
    if method == "calibrated":
        cure = "Raise n_resamples and n_inner"
    elif is_extreme:
        cure = "The correction is extreme, so use method='percentile'"
    effect = "the outermost replicate, so the interval is too narrow"
    if method == "restricted":
        effect = "infinite, since no null can be rejected"
    return (
        f"There are too few resamples for this confidence level: a limit of {listing(names)} is "
        f"{effect}. {cure}, or lower the level."
    )


def too_few_signs(design: Design, patterns: int) -> str:
    return (
        f"{design.n_units} {design.unit_name}s have only {patterns} patterns of signs, too few to "
        "reject any null at this confidence level, so the limits are infinite. Use "
        "scheme=Wild('webb'), or JackknifeBias."
    )


def unsettled(count: int, se_error: float) -> str:
    return (
        f"n_resamples='auto' stopped at its cap of {count:,}, where another seed would still "
        f"change a standard error by about {se_error:.0%}: a few replicates lie far from the rest. "
        "Use the interval or range_se, which they do not sway, or give a larger n_resamples."
    )
