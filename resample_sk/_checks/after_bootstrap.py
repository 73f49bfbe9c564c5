"""The warnings of the jackknife-after-bootstrap and the delta-after-bootstrap."""

from __future__ import annotations

from collections.abc import Sequence

from .._data.design import Design
from .._messages import listing


def swamped(
    names: Sequence[str], n_resamples: int, needed: int, design: Design, cheaper: str | None
) -> list[str]:
    """``cheaper`` is "smooth" or "delta", if that way would need fewer resamples."""
    if not len(names):
        return []
    cure = {
        None: "",
        "smooth": ", or pass smooth=True, which needs far fewer",
        "delta": ", or use delta_after_bootstrap, which needs far fewer for the bias",
    }[cheaper]
    return [
        f"{n_resamples:,} resamples are too few for {design.n_units:,} {design.unit_name}s: "
        f"internal (Monte Carlo) error swamps the answer for {listing(names)}. There se is NaN, "
        "and se_uncorrected and the influence values are largely noise. Raise n_resamples to "
        f"roughly {needed:,}{cure}."
    ]


def undefined(names: Sequence[str], design: Design) -> list[str]:
    if not len(names):
        return []
    return [
        f"There is no answer for {listing(names)}: it is not defined, for the data or without "
        f"some {design.unit_name}, as for a level that occurs once, the shape of an interval of "
        "no length, or a derivative at a corner. Its se is NaN; the NaN in influence show where."
    ]
