"""The Bayesian bootstrap."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._data.design import Design
from .._format import public
from ._base import Scheme, require_weights
from ._plan import Blocks, BootstrapPlan, Family
from ._resamples import Resamples
from ._sample import Sample


@public("resample_sk.schemes")
@dataclass
class Bayesian(Scheme):
    """Give every row, or cluster, a flat Dirichlet weight (Efron 1980, X.6).

    No row is ever absent, so rare levels and classes survive. The estimator must take
    ``sample_weight``, and a plain statistic ``weights``. The standard error is the posterior
    standard deviation: for a mean, ``sqrt(n / (n + 1))`` times the ordinary bootstrap's.

    See Also
    --------
    Paired : The ordinary bootstrap, whose weights are whole numbers.

    Notes
    -----
    The weights are ``n g_i / sum(g)`` within each stratum, with independent exponential ``g_i``.

    References
    ----------
    Efron (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, section X.6.
    """

    def _plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        design = sample.design
        require_weights(sample, "The Bayesian scheme")
        make = Blocks(partial(_draw, design), sample.seed, design.n_units)
        return BootstrapPlan(design, n_resamples, make, family=Family.WEIGHTS)


def _draw(design: Design, rng: np.random.Generator, size: int) -> Resamples:
    weights = rng.standard_exponential((size, design.n_units))
    for units in design.strata:
        weights[:, units] /= weights[:, units].mean(axis=1, keepdims=True)
    return Resamples(design, size, weights=weights)
