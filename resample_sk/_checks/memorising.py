"""Models that memorise their rows, for which the bootstrap's optimism is too low."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .._data import rows as containers
from .._fit.fitter import Fitter
from .._run.capture import captured
from .._study.error.metrics import Metrics
from .._study.error.no_information import no_information
from .._study.error.study import ErrorStudy
from .._study.error.survival import CONCORDANCE
from ..schemes._plan import Stream, generator

_SHARE_OF_CHANCE = 0.4

CURVE_NOTE = (
    "The optimism that corrects a calibration curve is unreliable for a model that memorises its "
    "rows, as this one seems to. Use scikit-learn's calibration_curve on the output of "
    "cross_val_predict."
)


class Memorising:
    """The check of one bootstrap.

    It fits the model once more, to shuffled y, but only if the optimism looks too low.

    Parameters
    ----------
    errors
        The "apparent" error, and the estimate by each method.
    """

    def __init__(self, study: ErrorStudy, errors: Mapping[str, float], is_randomized: bool) -> None:
        self.metrics, self.errors, self.is_randomized = study.metrics, errors, is_randomized
        self.is_found = self._falls_short("optimism") and _fits_noise(study.fitter, study.loss)

    def notes(self, method: str) -> list[str]:
        if not self.is_found:
            return []
        errors = self.errors
        if self._falls_short(method):
            cure = "method='.632+'" + " with scheme='paired'" * self.is_randomized
            return [
                f"method={method!r} is unreliable for a model that memorises its rows, as "
                f"this one seems to: its error is {errors['apparent']:.3g} on them and "
                f"{errors['leave_one_out']:.3g} out of bag, so {errors[method]:.3g} is too low. "
                f"Use {cure}, or CrossValidatedExcessError."
            ]
        if names := [name for name, score in self.metrics.set_scores.items() if score.by_optimism]:
            return [
                f"The optimism that corrects {', '.join(names)} is unreliable for a model "
                "that memorises its rows, as this one seems to. Use CrossValidatedExcessError."
            ]
        return []

    def _falls_short(self, method: str) -> bool:
        """Whether the method's estimate is far below that of .632+."""
        errors = self.errors
        if self.is_randomized:  # noisier labels raise every model's error out of bag
            return errors["apparent"] < 0.1 * errors["leave_one_out"]
        floor = min(0.0, float(self.metrics.apparent_losses[0].min()))
        return errors[method] - floor < 0.75 * (errors[".632+"] - floor)


def _fits_noise(fitter: Fitter, loss: object) -> bool:
    """Whether a fit to shuffled y still makes only a small part of the error that chance would."""
    rng, data = generator(fitter.seed, Stream.PROBE, 2), fitter.data
    shuffled = replace(data, y=containers.take(data.y, rng.permutation(data.n_rows)))
    try:
        with captured():
            fit = Fitter(
                fitter.estimator, None, shuffled, fitter.seed, fitter.options, fitter.config
            )
            metrics = Metrics(fit, loss)
            if metrics.is_by_pairs:
                discordance = 1 - metrics.apparent(metrics.set_scores[CONCORDANCE])
                return bool(discordance < _SHARE_OF_CHANCE * 0.5)
            own, full = metrics.losses[0], metrics.predictor.full
            chance = no_information(own, metrics.target, full(own.method), rng)
    except Exception:  # the low optimism is then the only evidence, and it stands
        return True
    losses = np.array([metrics.apparent_losses[0], chance])
    apparent, by_chance = metrics.target.means(losses - min(0.0, losses.min()))[:, 0]
    return bool(apparent < _SHARE_OF_CHANCE * by_chance)
