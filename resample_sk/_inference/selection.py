"""How much the winner of a search is flattered by having won."""

from collections.abc import Iterable

import numpy as np

from .._typing import Array, IntArray
from . import columns
from .excess_error import Influence, Units

_RIVALS = 2.5


def selection_optimism(
    errors: Array,
    se: float,
    influence: Influence,
    losses: Array,
    units: Units,
    blocks: Iterable[Array],
) -> float:
    """After Tsamardinos, Greasidou and Borboudakis (2018), with no refits.

    Each resample of the units picks its own winner, which is then tested on the units left out.
    The real winner has seen those, and looks better on them by the optimism.

    A unit sways the choice by its own losses, and also through the fits that predict the others.
    Leaving out only the first would leave a third of the optimism on pure noise.

    The least of k estimates is low by at most ``sqrt(2 log k)`` standard errors on average, which
    bounds the answer. Candidates far beyond that are no rivals: an unstable one would win whenever
    its worst row is left out, and then be charged that row's loss.

    Parameters
    ----------
    errors : ndarray of shape (n_candidates,)
        The estimates that chose the winner.
    se
        The standard error of the winner's.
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
    most = np.sqrt(2 * np.log(len(errors))) * se
    errors = np.where(errors > errors.min() + _RIVALS * most, np.inf, errors)
    sway, gaps = influence.denoised(), []
    for counts in blocks:
        picks = np.argmin(errors + (counts - 1) @ sway.T, axis=1)
        rest = columns.divide((counts == 0) @ totals.T, (counts == 0) @ masses.T)
        gaps.append(rest[np.arange(len(rest)), picks] - rest[:, np.argmin(errors)])
    return float(np.fmin(np.fmax(columns.mean(np.concatenate(gaps)), 0), most))


def picks_under_noise(scores: Array, noise: Array) -> IntArray:
    """The candidate with the highest score once each column of ``noise`` is added to the scores."""
    return np.argmax(np.nan_to_num(scores[:, None] + noise, nan=-np.inf), axis=0)


def winners_optimism(scores: Array, noise: Array, winner: int, picks: IntArray) -> float:
    """The same idea as ``selection_optimism``, for a score that single rows do not have.

    If ``noise``, of shape (n_candidates, B), is distributed as the errors of the scores are, then
    ``scores + noise`` and ``scores - noise`` have uncorrelated errors, as the rows in a resample
    and those out of it do. The first makes the ``picks``, and the second tests them. The real
    winner tests better than those by its optimism, which is again at most ``sqrt(2 log k)``
    standard errors.
    """
    tested = scores[:, None] - noise
    gap = columns.mean(tested[winner] - tested[picks, np.arange(len(picks))])
    most = np.sqrt(2 * np.log(len(scores))) * noise[winner].std()
    return float(np.fmin(np.fmax(gap, 0), most))
