"""The result of the infinitesimal jackknife of a bagged ensemble."""

from __future__ import annotations

from .._methods.ensemble import Bag
from .._study.model import ModelStudy
from .linear import InfluenceResult


def ensemble_result(bag: Bag, study: ModelStudy) -> InfluenceResult:
    """The result for a statistic that is the mean of the members' own values."""
    found = bag.linearise(study)
    design = study.design
    return InfluenceResult(
        kind=f"Infinitesimal jackknife from {bag.counts.n_members:,} members",
        estimate=found.estimate,
        slopes=found.slopes,
        sizes=design.stratum_sizes[design.stratum_codes],
        strata=design.stratum_codes,
        root=found.root,
        bias=found.bias,
        freedom=design.n_units - len(design.strata),
        shape=study.shape,
        names=study.names,
        labels=study.labels,
        unit_name=design.unit_name,
        notes=found.notes,
    )
