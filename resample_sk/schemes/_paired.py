"""The ordinary bootstrap, and resamples that the user supplies."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._data.design import Design, codes_by_appearance
from .._format import public
from .._typing import IntArray
from .._validation import check_choice
from ._base import Scheme, checked_positions, rectangular
from ._plan import (
    Blocks,
    BootstrapPlan,
    Family,
    Listed,
    Stream,
    generator,
    positions,
)
from ._resamples import Resamples
from ._sample import Sample


@public("resample_sk.schemes")
@dataclass
class Paired(Scheme):
    """Draw whole rows, or whole clusters, with replacement (Efron 1980, ch. V).

    Parameters
    ----------
    stratify : bool, default=False
        Keep the size of each class of y fixed.
    balanced : bool, default=False
        Use every row equally often over the whole run, which steadies the estimate of bias.

    See Also
    --------
    Wild : Keeps X fixed.
    Block : For a time series.

    Notes
    -----
    The standard error is the standard deviation of the replicates, and the bias is their mean less
    the estimate.

    References
    ----------
    Efron (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, eq. 5.6 and 5.10.
    """

    stratify: bool = False
    balanced: bool = False

    def _check(self) -> None:
        check_choice("stratify", self.stratify, [False, True])
        check_choice("balanced", self.balanced, [False, True])

    def _plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        design = _by_class(sample) if self.stratify else sample.design
        make: Callable[[int, int], Resamples]
        if self.balanced:
            make = _Balanced(design, n_resamples, sample.seed)
        else:
            make = Blocks(partial(draw_with_replacement, design), sample.seed, design.n_units)
        return BootstrapPlan(
            design,
            n_resamples,
            make,
            family=Family.ROWS,
            multinomial=True,
        )


@public("resample_sk.schemes")
@dataclass(eq=False, repr=False)
class Given(Scheme):
    """Resamples of your own, read as ordinary bootstrap samples. ``n_resamples`` is ignored.

    Parameters
    ----------
    indices : array-like of shape (n_resamples, n_drawn), or a list of arrays
        The row positions of each resample, counted from 0. Several independent samples are
        counted end to end.
    """

    indices: Any

    def __repr__(self) -> str:
        return f"Given(<{len(self.indices)} resamples>)"

    def _check(self) -> None:
        if not hasattr(self.indices, "__len__") or len(self.indices) < 2:
            raise ValueError("Given needs at least two resamples: a row of positions for each.")

    def _plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        design = sample.design
        given = self.indices if isinstance(self.indices, list | tuple) else np.asarray(self.indices)
        drawn = rectangular([checked_positions(rows, design.n_rows, "Given") for rows in given])
        codes = design.stratum_codes
        in_place = (
            not design.clustered
            and isinstance(drawn, np.ndarray)
            and drawn.shape[1] == design.n_rows
            and bool(np.all(codes[drawn] == codes))
        )
        return BootstrapPlan(
            design,
            len(drawn),
            Listed(Resamples(design.by_rows(), len(drawn), drawn=drawn)),
            fixed=True,
            family=Family.ROWS if in_place else Family.GIVEN,
            multinomial=True,
        )


def draw_with_replacement(design: Design, rng: np.random.Generator, size: int) -> Resamples:
    """Fill each unit's place with a unit of the same stratum."""
    n, sizes = design.n_units, design.stratum_sizes
    if len(sizes) == 1:
        return Resamples(design, size, drawn=positions(rng, n, (size, n)))
    codes = design.stratum_codes
    starts = np.cumsum(sizes) - sizes
    picks = starts[codes] + rng.integers(sizes[codes], size=(size, n))
    return Resamples(design, size, drawn=np.concatenate(design.strata)[picks])


@dataclass
class _Balanced:
    """Makes balanced resamples, which together hold ``n_resamples`` copies of every unit.

    The run is halved repeatedly, and each unit's copies are split between the halves by a
    hypergeometric draw. So any block can be made in a few splits, with no table of the whole run.
    Within a block the copies are shuffled.
    """

    design: Design
    n_resamples: int
    seed: int

    @cached_property
    def _block_size(self) -> int:
        # numpy's hypergeometric draws need fewer than 10^9 copies in all.
        if self.design.stratum_sizes.max() * self.n_resamples >= 10**9:
            raise ValueError(
                f"The balanced scheme can deal out fewer than 10^9 copies, not {self.n_resamples:,}"
                f" x {self.design.n_units:,}. Lower n_resamples, or use scheme='paired'."
            )
        return max(1, 2**20 // self.design.n_units)

    def __call__(self, start: int, stop: int) -> Resamples:
        copies = np.full(self.design.n_units, self.n_resamples)
        parts = self._deal(copies, 0, self.n_resamples, 1, range(start, stop))
        return Resamples(self.design, stop - start, drawn=np.concatenate(parts))

    def _deal(
        self, copies: IntArray, low: int, high: int, node: int, wanted: range
    ) -> list[IntArray]:
        if high <= wanted.start or wanted.stop <= low:
            return []
        rng = generator(self.seed, Stream.RESAMPLES, node)
        if high - low <= self._block_size:
            drawn = np.empty((high - low, len(copies)), dtype=np.intp)
            for units in self.design.strata:
                deck = rng.permutation(np.repeat(units, copies[units]))
                drawn[:, units] = deck.reshape(high - low, -1)
            return [drawn[max(wanted.start - low, 0) : wanted.stop - low]]
        middle, left = (low + high) // 2, np.empty_like(copies)
        for units in self.design.strata:
            left[units] = rng.multivariate_hypergeometric(
                copies[units], (middle - low) * len(units)
            )
        return [
            *self._deal(left, low, middle, 2 * node, wanted),
            *self._deal(copies - left, middle, high, 2 * node + 1, wanted),
        ]


def _by_class(sample: Sample) -> Design:
    """The design, with each stratum divided by the classes of y."""
    if (y := sample.classes) is None:
        raise ValueError(
            "The stratified scheme keeps the classes of y at their sizes, so it needs a "
            "classifier, or class labels in y_true. To stratify by anything else, use "
            "scheme='paired' and pass strata=."
        )
    classes = np.unique(y.reshape(len(y), -1), axis=0, return_inverse=True)[1].ravel()
    return sample.design.crossed_with(codes_by_appearance(classes), "classes")
