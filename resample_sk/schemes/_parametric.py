"""Schemes that simulate new data from a fitted law."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from .._data.design import Design
from .._format import public
from .._typing import Array
from ._base import Scheme, refuse_clusters
from ._errors import error_scales, fit_and_residuals, in_use
from ._laws import (
    Categorical,
    Law,
    Normal,
    Poisson,
    ScipyLaw,
    Shifted,
    covariance_root,
    fit_family,
    is_family,
)
from ._paired import draw_with_replacement
from ._plan import Blocks, BootstrapPlan
from ._resamples import Resamples
from ._sample import FittedModel, Sample
from ._values import Cells

_Density = Callable[[Resamples], Array]


@public("resample_sk.schemes")
@dataclass
class Parametric(Scheme):
    """Simulate from a model fitted by maximum likelihood (Efron 1980, V.2).

    Parameters
    ----------
    model : None, scipy.stats family or callable, default=None
        None gives normal errors for a regressor, Poisson counts for a Poisson model, labels from
        ``predict_proba`` for a classifier, and a multivariate normal for plain data. If a Poisson
        model's y are not whole numbers, they are rates, and ``sample_weight`` is the exposure.

        A family, such as ``scipy.stats.gamma``, is fitted to each sample and stratum, or to a
        regressor's residuals. If it starts at 0 and the data are positive, its ``loc`` stays 0.

        A sampler is ``model(sample, rng)``, returning an array shaped like the sample; or, around
        an estimator, ``model(fitted_estimator, X, rng)``, returning a new y.

    See Also
    --------
    Residual : Resamples the errors, and so assumes no law for them.

    References
    ----------
    Efron (1980). The Jackknife, the Bootstrap, and Other Resampling Plans, section V.2.
    """

    model: Any = None

    @property
    def _is_sampler(self) -> bool:
        return self.model is not None and not is_family(self.model)

    def _check(self) -> None:
        if self._is_sampler and not callable(self.model):
            raise ValueError(
                "Parametric takes None, a scipy.stats family without its parameters (stats.gamma, "
                f"not stats.gamma(2)), or a function that simulates; got {self.model!r}."
            )

    def _plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        design, model = sample.design, sample.model
        if not self._is_sampler:
            cure = "Use scheme='wild' or scheme='paired', or a sampler that simulates clusters."
            refuse_clusters(design, "parametric", cure)
        source: _NewValues | _NewResponses
        if model is None or model.kind == "other":
            source = _NewValues(self, Cells.of(sample, "parametric"))
        else:
            source = _NewResponses(self, design, model)
        largest = 32 if self._is_sampler else 256
        make = Blocks(source.draw, sample.seed, source.cells, largest)
        law = None if self._is_sampler else source.density
        return BootstrapPlan(design, n_resamples, make, facts=source.facts, law=law)


class _NewValues:
    """Simulates all the data, each stratum from its own law."""

    def __init__(self, scheme: Parametric, cells: Cells) -> None:
        self.scheme, self.data, self.cells = scheme, cells, cells.size
        self.facts: dict[str, Any] = {}
        self.laws = [] if scheme._is_sampler else [self._fit(part) for part in cells.parts]

    def _fit(self, values: Array) -> Law:
        if self.scheme.model is None:
            return Normal(values.mean(axis=0), covariance_root(values))
        return ScipyLaw(fit_family(self.scheme.model, values))

    def draw(self, rng: np.random.Generator, size: int) -> Resamples:
        parts = self.data.parts
        if self.laws:
            new = [law.draw(rng, (size, *part.shape)) for law, part in zip(self.laws, parts)]
        else:
            new = [np.array([self._simulate(part, rng) for _ in range(size)]) for part in parts]
        return self.data.resamples(new)

    def _simulate(self, values: Array, rng: np.random.Generator) -> Array:
        return _shaped_like(np.asarray(self.scheme.model(values.copy(), rng), float), values)

    def density(self, without: int | None) -> _Density:
        laws = list(self.laws)
        if without is not None:
            design = self.data.design
            stratum = design.stratum_codes[without]
            laws[stratum] = self._fit(self.data.parts[stratum][design.strata[stratum] != without])
        return lambda resamples: np.sum(
            [law.log_density(part) for law, part in zip(laws, self.data.split(resamples))], axis=0
        )


class _NewResponses:
    """Simulates y, with X fixed."""

    def __init__(self, scheme: Parametric, design: Design, model: FittedModel) -> None:
        self.scheme, self.design, self.model = scheme, design, model
        self.y = model.target()
        self.cells = self.y.size
        self.facts: dict[str, Any] = {}
        if scheme._is_sampler:
            return
        if design.stratified:
            raise ValueError(
                "The parametric scheme keeps X fixed and fits one law to all the rows, so strata "
                "mean nothing to it. Leave out strata, or use scheme='residual'."
            )
        if model.kind == "classifier" and scheme.model is not None:
            raise ValueError(
                "A scipy.stats family cannot simulate a classifier's labels. Use Parametric(), "
                "which draws them from predict_proba."
            )
        self.is_poisson = (
            model.is_poisson if scheme.model is None else scheme.model.name == "poisson"
        )
        self.used = in_use(np.arange(len(self.y)), model.sample_weight)
        if model.kind == "classifier":
            self.facts = {"noise": "labels"}
        elif self.is_poisson:
            self.scales = 1 / _exposure(self.y, model.sample_weight)
            self.facts = {"noise": "counts", "scales": self.scales}
        else:
            self.facts = {"noise": "residuals", "adjust": None}
            residuals = fit_and_residuals(model, None)[1]
            self.scales = error_scales(residuals, model.sample_weight)
        self.law = self._fit(None)

    def _fit(self, without: int | None) -> Law:
        model, family = self.model, self.scheme.model
        expected = model.expected(None if without is None else np.array([without]))
        if model.kind == "classifier":
            return Categorical(expected)
        if self.is_poisson:
            return Shifted(Poisson(expected / self.scales), 0.0, self.scales)
        errors = ((self.y - expected) / self.scales)[self.used[self.used != without]]
        if family is None:
            return Shifted(Normal(np.zeros(()), covariance_root(errors)), expected, self.scales)
        frozen = fit_family(family, errors)
        centre = frozen.mean() if np.isfinite(frozen.mean()) else frozen.median()
        return Shifted(ScipyLaw(frozen), expected - centre * self.scales, self.scales)

    def draw(self, rng: np.random.Generator, size: int) -> Resamples:
        if not self.scheme._is_sampler:
            return Resamples(self.design, size, y=self.law.draw(rng, (size, *self.y.shape)))
        model = self.model
        new = [self.scheme.model(model.fitted, model.features(), rng) for _ in range(size)]
        y = np.array([_shaped_like(model.encode(values), self.y) for values in new])
        return Resamples(self.design, size, y=y)

    def density(self, without: int | None) -> _Density:
        law = self._fit(without)
        return lambda resamples: law.log_density(np.asarray(resamples.y))


@public("resample_sk.schemes")
@dataclass
class RandomizedLabels(Scheme):
    """Draw rows, then their labels from the fitted probabilities (Efron and Gong 1983, BootRand).

    It is meant for ``BootstrapExcessError``.

    Parameters
    ----------
    clip : float, default=0.1
        Probabilities are held within ``[clip, 1 - clip]``; with more than two classes, each is
        raised to ``clip / (n_classes - 1)`` and they are scaled to sum to 1.
    """

    clip: float = 0.1

    def _check(self) -> None:
        if not isinstance(self.clip, Real) or not 0 <= self.clip <= 0.5:
            raise ValueError(f"clip must lie between 0 and 0.5; got {self.clip!r}.")

    def _probabilities(self, sample: Sample) -> Array:
        if sample.model is None or sample.model.kind != "classifier":
            raise ValueError(
                "The randomized scheme draws labels from predict_proba, so it needs a classifier. "
                "Use scheme='paired'."
            )
        fitted = sample.model.expected()
        clipped = np.clip(fitted, self.clip / (fitted.shape[1] - 1), 1 - self.clip)
        return clipped / clipped.sum(axis=1, keepdims=True)

    def _plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        raise ValueError(
            "The randomized scheme changes the labels' law, so it estimates excess error but not "
            "a standard error. Use it in BootstrapExcessError; here use scheme='parametric'."
        )

    def _error_plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        """The plan for an estimate of excess error, which is this scheme's only use."""
        design = sample.design
        refuse_clusters(design, "randomized", "Use scheme='paired'.")
        draw = partial(_draw_labelled, design, self._probabilities(sample))
        return BootstrapPlan(design, n_resamples, Blocks(draw, sample.seed, design.n_rows))


def _draw_labelled(
    design: Design, probabilities: Array, rng: np.random.Generator, size: int
) -> Resamples:
    drawn = draw_with_replacement(design, rng, size).drawn
    labels = Categorical(probabilities[drawn.ravel()]).draw(rng, (drawn.size,))
    return Resamples(design, size, drawn=drawn, labels=labels.reshape(drawn.shape))


def _shaped_like(new: Array, old: Array) -> Array:
    if new.size != old.size or new.shape[:1] != old.shape[:1]:
        raise ValueError(
            f"The sampler must return data of shape {old.shape}, like the original; got "
            f"{new.shape}."
        )
    return new.reshape(old.shape)


def _exposure(y: Array, sample_weight: Array | None) -> Array:
    """scikit-learn fits counts over unequal exposures as rates, weighted by the exposure."""
    exposure = np.ones(len(y))
    if sample_weight is not None and not np.array_equal(y, np.round(y)):
        exposure = np.where(sample_weight > 0, sample_weight, 1)
    return exposure.reshape(-1, *[1] * (y.ndim - 1))
