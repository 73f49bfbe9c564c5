"""Limits for a new observation."""

from __future__ import annotations

import numpy as np

from .._typing import Array
from .columns import Quantiles
from .intervals import Limit


def new_observation(
    predictions: Array, errors: Array, residuals: Array, n_draws: int, rng: np.random.Generator
) -> Limit:
    """Add the model's error at each row to an independent residual.

    ``predictions`` is flat, outputs running fastest, and ``errors`` has a row for each refit.
    ``residuals`` has a column for each output, and is swept evenly rather than sampled.
    """
    noise = Quantiles(residuals)(np.arange(1, n_draws + 1)[:, None] / (n_draws + 1))
    noise = np.tile(noise, len(predictions) // residuals.shape[1])
    return Quantiles(predictions + noise - errors[rng.permutation(n_draws) % len(errors)])
