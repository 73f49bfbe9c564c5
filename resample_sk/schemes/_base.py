"""The base class of bootstrap schemes."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from .._data.design import Design
from .._format import portable, public
from .._typing import IntArray
from ._plan import Blocks, BootstrapPlan, Family
from ._resamples import Resamples
from ._sample import Sample


@public("resample_sk.schemes")
class Scheme:
    """A way to choose resamples. To write your own, override ``draw``.

    The standard deviation of the replicates is taken as the standard error, so a resample should
    vary as a new sample would.
    """

    def draw(self, n: int, rng: np.random.Generator) -> IntArray:
        """Choose one resample.

        It is called once for each stratum and each independent sample.

        Parameters
        ----------
        n : int
            How many rows, or clusters if there are ``groups``, there are to choose from.
        rng : numpy.random.Generator
            The only source of randomness to use, so that a resample can be made again.

        Returns
        -------
        ndarray of int
            Positions from 0 to ``n - 1``, with any repeats.
        """
        raise NotImplementedError(f"{type(self).__name__} must override draw(n, rng).")

    def _check(self) -> None:
        """Refuse bad parameters, before anything is fitted."""

    def _plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        """Apply the scheme to a data set."""
        design = sample.design
        make = Blocks(partial(self._draw_each, design), sample.seed, design.n_units, largest=32)
        return BootstrapPlan(design, n_resamples, make, family=Family.CUSTOM)

    def _draw_each(self, design: Design, rng: np.random.Generator, size: int) -> Resamples:
        def draw_from(units: IntArray) -> IntArray:
            source = f"{type(self).__name__}.draw"
            return units[checked_positions(self.draw(len(units), rng), len(units), source)]

        drawn = [np.concatenate([draw_from(units) for units in design.strata]) for _ in range(size)]
        return Resamples(design, size, drawn=rectangular(drawn))

    def __getstate__(self) -> dict[str, Any]:
        return {name: portable(value) for name, value in vars(self).items()}


def checked_positions(positions: Any, n: int, source: str) -> IntArray:
    """The positions of one resample that the user supplied, or an error that names ``source``."""
    positions = np.asarray(positions)
    if positions.ndim != 1 or not len(positions) or positions.dtype.kind not in "iu":
        raise ValueError(
            f"{source} must give each resample as a 1-D, non-empty array of integer positions; "
            f"got shape {positions.shape} and type {positions.dtype}."
        )
    if positions.min() < 0 or positions.max() >= n:
        raise ValueError(
            f"{source} must give positions from 0 to {n - 1}; got {positions.min()} to "
            f"{positions.max()}. Positions count from 0, and are not index labels."
        )
    return positions.astype(np.intp, copy=False)


def rectangular(arrays: list[IntArray]) -> Any:
    """One matrix if the arrays have one length, and otherwise the list."""
    return np.array(arrays) if len({len(array) for array in arrays}) == 1 else arrays


def refuse_clusters(design: Design, scheme: str, cure: str) -> None:
    if design.clustered:
        raise ValueError(
            f"The {scheme} scheme treats rows one by one, so it would ignore the dependence within "
            f"the clusters in groups. {cure}"
        )


def require_weights(sample: Sample, what: str) -> None:
    if reason := sample.why_no_weights():
        raise ValueError(f"{what} needs to weight the rows, but {reason}")
