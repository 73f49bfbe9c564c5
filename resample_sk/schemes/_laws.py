"""Fitted probability laws. Each draws whole data sets, and gives their log density."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import special, stats

from .._typing import Array


class Law(Protocol):
    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        """``shape`` is (data sets, rows), and then the shape of a row."""

    def log_density(self, values: Array) -> Array:
        """Of each data set, up to a term that is the same for every law of the class."""


def covariance_root(values: Array) -> Array:
    """R with R'R the covariance of the columns (divisor n), whatever their units and rank."""
    centred = (values - values.mean(axis=0)).reshape(len(values), -1)
    scales = centred.std(axis=0)
    standard = centred / np.where(scales > 0, scales, 1)
    variances, axes = np.linalg.eigh(standard.T @ standard / len(values))
    return (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T * scales


@dataclass
class Normal:
    mean: Array
    root: Array

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        noise = rng.standard_normal((*shape[:2], len(self.root))) @ self.root
        return self.mean + noise.reshape(shape)

    def log_density(self, values: Array) -> Array:
        errors = (values - self.mean).reshape(*values.shape[:2], -1)
        standard = errors @ np.linalg.inv(self.root)
        log_scale = np.linalg.slogdet(self.root)[1]
        return -0.5 * np.sum(standard**2, axis=(1, 2)) - values.shape[1] * log_scale


@dataclass
class Poisson:
    mean: Array

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return rng.poisson(self.mean, size=shape).astype(float)

    def log_density(self, values: Array) -> Array:
        return _total(special.xlogy(values, self.mean) - self.mean)


@dataclass
class Categorical:
    probabilities: Array

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        thresholds = np.cumsum(self.probabilities, axis=1)[:, :-1]
        return np.sum(rng.random(shape)[..., None] >= thresholds, axis=-1)

    def log_density(self, values: Array) -> Array:
        return _total(np.log(self.probabilities[np.arange(values.shape[1]), values]))


@dataclass
class ScipyLaw:
    """A ``scipy.stats`` distribution with its parameters set."""

    frozen: Any

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return self.frozen.rvs(size=shape, random_state=rng)

    def log_density(self, values: Array) -> Array:
        log = getattr(self.frozen, "logpdf", None) or self.frozen.logpmf
        return _total(log(values))


@dataclass
class Shifted:
    """``offset + scale * value``, with values from another law."""

    law: Law
    offset: Array | float
    scale: Array

    def draw(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
        return self.offset + self.scale * self.law.draw(rng, shape)

    def log_density(self, values: Array) -> Array:
        return self.law.log_density((values - self.offset) / self.scale)


def is_family(model: Any) -> bool:
    return isinstance(model, stats.rv_continuous | stats.rv_discrete)


def fit_family(family: Any, values: Array) -> Any:
    """Maximum likelihood. A family that starts at 0, like the gamma, keeps that start."""
    if values.size != len(values):
        raise ValueError(
            f"scipy.stats.{family.name} describes one column, but the data have shape "
            f"{values.shape}. Use Parametric() for a multivariate normal, or pass a sampler."
        )
    values = values.ravel()
    if isinstance(family, stats.rv_continuous):
        starts_at_zero = family.a == 0 and values.min() > 0 and family.name != "uniform"
        fixed = {"floc": 0} if starts_at_zero else {}
        if family.name == "beta" and starts_at_zero and values.max() < 1:
            fixed["fscale"] = 1
        return family(*family.fit(values, **fixed))
    if family.name in ("poisson", "bernoulli", "geom"):
        frozen = family(1 / values.mean() if family.name == "geom" else values.mean())
        if np.all(frozen.logpmf(values) > -np.inf):
            return frozen
        raise ValueError(
            f"The data hold values that scipy.stats.{family.name} cannot take. Use another family."
        )
    raise ValueError(
        f"scipy.stats.{family.name} cannot be fitted without bounds on its parameters. Pass a "
        "sampler instead: Parametric(lambda sample, rng: ...)."
    )


def _total(terms: Array) -> Array:
    return terms.reshape(len(terms), -1).sum(axis=1)
