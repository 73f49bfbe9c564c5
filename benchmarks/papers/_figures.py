"""One of our figures beside the published one, and the rule for their agreement."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

# There are several hundred figures: at two standard errors a dozen would differ by chance alone.
STANDARD_ERRORS = 3


@dataclass(frozen=True)
class Cause:
    """Why a figure differs: ``source`` is "paper", "chance" or "untraced"."""

    source: str
    evidence: str


@dataclass(frozen=True)
class Figure:
    """A comparison. ``published`` is the text as printed, whose last digit gives its rounding."""

    label: str
    ours: float
    published: str
    our_error: float = 0.0
    their_error: float = 0.0
    cause: Cause | None = None

    @property
    def decimals(self) -> int:
        return -int(Decimal(self.published).as_tuple().exponent)

    @property
    def agrees(self) -> bool:
        return self.is_within(STANDARD_ERRORS)

    def is_within(self, standard_errors: float) -> bool:
        rounding = 0.5 * 10.0**-self.decimals
        tolerance = rounding + standard_errors * math.hypot(self.our_error, self.their_error)
        return bool(abs(self.ours - float(self.published)) <= tolerance * (1 + 1e-9))

    def because(self, cause: Cause | None) -> "Figure":
        """Attach the cause to print if the figure differs. It never changes the verdict."""
        return replace(self, cause=cause)


def simulated(
    label: str,
    trials: ArrayLike,
    published: str,
    their_trials: float,
    summary: Callable[[np.ndarray], float] = np.mean,
) -> Figure:
    """Compare a summary of independent trials (the rows of ``trials``) with a published one.

    Our Monte Carlo error is the spread of the summary over redraws of the trials, in plain numpy
    so that the library does not judge itself. The paper's is ours, scaled to its number of trials.
    """
    trials = np.asarray(trials, dtype=float)
    n = len(trials)
    rng = np.random.default_rng(0)
    error = float(np.std([summary(trials[rng.integers(n, size=n)]) for _ in range(400)], ddof=1))
    their_error = error * math.sqrt(n / their_trials)
    return Figure(label, float(summary(trials)), published, error, their_error)
