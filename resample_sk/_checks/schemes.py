"""What is doubtful about the sampling design, or about a scheme's resamples of it."""

from __future__ import annotations

import numpy as np

from .._data.design import Design
from .._typing import Array
from ..schemes._deletion import DeletionPlan
from ..schemes._plan import BootstrapPlan, Family, Plan
from ..schemes._sample import Sample
from .simulation import simulation_notes

FEW_CLUSTERS = 10

# Half-samples are made for designs with few units, and a pool shares the units of all its strata.
_SUIT_ANY_DESIGN = Family.RANDOM_HALVES, Family.DESIGNED_HALVES, Family.POOLED


def scheme_notes(sample: Sample, plan: Plan) -> list[str]:
    """The warnings that a plan calls for, whatever is computed on its resamples."""
    design, facts = plan.design, plan.facts
    family = plan.family if isinstance(plan, BootstrapPlan) else None
    notes = [] if family in _SUIT_ANY_DESIGN else design_notes(design)
    if family is Family.ROWS:
        notes += _small_strata(design)
    if isinstance(plan, DeletionPlan) and plan.deletions.shifts_shares:
        notes += _unweighted_notes(sample, design)
    if "block_lengths" in facts:
        notes += _long_blocks(design, facts["block_lengths"])
    if family is Family.SUBSAMPLES:
        notes += _uneven_subsamples(design, **facts)
    if "smoothed" in facts:
        notes += _binary_notes(facts["smoothed"])
    return notes + simulation_notes(sample, plan)


def design_notes(design: Design) -> list[str]:
    """What a design makes doubtful, whichever way it is resampled."""
    notes = []
    if design.clustered and design.n_units < FEW_CLUSTERS:
        notes.append(
            f"There are only {design.n_units} clusters in groups, too few for a reliable standard "
            "error: it is noisy, and bootstrap intervals can be too narrow. The jackknife's "
            "default interval is the safest; more clusters are the cure."
        )
    if lonely := int(np.sum(design.stratum_sizes == 1)):
        notes.append(
            f"{lonely} of the {len(design.stratum_sizes)} strata have only one {design.unit_name}. "
            "Such a stratum never varies and adds nothing to the standard error, which is then too "
            "small. Merge it with a similar stratum."
        )
    return notes


def _small_strata(design: Design) -> list[str]:
    """Drawing n_h from n_h shrinks a stratum's variance by (n_h - 1) / n_h (Efron 1980, VIII)."""
    sizes = design.stratum_sizes[design.stratum_sizes > 1]
    if not design.stratified or not len(sizes) or sizes.mean() >= 5:
        return []
    shortfall = 1 - np.sqrt(1 - 1 / sizes.mean())
    return [
        f"The strata average only {sizes.mean():.1f} {design.unit_name}s, so the ordinary bootstrap"
        f" understates standard errors by about {shortfall:.0%}. Use scheme='half_sample' for two "
        "to a stratum, and HalfSamples('random') for more."
    ]


def _unweighted_notes(sample: Sample, design: Design) -> list[str]:
    shortfall = 1 / design.stratum_sizes.mean() - 1 / design.n_units
    if shortfall < 0.05:
        return []
    return [
        f"Leaving a {design.unit_name} out of strata this small shifts their shares, so the "
        f"standard error may be up to {shortfall:.0%} too small. Weights would prevent that, but "
        f"{sample.why_no_weights()}"
    ]


def _long_blocks(design: Design, lengths: list[float]) -> list[str]:
    return [
        f"A series of {n} rows holds only {n / length:.1f} blocks of {length:.3g}, so standard "
        "errors are too small. Use shorter blocks, or a longer series."
        for n, length in zip(design.sample_sizes, lengths)
        if length > max(n / 4, 1)
    ]


def _uneven_subsamples(design: Design, sizes: Array, share: float, replace: bool) -> list[str]:
    """One factor scales the spread of all the strata, so each must give about the same share."""
    n = design.stratum_sizes
    scales = sizes / n if replace else sizes / (n - sizes)
    if scales.max() <= 1.25 * scales.min():
        return []
    return [
        f"The strata are too small to give {share:.0%} each (they give {min(sizes / n):.0%} to "
        f"{max(sizes / n):.0%}), so the standard error is scaled only roughly. Choose a size "
        "that divides them evenly, or use scheme='paired'."
    ]


def _binary_notes(parts: list[Array]) -> list[str]:
    tables = [part.reshape(len(part), -1) for part in parts if len(part) >= 10]
    if not any(len(np.unique(column)) == 2 for table in tables for column in table.T):
        return []
    return [
        "A column takes only two values, and smoothing adds noise to it as if it were continuous. "
        "Use scheme='paired'."
    ]
