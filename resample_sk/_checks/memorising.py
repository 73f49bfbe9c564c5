"""Telling whether a model memorises, so that its training rows say little about new ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._data import rows as containers
from .._fit.fitter import Fitter
from .._run.capture import captured
from .._study.error.metrics import Metrics
from .._study.error.no_information import no_information
from ..schemes._plan import Stream, generator

_SHARE_OF_CHANCE = 0.4


def fits_noise(fitter: Fitter, loss: object) -> bool:
    """Whether a fit to shuffled y still makes only a small part of the error that chance would."""
    rng, data = generator(fitter.seed, Stream.PROBE, 2), fitter.data
    shuffled = replace(data, y=containers.take(data.y, rng.permutation(data.n_rows)))
    try:
        with captured():
            fit = Fitter(
                fitter.estimator, None, shuffled, fitter.seed, fitter.options, fitter.config
            )
            metrics = Metrics(fit, loss)
            own, full = metrics.losses[0], metrics.predictor.full
            chance = no_information(own, metrics.target, full(own.method), rng)
    except Exception:  # then nothing speaks for the model
        return True
    losses = np.array([metrics.apparent_losses[0], chance])
    apparent, by_chance = metrics.target.means(losses - min(0.0, losses.min()))[:, 0]
    return bool(apparent < _SHARE_OF_CHANCE * by_chance)
