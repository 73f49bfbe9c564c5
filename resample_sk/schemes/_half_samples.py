"""Half-sampling, for surveys with many small strata."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._data.design import Design
from .._format import public
from .._inference.spread import Spread
from .._typing import IntArray
from .._validation import check_choice, check_enumeration
from ._base import Scheme, require_weights
from ._plan import Blocks, BootstrapPlan, Family
from ._resamples import Resamples
from ._sample import Sample
from ._subsample import draw_some


@public("resample_sk.schemes")
@dataclass
class HalfSamples(Scheme):
    """Take one of the two units in each stratum, and count it twice (Efron 1980, ch. VIII).

    The ordinary bootstrap halves the variance in such strata; this does not.

    Parameters
    ----------
    kind : {"balanced", "complementary", "all", "random", "one_at_a_time"}, default="balanced"
        ``"balanced"`` takes an orthogonal set of half-samples, as many as the next power of 2
        above the number H of strata. ``"complementary"`` takes such a set and its complements,
        and uses their differences. ``"all"`` takes all ``2**H``. ``"one_at_a_time"`` halves one
        stratum at a time, both ways (VIII.5). These four ignore ``n_resamples``.

        ``"random"`` allows strata of any size: it draws ``n_h - 1`` units from each, with
        replacement. Strata of unequal size then need an estimator or statistic that takes weights.

    See Also
    --------
    Paired : With ``strata``, for strata of five units or more.

    References
    ----------
    Efron (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, chapter VIII.
    """

    kind: str = "balanced"

    def _check(self) -> None:
        kinds = ["balanced", "complementary", "all", "random", "one_at_a_time"]
        check_choice("kind", self.kind, kinds)

    def _plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        design, sizes = sample.design, sample.design.stratum_sizes
        if sizes.min() < 2 or (self.kind != "random" and sizes.max() > 2):
            cure = "Merge strata of one" if sizes.min() < 2 else "Use HalfSamples('random')"
            raise ValueError(
                f"HalfSamples({self.kind!r}) needs two {design.unit_name}s in each stratum, but "
                f"the {len(sizes)} strata have {sizes.min()} to {sizes.max()}. {cure}, or check "
                "strata."
            )
        make: Callable[[int, int], Resamples]
        if self.kind == "random":
            spread = Spread()
            make = Blocks(_random_halves(sample), sample.seed, design.n_units)
        else:
            n_resamples, spread = self._size_and_spread(len(sizes))
            make = partial(self._halves, design)
        symmetric = self.kind in ("all", "random")
        return BootstrapPlan(
            design,
            n_resamples,
            make,
            spread=spread,
            family=Family.RANDOM_HALVES if symmetric else Family.DESIGNED_HALVES,
            fixed=self.kind != "random",
        )

    def _size_and_spread(self, n_strata: int) -> tuple[int, Spread]:
        order = 2 ** n_strata.bit_length()
        if self.kind == "balanced":
            return order, Spread(exact=True)
        if self.kind == "complementary":
            return 2 * order, Spread(exact=True, paired=True)
        if self.kind == "one_at_a_time":
            return 2 * n_strata, Spread(np.sqrt(n_strata), exact=True, paired=True)
        check_enumeration("half-samples", 2**n_strata, "Use HalfSamples('balanced').")
        return 2**n_strata, Spread(exact=True)

    def _halves(self, design: Design, start: int, stop: int) -> Resamples:
        pairs = np.array(design.strata)
        signs = self._signs(np.arange(start, stop)[:, None], np.arange(len(pairs)))
        weights = np.empty((stop - start, design.n_units))
        weights[:, pairs[:, 0]], weights[:, pairs[:, 1]] = 1 + signs, 1 - signs
        return Resamples(design, stop - start, weights=weights)

    def _signs(self, number: IntArray, stratum: IntArray) -> IntArray:
        """1 to take a stratum's first unit, -1 its second, and 0 to leave it whole."""
        if self.kind == "all":
            return 1 - 2 * ((number >> stratum) & 1)
        if self.kind == "balanced":
            return _hadamard(number, stratum + 1)
        pair, side = number // 2, 1 - 2 * (number % 2)
        if self.kind == "complementary":
            return side * _hadamard(pair, stratum + 1)
        return side * (pair == stratum)


def _hadamard(row: IntArray, column: IntArray) -> IntArray:
    """Entries of Sylvester's matrix: columns are orthogonal, and all but column 0 sum to 0."""
    bits: IntArray = row & column
    for shift in (16, 8, 4, 2, 1):
        bits = bits ^ (bits >> shift)
    return 1 - 2 * (bits & 1)


def _random_halves(sample: Sample) -> Callable[[np.random.Generator, int], Resamples]:
    design, sizes = sample.design, sample.design.stratum_sizes
    keeps_shares = not design.stratified or sizes.min() == sizes.max()
    if sizes.max() > 2 and not keeps_shares:
        require_weights(sample, "To keep unequal strata at their sizes, HalfSamples('random')")
    elif sizes.max() > 2 and (not design.stratified or sample.why_no_weights()):
        return partial(draw_some, design, sizes - 1, True)
    return partial(_draw_reweighted, design)


def _draw_reweighted(design: Design, rng: np.random.Generator, size: int) -> Resamples:
    sizes = design.stratum_sizes
    drawn = draw_some(design, sizes - 1, True, rng, size)
    counts = replace(drawn, design=Design((design.n_units,))).row_weights()
    return Resamples(design, size, weights=counts * (sizes / (sizes - 1))[design.stratum_codes])
