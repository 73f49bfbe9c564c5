"""The infinitesimal jackknife of a bagged ensemble, from its own members and with no refits."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._checks.ensembles import too_few_members
from .._data import rows
from .._data.data import Data
from .._fit.known.bagging import Ensemble
from .._inference import bagging
from .._study.model import ModelStudy
from .._study.statistics.function import count_arguments
from .._typing import Array, Estimator
from .._validation import check_storage
from .derivatives import Linearisation

_PIECE_CELLS = 2**22


def members_samples(fitted: Estimator, data: Data) -> dict[str, Any]:
    """What ``Bag`` needs to know of the members' samples, as plain data.

    It refuses an ensemble whose members were not fitted to random samples of these rows.
    """
    ensemble, design, n = Ensemble(fitted), data.layout.design, data.n_rows
    if reason := ensemble.why_unusable():
        raise ValueError(
            f"The standard error cannot be read from the members of {ensemble.name}: {reason}. "
            "Use BootstrapSE."
        )
    samples = ensemble.samples
    _check_rows(ensemble, samples, data)
    share = 0.0 if ensemble.has_replacement else len(samples[0]) / n
    if share == 1:
        raise ValueError(
            f"This {ensemble.name} does not resample: every member is fitted to all the rows, so "
            "the members say nothing of how the rows matter. Give it bootstrap=True, or use the "
            "bootstrap: BootstrapSE."
        )
    if len(samples) < 2:
        raise ValueError(f"{ensemble.name} needs many members, and has one. Raise n_estimators.")
    units = samples if design.unit_of_row is None else map(design.unit_of_row.take, samples)
    counts = (np.bincount(drawn, minlength=design.n_units) for drawn in units)
    return {
        "counts": np.array([own.astype(np.min_scalar_type(own.max())) for own in counts]),
        "strata": design.stratum_codes,
        "share": share,
    }


def _check_rows(ensemble: Ensemble, samples: list[Array], data: Data) -> None:
    """The last row that was ever drawn shows how many rows the ensemble was fitted to."""
    reached = 1 + max(int(drawn.max()) for drawn in samples)
    weights = np.ones(data.n_rows) if data.sample_weight is None else data.sample_weight
    chance = (weights[:reached].sum() / weights.sum()) ** sum(map(len, samples))
    if reached > data.n_rows or chance < 1e-12:
        raise ValueError(
            f"The members of {ensemble.name} were drawn from about {reached:,} rows, and X has "
            f"{data.n_rows:,}. Pass the data that it was fitted to, with any sample_weight."
        )


class Bag:
    """A fitted ensemble, and the samples of its members.

    ``share`` is the share of the rows in a sample that is drawn without replacement, and otherwise
    0. The warnings that an answer calls for are added to ``notes``.
    """

    def __init__(self, fitted: Estimator, counts: Array, strata: Array, share: float) -> None:
        self.ensemble, self.counts = Ensemble(fitted), bagging.Counts(counts, strata)
        self.scale = 1 / (1 - share)
        self.notes: list[str] = []

    def predict(self, X: Any) -> tuple[Array, Array]:
        """The predictions, or class probabilities, and their standard errors."""
        X = rows.snapshot(X, "X")
        n, width = rows.count(X), self.ensemble.n_responses
        step = max(1, _PIECE_CELLS // (self.counts.n_members * width))
        pieces = (np.arange(start, min(start + step, n)) for start in range(0, max(n, 1), step))
        parts = [self._moments(rows.take(X, piece)) for piece in pieces]
        mean, uncorrected, member_variance = map(np.concatenate, zip(*parts))
        self._check_enough(uncorrected, member_variance)
        variance = self.counts.monte_carlo.corrected(uncorrected, member_variance)
        return mean, self.scale * np.sqrt(variance)

    def _moments(self, X: Any) -> list[Array]:
        """The members' mean, the first term of V and the members' variance, for each response."""
        responses = self.ensemble.responses(X)
        mean = responses.mean(axis=0)
        if self.ensemble.is_classifier and mean.shape[1] == 2:  # the two classes have one variance
            responses = responses[..., 1:]
        deviations = _deviations(responses.reshape(len(responses), -1))
        spreads = self.counts.sum_of_squares(deviations), np.mean(deviations**2, axis=0)
        shaped = (spread.reshape(responses.shape[1:]) for spread in spreads)
        return [mean, *(np.broadcast_to(spread, mean.shape) for spread in shaped)]

    def linearise(self, study: ModelStudy) -> Linearisation:
        """The infinitesimal jackknife of a statistic that is the mean of the members' own."""
        cure = "Use predict_se, or a statistic with fewer components."
        check_storage("the influence values", self.counts.n_units, len(study.estimate), cure)
        deviations, monte_carlo = _deviations(self._of_members(study)), self.counts.monte_carlo
        slopes = self.counts.covariances(deviations)
        self._check_enough(np.sum(slopes**2, axis=0), np.mean(deviations**2, axis=0))
        root = bagging.covariance_root(slopes, deviations, monte_carlo)
        no_bias = np.full(len(study.estimate), np.nan)
        return Linearisation(
            study.estimate, self.scale * slopes, no_bias, "members", self.notes, self.scale * root
        )

    def _of_members(self, study: ModelStudy) -> Array:
        """Each member's value of the statistic. Their mean is checked against the estimate."""
        reason = "this statistic is not the mean of its members' values"
        if study.is_out_of_bag or (
            callable(study.argument) and count_arguments(study.argument) > 1
        ):
            reason = "this statistic also reads the training data"
        else:
            each = np.array([study.value_of(model) for model in self.ensemble.each_alone()])
            if np.ptp(each, axis=0).any() or study.argument == "auto":
                for values in (each, self.ensemble.without_stumps(each)):
                    slack = 1e-6 * np.abs(values).max(axis=0)
                    if np.all(np.abs(values.mean(axis=0) - study.estimate) <= slack):
                        return values
        raise ValueError(
            f"The infinitesimal jackknife needs a smooth statistic. For {self.ensemble.name} that "
            f"is a mean over its members, such as a prediction or an importance, but {reason}. Use "
            "the bootstrap: BootstrapSE."
        )

    def _check_enough(self, uncorrected: Array, member_variance: Array) -> None:
        name = "tree" if self.ensemble.is_forest else "member"
        self.notes += too_few_members(self.counts.monte_carlo, uncorrected, member_variance, name)


def _deviations(values: Array) -> Array:
    """From the members' mean. Where they all agree, it is exactly 0."""
    deviations = values - values[0].astype(float)
    deviations -= deviations.mean(axis=0)
    return deviations
