"""How much the winner of a search is flattered by having won."""

from collections.abc import Iterable

import numpy as np

from .._typing import Array
from .excess_error import mean_of_known, ratio


def selection_optimism(
    losses: Array, errors: Array, weights: Array, blocks: Iterable[Array]
) -> float:
    """After Tsamardinos, Greasidou and Borboudakis (2018), with no refits.

    Each resample of the rows picks its own winner, which is then tested on the rows left out. The
    real winner has seen those rows, and looks better on them by the optimism.

    Parameters
    ----------
    losses : ndarray of shape (n_candidates, n)
        Each row's out-of-sample loss, or NaN if it has none.
    errors : ndarray of shape (n_candidates,)
        The estimates that chose the winner. Resampling moves each as it moves the mean loss.
    weights : ndarray of shape (n,)
    blocks : iterable of ndarrays of shape (B, n)
        The rows' counts in a few resamples at a time.
    """
    masses = weights * ~np.isnan(losses)
    totals = masses * np.nan_to_num(losses)
    offsets = errors - ratio(totals.sum(axis=1), masses.sum(axis=1))
    gaps = []
    for counts in blocks:
        drawn, rest = (ratio(rows @ totals.T, rows @ masses.T) for rows in (counts, counts == 0))
        picks = np.argmin(np.nan_to_num(drawn + offsets, nan=np.inf), axis=1)
        gaps.append(rest[np.arange(len(rest)), picks] - rest[:, np.argmin(errors)])
    return float(np.fmax(mean_of_known(np.concatenate(gaps)), 0))
