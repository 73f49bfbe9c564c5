"""Several samples that differ only in location."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._format import public
from .._typing import Array
from ._base import Scheme, refuse_clusters
from ._plan import Blocks, BootstrapPlan, Family
from ._resamples import Resamples
from ._sample import Sample
from ._values import Cells


@public("resample_sk.schemes")
@dataclass(eq=False)
class Pooled(Scheme):
    """Centre the samples, pool them, and draw each from the pool (Efron and Gong 1983, sec. 7).

    It assumes that the samples, or strata, have one shape and spread. Each gets its own centre
    back, so the replicates vary about the estimate.

    Parameters
    ----------
    center : callable or sequence, default=numpy.mean
        A function that gives the location of a 1-D sample, or one location for each sample.

    See Also
    --------
    Paired : Draws each sample from itself.

    References
    ----------
    Efron and Gong (1983). A leisurely look at the bootstrap, the jackknife, and cross-validation,
    section 7.
    """

    center: Any = np.mean

    def _check(self) -> None:
        if not callable(self.center) and np.ndim(self.center) == 0:
            raise ValueError(
                "center must be a function, such as numpy.median, or one number for each sample; "
                f"got {self.center!r}."
            )

    def _plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        design = sample.design
        refuse_clusters(design, "pooled", "Use scheme='paired'.")
        if sample.model is not None or len(design.strata) < 2:
            raise ValueError(
                "The pooled scheme needs several samples, as in bootstrap((x, y), statistic). "
                "Around a regressor, scheme='residual' pools the errors."
            )
        cells = Cells.of(sample, "pooled")
        if len({part.shape[1:] for part in cells.parts}) > 1:
            raise ValueError(
                "Samples with different columns cannot be pooled. Use scheme='paired'."
            )
        centers = self._centers(cells.parts)
        pool = np.concatenate([part - center for part, center in zip(cells.parts, centers)])
        make = Blocks(partial(_draw, cells, pool, centers), sample.seed, cells.size)
        return BootstrapPlan(design, n_resamples, make, family=Family.POOLED)

    def _centers(self, parts: list[Array]) -> list[Array]:
        if callable(self.center):
            return [np.apply_along_axis(self.center, 0, part.copy()) for part in parts]
        if len(self.center) != len(parts):
            raise ValueError(
                f"center has {len(self.center)} values for {len(parts)} samples. Give one for each."
            )
        return list(np.asarray(self.center, dtype=float))


def _draw(
    cells: Cells, pool: Array, centers: list[Array], rng: np.random.Generator, size: int
) -> Resamples:
    picks = [rng.integers(len(pool), size=(size, len(part))) for part in cells.parts]
    return cells.resamples([pool[rows] + center for rows, center in zip(picks, centers)])
