"""Telling whether a model memorises, so that its training rows say little about new ones."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._data import rows as containers
from .._fit.fitter import Model
from .._run.capture import captured
from .._study.error.metrics import Judge
from .._study.error.no_information import no_information
from ..schemes._plan import Stream, generator

_SHARE_OF_CHANCE = 0.4


def fits_noise(model: Model, loss: object) -> bool:
    """Whether a fit to shuffled y still makes only a small part of the error that chance would."""
    rng, data = generator(model.seed, Stream.PROBE, 2), model.data
    shuffled = replace(data, y=containers.take(data.y, rng.permutation(data.n_rows)))
    try:
        with captured():
            fit = Model(model.estimator, None, shuffled, model.seed, model.options, model.config)
            judge = Judge(fit, loss)
            own, full = judge.losses[0], judge.predictor.full
            chance = no_information(own, judge.target, full(own.method), rng)
    except Exception:  # then nothing speaks for the model
        return True
    losses = np.array([judge.apparent_losses[0], chance])
    apparent, by_chance = judge.target.means(losses - min(0.0, losses.min()))[:, 0]
    return bool(apparent < _SHARE_OF_CHANCE * by_chance)
