"""Each unit's count in every resample, and the weights that leave a unit out of a bootstrap.

To bound the memory, the units are taken some at a time, and the resamples drawn again for each lot.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..._typing import Array, IntArray
from ...schemes._plan import BootstrapPlan
from ...schemes._resamples import Resamples

_PART_CELLS = 2**21
_COUNT_CELLS = 2**26
_SMALLEST_PART = 32

Parts = Iterator[tuple[IntArray, Array]]
"""Some units of one stratum, and a row for each with a column for each resample."""


def check_ordinary(plan: BootstrapPlan, scheme: object, what: str, or_parametric: bool) -> None:
    """Refuse resamples that are not independent draws of the data's own units."""
    if or_parametric and plan.law is not None:
        return
    design = plan.design
    if plan.multinomial:
        counts = plan.resamples(0, 2).row_weights()[:, design.first_rows]
        if all(np.all(counts[:, units].sum(axis=1) == len(units)) for units in design.strata):
            return
    valid = "scheme='paired', 'stratified' or 'balanced'"
    if or_parametric:
        valid += ", or 'parametric' with a known density rather than a sampler"
    raise ValueError(
        f"{what} needs resamples that each draw n of the n {design.unit_name}s with replacement, "
        f"and those of {scheme!r} do not. Use {valid}."
    )


def counts_by_unit(plan: BootstrapPlan) -> Parts:
    for parts in _passes(plan, _COUNT_CELLS // plan.n_resamples):
        units = np.concatenate(parts)
        counts = np.empty((len(units), plan.n_resamples), dtype=np.uint8)
        for some, block in plan.unit_counts():
            counts[:, some] = np.minimum(block[:, units], 255).T
        yield from _split(parts, counts)


def deletion_weights(plan: BootstrapPlan) -> Parts:
    """Whether each resample lacks the unit (Efron 1992, lemma 1), or its density ratio (3.16)."""
    if plan.law is None:
        yield from ((units, counts == 0) for units, counts in counts_by_unit(plan))
        return
    step = max(1, _PART_CELLS // (8 * plan.design.n_rows))
    for parts in _passes(plan, _PART_CELLS // max(plan.n_resamples, plan.design.n_rows)):
        laws = [plan.law(unit) for unit in [None, *np.concatenate(parts).tolist()]]
        logs = np.empty((len(laws), plan.n_resamples))
        with np.errstate(all="ignore"):
            for start in range(0, plan.n_resamples, step):
                resamples = plan.resamples(start, min(start + step, plan.n_resamples))
                logs[:, start : start + step] = _log_densities(laws, resamples)
            logs = logs[1:] - logs[0]
            ratios = np.exp(logs - logs.max(axis=1, keepdims=True))
        yield from _split(parts, ratios)


def _log_densities(laws: list[Callable[[Resamples], Array]], resamples: Resamples) -> list[Array]:
    try:
        return [law(resamples) for law in laws]
    except np.linalg.LinAlgError as error:
        raise ValueError(
            "The fitted normal law has no density, with all the rows or without one: a column is "
            "constant, or follows from the others. Drop that column, or use scheme='paired'."
        ) from error


def _passes(plan: BootstrapPlan, most: int) -> Iterator[list[IntArray]]:
    """Parts of strata, about ``most`` units at a time. Strata of one unit are skipped."""
    size = max(_SMALLEST_PART, min(most, _PART_CELLS // plan.n_resamples))
    parts: list[IntArray] = []
    held = 0
    for units in plan.design.strata:
        for part in np.array_split(units, -(-len(units) // size)) if len(units) > 1 else ():
            if parts and held + len(part) > most:
                yield parts
                parts, held = [], 0
            parts.append(part)
            held += len(part)
    if parts:
        yield parts


def _split(parts: list[IntArray], rows: Array) -> Parts:
    return zip(parts, np.split(rows, np.cumsum([len(part) for part in parts])[:-1]))
