"""Whether a statistic is smooth enough in the rows' weights to be differentiated."""

from __future__ import annotations

import numpy as np

from .._inference import columns
from .._messages import listing
from .._typing import Array, BoolArray

# Half a step should give nearly the same slope. Across a jump it gives twice the slope, or none.
_MAX_DISAGREEMENT = 0.2
_MAX_BIAS_DOUBT = 0.05  # in standard errors


def has_jumps(se: Array, slope_gaps: Array, rounding: Array) -> BoolArray:
    """The components whose first derivatives depend on the size of the step.

    ``slope_gaps`` holds each unit's slope at half the step, less its slope at the whole step.
    """
    return columns.root_sum_of_squares(slope_gaps) > _MAX_DISAGREEMENT * se + rounding


def has_corners(se: Array, bias_gap: Array, rounding: Array) -> BoolArray:
    """The components whose bias, a sum of second derivatives, depends on the size of the step."""
    return bias_gap > _MAX_BIAS_DOUBT * se + rounding


def smoothness_notes(names: list[str], jumps: BoolArray, corners: BoolArray) -> list[str]:
    notes = []
    if jumps.any():
        notes.append(
            f"The statistic is not smooth in the weights for {listing(np.array(names)[jumps])}"
            ", as at a Lasso's zeros, so their infinitesimal standard errors mean little, and "
            "their bias is NaN. Use the bootstrap for them."
        )
    if (only_corners := corners & ~jumps).any():
        notes.append(
            f"The bias of {listing(np.array(names)[only_corners])} is NaN: its second "
            "derivative depends on the size of the step, as where a loss or a penalty has corners. "
            "The standard errors are not affected. For the bias, use the bootstrap."
        )
    return notes
