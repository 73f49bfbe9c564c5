"""How much the winner of a search is flattered by having won."""

from collections.abc import Iterable

import numpy as np

from .._typing import Array
from . import columns
from .excess_error import Influence, Units


def selection_optimism(
    errors: Array, influence: Influence, losses: Array, units: Units, blocks: Iterable[Array]
) -> float:
    """After Tsamardinos, Greasidou and Borboudakis (2018), with no refits.

    Each resample of the units picks its own winner, which is then tested on the units left out.
    The real winner has seen those, and looks better on them by the optimism.

    A unit sways the choice by its own losses, and also through the fits that predict the others.
    Leaving out only the first would leave a third of the optimism on pure noise.

    Parameters
    ----------
    errors : ndarray of shape (n_candidates,)
        The estimates that chose the winner.
    influence
        Of each unit on each of them.
    losses : ndarray of shape (n_candidates, n)
        Each row's out-of-sample loss, or NaN if it has none.
    blocks : iterable of ndarrays of shape (B, n_units)
        The units' counts in a few resamples at a time.
    """
    shares = units.weights * ~np.isnan(losses)
    masses = np.array([units.totals(row) for row in shares])
    totals = np.array([units.totals(row) for row in shares * np.nan_to_num(losses)])
    sway, gaps = influence.denoised(), []
    for counts in blocks:
        picks = np.argmin(errors + (counts - 1) @ sway.T, axis=1)
        rest = columns.divide((counts == 0) @ totals.T, (counts == 0) @ masses.T)
        gaps.append(rest[np.arange(len(rest)), picks] - rest[:, np.argmin(errors)])
    return float(np.fmax(columns.mean(np.concatenate(gaps)), 0))
