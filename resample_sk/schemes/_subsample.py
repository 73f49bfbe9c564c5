"""Resamples smaller than the data: m out of n, and Hartigan's random subsets."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real

import numpy as np
from scipy import stats

from .._data.design import Design
from .._format import public
from .._inference.spread import Spread
from .._typing import BoolArray, IntArray
from .._validation import check_choice, check_count
from ._base import Scheme
from ._plan import Blocks, BootstrapPlan, Family, Listed, Stream, generator
from ._resamples import Resamples
from ._sample import Sample

# With more units than this, two random subsets in a run are as good as never the same.
_MAX_LISTED_UNITS = 40
_UNITS_PER_PARAMETER = 50


@public("resample_sk.schemes")
@dataclass
class Subsample(Scheme):
    """Draw m of the n rows or clusters, and scale the spread back to size n.

    The scaling assumes that the statistic's standard error falls as ``1 / sqrt(n)``. A model that
    takes ``sample_weight`` gets weights of n / m, so that a penalty keeps its strength.

    Parameters
    ----------
    size : int, float or None, default=None
        m itself, or m / n. Strata and samples share it in proportion. None takes ``n ** (2 / 3)``.
        For a smooth model with coefficients, None takes more if that is needed for 50 rows to each
        coefficient, up to four fifths of the rows.
    replace : bool, default=False
        Draw with replacement.

    See Also
    --------
    DeleteD : The jackknife that leaves out many rows at a time.

    Notes
    -----
    The replicates' standard deviation is multiplied by ``sqrt(m / (n - m))``, or, with
    replacement, by ``sqrt(m / n)``.
    """

    size: float | None = None
    replace: bool = False
    _follows_model = True  # False in a result of format 1, whose default ignored the model

    def _check(self) -> None:
        check_choice("replace", self.replace, [False, True])
        if isinstance(self.size, Integral):
            check_count("size", self.size)
        elif self.size is not None and not (isinstance(self.size, Real) and 0 < self.size < 1):
            raise ValueError(f"size must be a count, or a fraction below 1; got {self.size!r}.")

    def _plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        design, n = sample.design, sample.design.stratum_sizes
        size = self._default_size(sample) if self.size is None else self.size
        share = size if size < 1 else size / design.n_units
        m = np.maximum(1, np.round(share * n)).astype(int)
        if np.any(m > n) or (not self.replace and np.any(m == n)):
            raise ValueError(
                f"A subsample of {m.sum()} {design.unit_name}s must be smaller than the "
                f"{design.n_units} there are, in every stratum. Lower size."
            )
        scale = m.sum() / (n.sum() if self.replace else (n - m).sum())
        make = Blocks(partial(draw_some, design, m, self.replace), sample.seed, design.n_units)
        return BootstrapPlan(
            design,
            n_resamples,
            _at_full_weight(sample, make),
            facts={"sizes": m, "share": share, "replace": self.replace},
            spread=Spread(scale=float(np.sqrt(scale))),
            family=Family.SUBSAMPLES,
            smaller=True,
        )

    def _default_size(self, sample: Sample) -> float:
        """With few rows for each coefficient, a fit's variance falls faster than 1 / m.

        A rough or random model keeps the small size, because a subsample of over half the rows has
        its spread scaled up, and its jumps and noise with it.
        """
        n = sample.design.n_units
        wanted = _UNITS_PER_PARAMETER * sample.n_parameters * self._follows_model
        largest_share = min(0.8, 1 - 1 / sample.design.stratum_sizes.min())
        return max(n ** (2 / 3), min(wanted, largest_share * n))


_Make = Callable[[int, int], Resamples]


def _at_full_weight(sample: Sample, make: _Make) -> _Make:
    """Against fewer rows a penalty would count for more, so weight them up to the data's size."""
    if sample.model is None or sample.why_no_weights():
        return make
    return partial(_scaled, make)


def _scaled(make: _Make, start: int, stop: int) -> Resamples:
    resamples = make(start, stop)
    sizes = np.array([len(units) for units in resamples.drawn])
    return dataclasses.replace(resamples, scales=resamples.design.n_units / sizes)


def draw_some(
    design: Design, counts: IntArray, replace: bool, rng: np.random.Generator, size: int
) -> Resamples:
    """``counts[h]`` units from each stratum h."""

    def pick(n: int, m: int) -> IntArray:
        if replace:
            return rng.integers(n, size=(size, m))
        return np.sort(np.argpartition(rng.random((size, n)), m - 1)[:, :m])

    drawn = [units[pick(len(units), m)] for units, m in zip(design.strata, counts)]
    return Resamples(design, size, drawn=np.concatenate(drawn, axis=1))


@public("resample_sk.schemes")
@dataclass
class TypicalValues(Scheme):
    """Hartigan's random subsets: each row or cluster is in with chance 1/2 (Efron 1980, ch. IX).

    No subset is used twice, and all of them are used if ``n_resamples`` allows. For an estimate of
    the centre of a symmetric, continuous law, the B replicates cut the line into B + 1 intervals
    that are equally likely to hold it, so the percentile interval is exact.

    Parameters
    ----------
    min_size : int, default=1
        The smallest subset to use. Above 1, the intervals are approximate.
    """

    min_size: int = 1

    def _check(self) -> None:
        check_count("min_size", self.min_size)

    def _plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        design, n = sample.design, sample.design.n_units
        if len(design.strata) > 1:
            raise ValueError(
                "Typical values are defined for one sample without strata. Use scheme='paired' or "
                "scheme='half_sample'."
            )
        if stats.binom.sf(self.min_size - 1, n, 0.5) < 0.1 or self.min_size >= n:
            raise ValueError(
                f"min_size={self.min_size} rules out nearly every subset of {n}. Lower it to "
                f"{max(1, n // 2)} or less."
            )
        make: _Make
        if n > _MAX_LISTED_UNITS:
            make = Blocks(partial(self._draw, design), sample.seed, n)
        else:
            subsets = self._distinct(n, n_resamples, generator(sample.seed, Stream.RESAMPLES))
            n_resamples, make = len(subsets), Listed(_resamples(design, subsets))
        return BootstrapPlan(
            design,
            n_resamples,
            _at_full_weight(sample, make),
            family=Family.TYPICAL_VALUES,
            smaller=True,
        )

    def _distinct(self, n: int, wanted: int, rng: np.random.Generator) -> BoolArray:
        """The first ``wanted`` distinct subsets of an endless random stream, or all there are."""
        available = round(2**n * stats.binom.sf(self.min_size - 1, n, 0.5))
        found: dict[int, None] = {}
        while len(found) < min(wanted, available):
            codes = rng.integers(2**n, size=4096)
            found.update(
                dict.fromkeys(codes[_bits(codes, n).sum(axis=1) >= self.min_size].tolist())
            )
        return _bits(np.array(list(found)[:wanted]), n)

    def _draw(self, design: Design, rng: np.random.Generator, size: int) -> Resamples:
        subsets = np.zeros((size, design.n_units), dtype=bool)
        while (small := subsets.sum(axis=1) < self.min_size).any():
            subsets[small] = rng.random((small.sum(), design.n_units)) < 0.5
        return _resamples(design, subsets)


def _bits(codes: IntArray, n: int) -> BoolArray:
    return (codes[:, None] >> np.arange(n)) & 1 == 1


def _resamples(design: Design, subsets: BoolArray) -> Resamples:
    return Resamples(design, len(subsets), drawn=[np.flatnonzero(subset) for subset in subsets])
