"""A scheme applied to one data set: it can make any of its resamples again, on any worker."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum
from typing import Any

import numpy as np

from .._data.design import Design
from .._inference.spread import Spread
from .._typing import Array, IntArray
from ._resamples import Resamples


class Family(str, Enum):
    """How a plan makes its resamples, as far as the choice of an interval depends on it.

    A saved result holds its family's value.
    """

    ROWS = "rows"  # each unit's place is filled by a random unit of its stratum
    GIVEN = "given"  # the user's own draws of rows, of any number and in any order
    WEIGHTS = "weights"
    BLOCKS = "blocks"
    RESIDUAL = "residual"
    WILD = "wild"
    SIMULATED = "simulated"  # from a law that was fitted to the data
    POOLED = "pooled"
    SUBSAMPLES = "subsamples"
    TYPICAL_VALUES = "typical values"
    RANDOM_HALVES = "random halves"
    DESIGNED_HALVES = "designed halves"  # their replicates give a variance, but no percentiles
    CUSTOM = "custom"


class Stream(IntEnum):
    """Independent uses of one seed. Saved results regenerate their resamples from these."""

    RESAMPLES = 0
    ESTIMATOR = 1
    ARRANGEMENT = 2
    INNER = 3
    FOLDS = 4
    PROBE = 5


def generator(seed: int, stream: int, number: int = 0) -> np.random.Generator:
    """The generator for one use of the seed, and one block of resamples.

    It never repeats ``default_rng(seed)``, from which the user's data may have been simulated.
    """
    entropy = np.random.SeedSequence(seed, spawn_key=(1979, stream, number))
    return np.random.Generator(np.random.SFC64(entropy))


def positions(rng: np.random.Generator, n: int, shape: tuple[int, int]) -> IntArray:
    """Exactly uniform on 0 to n - 1, like ``rng.integers``, in half its time.

    Random 32-bit words are cut into n equal ranges, and the few words beyond them drawn again.
    """
    size, width = shape[0] * shape[1], np.uint32((2**32 - 1) // n)
    words = rng.bit_generator.random_raw(-(-size // 2)).astype("<u8", copy=False).view("<u4")
    words = words[:size]
    words //= width
    if words.max() >= n:
        beyond = (words >= n).nonzero()[0]
        words[beyond] = positions(rng, n, (1, len(beyond)))[0]
    return words.astype(np.intp).reshape(shape)


@dataclass(frozen=True, eq=False)
class Plan:
    """``n_resamples`` resamples of a design.

    Attributes
    ----------
    make
        ``make(start, stop)`` gives those resamples. It must pickle, and always give the same.
    sparse
        Each resample changes the weight of only a few units.
    fixed
        No seed went into choosing them, so saved work serves a run without a ``random_state``.
    facts
        What the scheme chose for these data, such as a block length, for the checks.
    """

    design: Design
    n_resamples: int
    make: Callable[[int, int], Resamples]
    sparse: bool = False
    fixed: bool = False
    facts: dict[str, Any] = field(default_factory=dict)

    def resamples(self, start: int, stop: int) -> Resamples:
        return self.make(start, stop)

    def unit_counts(self) -> Iterator[tuple[slice, Array]]:
        """Yield slices of the run, each with how often its resamples hold each unit."""
        design = self.design
        step = max(1, 2**21 // design.n_rows)
        for start in range(0, self.n_resamples, step):
            stop = min(start + step, self.n_resamples)
            counts = self.resamples(start, stop).row_weights()
            yield slice(start, stop), counts[:, design.first_rows] if design.clustered else counts


@dataclass(frozen=True, eq=False)
class BootstrapPlan(Plan):
    """A plan, and how to read its replicates.

    Attributes
    ----------
    spread
        How the replicates' spread scales to a standard error.
    family
        What kind of resamples these are. Each interval method lists the families that it suits.
    multinomial
        Units are drawn independently with equal chances, as many as each stratum has.
    serial
        The rows are a time series, so inner resampling must keep neighbours together.
    smaller
        Resamples hold far fewer rows than the data.
    law
        For a parametric scheme: ``law(unit)`` gives the log density, as a function of resamples,
        of the model fitted without that unit, or to all the data for ``None``.
    """

    spread: Spread = field(default_factory=Spread)
    family: Family = Family.SIMULATED
    multinomial: bool = False
    serial: bool = False
    smaller: bool = False
    law: Callable[[int | None], Callable[[Resamples], Array]] | None = None

    def resamples(self, start: int, stop: int) -> Resamples:
        return replace(self.make(start, stop), numbers=np.arange(start, stop))


class Blocks:
    """Random resamples, drawn a block at a time from (seed, block number).

    A block is always drawn whole and its size depends on the data alone, so resample b is the same
    however many there are and whoever asks for it.
    """

    def __init__(
        self,
        draw: Callable[[np.random.Generator, int], Resamples],
        seed: int,
        cells: int,
        largest: int = 256,
    ) -> None:
        self.draw, self.seed = draw, seed
        self.size = max(1, min(largest, 2**17 // cells))
        self._last: tuple[int, Resamples] | None = None

    def __call__(self, start: int, stop: int) -> Resamples:
        parts = []
        for number in range(start // self.size, -(-stop // self.size)):
            first, block = number * self.size, self._block(number)
            is_whole = start <= first and first + self.size <= stop
            parts.append(block if is_whole else block[max(start - first, 0) : stop - first])
        return Resamples.join(parts)

    def _block(self, number: int) -> Resamples:
        last = self._last
        if last is None or last[0] != number:
            rng = generator(self.seed, Stream.RESAMPLES, number)
            last = self._last = number, self.draw(rng, self.size)
        return last[1]

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_last": None}


@dataclass(frozen=True)
class Listed:
    """Resamples that already exist."""

    resamples: Resamples

    def __call__(self, start: int, stop: int) -> Resamples:
        return self.resamples[start:stop]


def listed(resamples: Resamples, fixed: bool = True) -> Plan:
    """A plan of resamples that already exist. ``fixed`` says that no seed went into them."""
    is_sparse = resamples.changed is not None
    return Plan(resamples.design, len(resamples), Listed(resamples), is_sparse, fixed=fixed)


def whole(design: Design) -> Plan:
    """The one resample that is the data itself."""
    return listed(Resamples(design, 1))
