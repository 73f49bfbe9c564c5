"""Exponential tilting (Efron 1980, X.10, eq. 10.33 to 10.36), for one component.

The data's weights are tilted along their influence until the estimate falls in a tail of the
tilted bootstrap distribution. That tail is found by reweighting the ordinary replicates.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, softmax

from .._typing import Array, IntArray

_STEPS = np.linspace(0, 12, 49)  # of the tilt, in standard errors


def weights(slopes: Array, strata: list[IntArray], tilt: float) -> Array:
    """Weights in proportion to ``exp(tilt * slopes)``, averaging 1 in each stratum."""
    tilted = np.empty(len(slopes))
    for units in strata:
        tilted[units] = len(units) * softmax(tilt * slopes[units])
    return tilted


def solve(slopes: Array, strata: list[IntArray], sums: Array, below: Array, level: float) -> float:
    """The tilt whose weights give the confidence limit at ``level``.

    ``slopes`` has unit length, ``sums`` is each resample's total of them, and ``below`` is 1 for a
    replicate below the estimate, 0 for one above and 1/2 for a tie.
    """

    def chance_above(tilt: float) -> float:
        scale = sum(len(s) * (logsumexp(tilt * slopes[s]) - np.log(len(s))) for s in strata)
        ratios = np.exp(np.minimum(tilt * sums - scale, 700))
        # Only in the tail that the tilt moves away from are the ratios small and the mean steady.
        return 1 - np.mean(below * ratios) if tilt > 0 else np.mean((1 - below) * ratios)

    steps = _STEPS if level > chance_above(0) else -_STEPS
    for near, far in pairwise(steps):
        if (chance_above(near) - level) * (chance_above(far) - level) <= 0:
            return float(brentq(lambda tilt: chance_above(tilt) - level, near, far))
    return float(steps[-1])
