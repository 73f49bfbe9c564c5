"""Jackknife schemes: which units each replicate leaves out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations
from math import comb
from typing import Any

import numpy as np

from .._data.design import Design
from .._format import public
from .._inference.jackknife import Deletions
from .._typing import IntArray
from .._validation import check_count, check_enumeration
from ._base import rectangular
from ._plan import Listed, Plan, Stream, generator
from ._resamples import Resamples
from ._sample import Sample


@dataclass(frozen=True, eq=False)
class DeletionPlan(Plan):
    """A plan whose resample b lacks the units ``deleted[b]``, all of one stratum."""

    deleted: Any = None
    deletions: Deletions = field(kw_only=True)


class DeletionScheme:
    """A jackknife scheme: a way to choose the units that each replicate leaves out."""

    def _check(self) -> None:
        """Refuse bad parameters, before anything is fitted."""

    def _subsets(self, units: IntArray, share: float, rng: np.random.Generator) -> Any:
        """What to delete from one stratum, which holds this share of all the units."""
        raise NotImplementedError

    def _deleted(self, design: Design, seed: int) -> Any:
        rng = generator(seed, Stream.ARRANGEMENT)
        strata = [units for units in design.strata if len(units) > 1]
        if not strata:
            raise ValueError(
                f"Every stratum has only one {design.unit_name}, so there is nothing to leave out. "
                "Merge the strata."
            )
        subsets = [self._subsets(units, len(units) / design.n_units, rng) for units in strata]
        return subsets[0] if len(subsets) == 1 else rectangular([s for p in subsets for s in p])

    def _plan(self, sample: Sample, design: Design | None = None) -> DeletionPlan:
        design = design or sample.design
        deleted = self._deleted(design, sample.seed)
        make: Callable[[int, int], Resamples]
        # The rest of a stratum must make up the weight it loses, or the strata's shares shift.
        whole_weights = design.stratum_sizes.max() == 2
        reweight = design.stratified and (whole_weights or sample.why_no_weights() is None)
        if reweight:
            make = partial(_reweighted, design, deleted)
        else:
            make = Listed(Resamples(design, len(deleted), changed=deleted))
        shifts_shares = design.stratified and not reweight
        return DeletionPlan(
            design,
            len(deleted),
            make,
            fixed=isinstance(self, DeleteOne) or not getattr(self, "shuffle", True),
            sparse=not reweight,
            deleted=deleted,
            deletions=describe(design, deleted, shifts_shares),
        )


@public("resample_sk.schemes")
@dataclass
class DeleteOne(DeletionScheme):
    """Leave out each row, or each cluster, in turn (Efron 1980, ch. II and III).

    See Also
    --------
    DeleteBlocks : Fewer refits for many rows.
    DeleteD : For a statistic that is not smooth.

    Notes
    -----
    With ``t_i`` the statistic without unit i and ``t.`` their mean, the variance is
    ``(n - 1) / n * sum((t_i - t.) ** 2)`` and the bias ``(n - 1) * (t. - estimate)``.

    References
    ----------
    Efron (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, eq. 2.7 and 3.2.
    """

    def _deleted(self, design: Design, seed: int) -> Any:
        return np.sort(super()._deleted(design, seed), axis=0)

    def _subsets(self, units: IntArray, share: float, rng: np.random.Generator) -> Any:
        return units[:, None]


@public("resample_sk.schemes")
@dataclass
class DeleteBlocks(DeletionScheme):
    """The grouped jackknife: leave out each of a few blocks in turn (Efron 1980, II.2).

    Parameters
    ----------
    n_blocks : int
        How many blocks. Strata and samples share them in proportion, at least two each.
    shuffle : bool, default=True
        Deal rows to blocks at random, so that sorted data do no harm. False takes runs of
        consecutive rows, which suits a time series.

    See Also
    --------
    DeleteOne : The same formulas, with a unit to each block.
    """

    n_blocks: int
    shuffle: bool = True

    def _check(self) -> None:
        check_count("n_blocks", self.n_blocks, 2)

    def _deleted(self, design: Design, seed: int) -> Any:
        if self.n_blocks > design.n_units:
            raise ValueError(
                f"{design.n_units} {design.unit_name}s cannot fill {self.n_blocks} blocks. Lower "
                "n_blocks."
            )
        return super()._deleted(design, seed)

    def _subsets(self, units: IntArray, share: float, rng: np.random.Generator) -> Any:
        count = min(len(units), max(2, round(share * self.n_blocks)))
        return rectangular(np.array_split(rng.permutation(units) if self.shuffle else units, count))


@public("resample_sk.schemes")
@dataclass
class DeleteD(DeletionScheme):
    """Leave out subsets of d rows or clusters (Efron 1980, II.2).

    With d well above ``sqrt(n)`` the standard error is right for a median too.

    Parameters
    ----------
    d : int
        How many to leave out, from one stratum or sample at a time.
    max_subsets : int, default=1000
        If there are more subsets than this, about this many are chosen at random, so that every
        row is left out equally often.

    See Also
    --------
    Subsample : Keeps few rows, where this leaves out few.

    Notes
    -----
    The variance is ``(n - d) / d`` times the mean squared deviation of the replicates.
    """

    d: int
    max_subsets: int = 1000

    def _check(self) -> None:
        check_count("d", self.d)
        check_count("max_subsets", self.max_subsets, 2)

    def _subsets(self, units: IntArray, share: float, rng: np.random.Generator) -> Any:
        n, d, wanted = len(units), self.d, max(2, round(share * self.max_subsets))
        if d >= n:
            raise ValueError(f"Leaving out d={d} of {n} leaves nothing. Lower d.")
        count = min(comb(n, min(d, n - d, 64)), wanted + 1)
        check_enumeration("subsets", min(count, wanted), "Lower max_subsets.")
        if count <= wanted:
            return np.array(list(combinations(units, d)))
        if wanted * d < n:
            raise ValueError(
                f"{wanted:,} subsets of d={d} cannot leave out each of {n:,} once. Raise d, or "
                f"max_subsets to {int(np.ceil(n / d / share)):,}."
            )
        return _balanced_subsets(units, d, wanted, rng)


def _balanced_subsets(units: IntArray, d: int, most: int, rng: np.random.Generator) -> IntArray:
    """Random subsets of d units, in which every unit occurs about equally often.

    They are cut from one random permutation of the units after another. The jackknife's bias
    multiplies any unevenness by (n - d) / d, so the number of subsets, between ``most / 2`` and
    ``most``, is the one that most nearly uses up the last permutation.
    """
    counts = np.arange(most, most // 2, -1)
    spare = counts * d % len(units)
    hands, deck = [], units[:0]
    for _ in range(counts[np.argmin(np.minimum(spare, len(units) - spare))]):
        if len(deck) < d:
            fresh = rng.permutation(units)
            fill = np.flatnonzero(~np.isin(fresh, deck))[: d - len(deck)]
            deck = np.concatenate([deck, fresh[fill], rng.permutation(np.delete(fresh, fill))])
        hands.append(deck[:d])
        deck = deck[d:]
    return np.array(hands)


def describe(design: Design, deleted: Any, shifts_shares: bool = False) -> Deletions:
    """What the jackknife's formulas need to know of these deletions: their strata and sizes."""
    if isinstance(deleted, np.ndarray):
        first, counts = deleted[:, 0], np.full(len(deleted), deleted.shape[1])
    else:
        first, counts = np.array([units[0] for units in deleted]), np.array([*map(len, deleted)])
    return Deletions(design.stratum_codes[first], counts, design.stratum_sizes, shifts_shares)


def at_most(n_blocks: int, design: Design) -> DeletionScheme:
    """Delete one unit at a time, or this many random blocks if there are more units than that."""
    return DeleteOne() if design.n_units <= n_blocks else DeleteBlocks(n_blocks)


def _reweighted(design: Design, deleted: Any, start: int, stop: int) -> Resamples:
    """Deletions in which the rest of the stratum is weighted up to the stratum's full size."""
    weights = np.ones((stop - start, design.n_units))
    for row, units in zip(weights, deleted[start:stop]):
        stratum = design.strata[design.stratum_codes[units[0]]]
        row[stratum] = len(stratum) / (len(stratum) - len(units))
        row[units] = 0
    return Resamples(design, stop - start, weights=weights)
