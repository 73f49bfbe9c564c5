"""PoissonRegressor, GammaRegressor and TweedieRegressor."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from sklearn.linear_model import GammaRegressor, PoissonRegressor

from ...._typing import Array, BoolArray, Estimator
from ..block import Block
from ..matrix import ModelMatrix
from ..settings import NotBatchable, check_settings
from .base import Traits
from .glm import GeneralisedLinearModel
from .likelihood import Loss


class Normal(Loss):
    """Half the squared error, with the identity link."""

    def residuals(self, scores: Array, y: Array, weights: Array) -> Array:
        np.subtract(y, scores[:, 0], out=scores[:, 0])
        scores[:, 0] *= weights
        return scores

    def curvatures(
        self, scores: Array, y: Array, weights: Array
    ) -> Iterator[tuple[int, int, Array]]:
        yield 0, 0, weights + 0 * scores[:, 0]

    def is_degenerate(self, y: Array, weights: Array) -> BoolArray:
        return np.zeros(1, dtype=bool)


class LogLinkTweedie(Loss):
    """Half the Tweedie deviance with the log link, which is convex for powers from 1 to 2.

    Its derivative in the score is ``mean ** (2 - power) - y * mean ** (1 - power)``.
    """

    def __init__(self, power: float) -> None:
        self.power = power

    def residuals(self, scores: Array, y: Array, weights: Array) -> Array:
        observed, expected = self._parts(scores, y)
        np.subtract(observed, expected, out=scores[:, 0])
        scores[:, 0] *= weights
        return scores

    def curvatures(
        self, scores: Array, y: Array, weights: Array
    ) -> Iterator[tuple[int, int, Array]]:
        observed, expected = self._parts(scores, y)
        yield 0, 0, ((self.power - 1) * observed + (2 - self.power) * expected) * weights

    def _parts(self, scores: Array, y: Array) -> tuple[Array, Array | float]:
        observed = y if self.power == 1 else y * _capped_exp((1 - self.power) * scores[:, 0])
        return observed, 1.0 if self.power == 2 else _capped_exp((2 - self.power) * scores[:, 0])

    def is_degenerate(self, y: Array, weights: Array) -> BoolArray:
        is_outside = (y <= 0 if self.power == 2 else y < 0).any(axis=1)
        return is_outside | ~(np.einsum("...n,...n->...", weights, y) > 0)


def _capped_exp(values: Array) -> Array:
    """In place. The cap keeps a row of no weight out of the sums even if its mean overflows."""
    np.exp(values, out=values)
    return np.minimum(values, np.finfo(values.dtype).max ** 0.8, out=values)


class Tweedie(GeneralisedLinearModel):
    """Penalises against the mean loss, so the penalty grows with the weight of the resample."""

    def __init__(
        self, fitted: Estimator, matrix: ModelMatrix, block: Block, traits: Traits
    ) -> None:
        free = ("alpha", "fit_intercept", "link", "max_iter", "power", "tol", "verbose")
        check_settings(
            fitted, (*free, "warm_start"), solver=["lbfgs", "newton-cg", "newton-cholesky"]
        )
        power = {PoissonRegressor: 1, GammaRegressor: 2}.get(type(fitted)) or float(fitted.power)
        link = getattr(fitted, "link", "log")
        self.link = ("identity" if power <= 0 else "log") if link == "auto" else link
        self._alpha = float(fitted.alpha)
        if self.link == "identity" and power == 0:
            loss: Loss = Normal()
        elif self.link == "log" and 1 <= power <= 2:
            loss = LogLinkTweedie(power)
        else:
            raise NotBatchable(
                f"the Tweedie loss with power={power:g} and the {self.link} link is not convex"
            )
        super().__init__(fitted, matrix, block, traits, loss)

    def strength(self, total_weight: Array) -> Array:
        return self._alpha * total_weight
