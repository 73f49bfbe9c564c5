"""The smoothed bootstrap."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from numbers import Real

import numpy as np

from .._format import public
from .._typing import Array
from .._validation import check_choice
from ._base import Scheme, refuse_clusters
from ._laws import covariance_root
from ._plan import Blocks, BootstrapPlan
from ._resamples import Resamples
from ._sample import Sample
from ._values import Cells


@public("resample_sk.schemes")
@dataclass
class Smoothed(Scheme):
    """Draw rows with replacement and add a little noise (Efron 1980, V.3).

    For continuous data. Around a regressor, X and y are smoothed together.

    Parameters
    ----------
    bandwidth : float, default=0.5
        The noise's covariance is ``bandwidth**2`` times the data's.
    kernel : {"normal", "uniform"}, default="normal"
        The shape of the noise.
    rescale : bool, default=True
        Shrink towards the mean, so that the data's covariance is kept. Without it, the standard
        error of a mean is too large by ``sqrt(1 + bandwidth**2)``.

    See Also
    --------
    Paired : The same with no noise.

    References
    ----------
    Efron (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, eq. 5.8.
    """

    bandwidth: float = 0.5
    kernel: str = "normal"
    rescale: bool = True

    def _check(self) -> None:
        if not isinstance(self.bandwidth, Real) or not 0 <= self.bandwidth < np.inf:
            raise ValueError(f"bandwidth must be a number, 0 or more; got {self.bandwidth!r}.")
        check_choice("kernel", self.kernel, ["normal", "uniform"])
        check_choice("rescale", self.rescale, [False, True])

    def _plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        design = sample.design
        refuse_clusters(design, "smoothed", "Use scheme='paired'.")
        cells = Cells.of(sample, "smoothed")
        roots = [covariance_root(part) for part in cells.parts]
        make = Blocks(partial(self._draw, cells, roots), sample.seed, cells.size)
        return BootstrapPlan(design, n_resamples, make, facts={"smoothed": cells.parts})

    def _draw(
        self, cells: Cells, roots: list[Array], rng: np.random.Generator, size: int
    ) -> Resamples:
        return cells.resamples([self._smooth(*pair, rng, size) for pair in zip(cells.parts, roots)])

    def _smooth(self, values: Array, root: Array, rng: np.random.Generator, size: int) -> Array:
        n, mean = len(values), values.mean(axis=0)
        drawn = (values - mean)[rng.integers(n, size=(size, n))]
        shape = (size, n, len(root))
        if self.kernel == "normal":
            noise = rng.standard_normal(shape)
        else:
            noise = rng.uniform(-np.sqrt(3), np.sqrt(3), shape)
        drawn += self.bandwidth * (noise @ root).reshape(drawn.shape)
        return mean + drawn / (np.hypot(1, self.bandwidth) if self.rescale else 1)
