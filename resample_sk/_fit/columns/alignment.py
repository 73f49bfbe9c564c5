"""Giving a refit's components the order and signs of the full fit's, with no other change.

Flipping a component flips a column that later steps were fitted to. Those steps must be changed to
match, or the model would no longer agree with itself.
"""

from __future__ import annotations

from copy import deepcopy
from typing import Protocol

import numpy as np

from ..._typing import Array, Estimator, IntArray
from ..known import components, linear
from ..known.composites import unwrap
from .schema import Schema


class Reference(Protocol):
    """The full fit, whose order and signs the refits get."""

    fitted: Estimator

    def columns_before(self, position: int) -> Schema:
        """The columns that reach the step at this position of its chain."""


def chain_of(model: Estimator) -> list[Estimator]:
    """The transformers, and then the final model."""
    transformers, final = unwrap(model)
    return [*transformers, final]


def match(full: Reference, model: Estimator, position: int) -> tuple[IntArray, Array] | None:
    """The partner and sign of each component of one step. None if it has no known components."""
    step, reference = chain_of(model)[position], chain_of(full.fitted)[position]
    if not components.is_alignable(step) or type(step) is not type(reference):
        return None
    schema = full.columns_before(position)
    placement = schema.place(model)
    if placement.in_place:
        return components.match(step, reference)
    shared = placement.present & schema.kept
    own, theirs = placement.sources[shared], np.flatnonzero(shared[schema.kept])
    return components.match(step, reference, own, theirs, placement.signs[shared])


def aligned(full: Reference, model: Estimator, n_used: int) -> Estimator:
    """A refit with its components aligned, as far as its first ``n_used`` steps can follow.

    Later steps are not kept consistent. The refit itself is not changed.
    """
    original, n_steps = model, len(chain_of(model))
    if n_steps != len(chain_of(full.fitted)):
        return model
    for position in range(min(n_used, n_steps)):
        found = match(full, model, position)
        if found is None or not components.can_align(*found) or components.is_aligned(*found):
            continue
        if not _can_follow(chain_of(model)[position + 1 : n_used]):
            continue
        if model is original:
            model = deepcopy(model)
        step, *later = chain_of(model)[position:n_used]
        components.align(step, *found)
        for reader in later:
            linear.rearrange_inputs(reader, *found)
    return model


def _can_follow(later: list[Estimator]) -> bool:
    """Whether these steps are scalers, with at most a plain linear model after them."""
    *scalers, last = later or [None]
    ends_well = last is None or linear.only_rescales(last) or linear.depends_on_coef_alone(last)
    return ends_well and all(map(linear.only_rescales, scalers))
