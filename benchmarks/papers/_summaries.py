"""The columns that the papers' tables share."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ._figures import Figure, simulated

ILLEGIBLE = "?"
Summary = Callable[[np.ndarray], float]


def sd(values: np.ndarray) -> float:
    return np.std(values, ddof=1)


def cv(values: np.ndarray) -> float:
    return sd(values) / np.mean(values)


def rmse(values: np.ndarray, truth: ArrayLike = 0) -> float:
    return np.sqrt(np.mean((values - truth) ** 2))


def line(
    label: str, trials: ArrayLike, printed: str, their_trials: int, columns: Mapping[str, Summary]
) -> Iterator[Figure]:
    """A line of a table: ``printed`` holds its figures, one for each of ``columns``."""
    for (name, summary), published in zip(columns.items(), printed.split(), strict=True):
        if published != ILLEGIBLE:
            yield simulated(f"{label}: {name}", trials, published, their_trials, summary)


def se_line(
    label: str, errors: ArrayLike, printed: str, their_trials: int, truth: float | None = None
) -> Iterator[Figure]:
    """How an estimated standard error behaved over the trials."""
    columns = {"mean": np.mean, "SD": sd, "CV": cv}
    if truth is not None:
        columns["root MSE"] = partial(rmse, truth=truth)
    return line(label, errors, printed, their_trials, columns)


def true_sd(
    label: str, estimates: np.ndarray, published: str, their_trials: float = math.inf
) -> Figure:
    """A check on the experiment, not the library. With no stated trials, it counts as exact."""
    spread = sd(estimates)
    error = np.std((estimates - estimates.mean()) ** 2) / (2 * spread)
    errors = error / math.sqrt(len(estimates)), error / math.sqrt(their_trials)
    return Figure(f"{label}: true SD", spread, published, *errors)
