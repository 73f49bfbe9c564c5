"""Limits for a new observation."""

from __future__ import annotations

import numpy as np

from .._typing import Array
from . import columns
from .intervals import Limit


def mean_and_variance(counts: Array, sums: Array, squares: Array) -> tuple[Array, Array]:
    """From running totals of values and of their squares; NaN where there are too few."""
    means = columns.divide(sums, counts)
    return means, columns.divide(squares - sums * means, counts - 1)


def new_observation(
    centres: Array,
    errors: Array,
    residuals: Array,
    usual_variance: Array,
    n_draws: int,
    rng: np.random.Generator,
) -> Limit:
    """Add a held-out residual to each centre, and more error where the model varies more.

    Held-out residuals already contain the model's errors at the usual rows, so only the refits'
    variance beyond ``usual_variance`` is added. ``centres`` is flat, outputs running fastest, and
    ``errors`` has a row for each refit. ``residuals`` has a column for each output, and is swept
    evenly rather than sampled.
    """
    n_rows = len(centres) // residuals.shape[1]
    noise = columns.Quantiles(residuals)(np.arange(1, n_draws + 1)[:, None] / (n_draws + 1))
    counted = columns.divide(np.tile(usual_variance, n_rows), np.mean(errors**2, axis=0))
    excess = errors * np.sqrt(np.fmax(1 - counted, 0))
    draws = centres + np.tile(noise, n_rows) - excess[rng.permutation(n_draws) % len(errors)]
    return columns.Quantiles(draws)
