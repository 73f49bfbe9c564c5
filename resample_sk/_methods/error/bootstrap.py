"""The bootstrap's estimates of prediction error, all from one set of refits."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..._checks.memorising import fits_noise
from ..._fit.fitter import Fitter
from ..._inference import columns
from ..._inference import excess_error as formulas
from ..._study.error.excess import Excess
from ..._study.error.metrics import Metrics
from ..._study.error.no_information import no_information
from ..._study.error.scores import SetScore
from ..._study.error.target import Target
from ..._study.model import ModelStudy
from ..._typing import Array
from ..._validation import check_choice
from ...schemes import Given, Paired, RandomizedLabels, Scheme
from ...schemes._names import bootstrap_scheme
from ...schemes._plan import Plan, Stream, generator
from .report import Report, undefined_scores, within_range
from .tally import tally

METHODS = ("optimism", "leave_one_out", ".632", ".632+", "average")


def checked_choices(scheme: Any, method: Any) -> tuple[Scheme, str]:
    """The scheme, and the method that will be used with it."""
    check_choice("method", method, METHODS)
    chosen = bootstrap_scheme(scheme)
    if isinstance(chosen, RandomizedLabels):
        if method not in ("optimism", ".632+"):
            raise ValueError(
                f"method={method!r} tests on out-of-bag rows, whose labels the randomized scheme "
                "has already used. Use method='optimism', or scheme='paired'."
            )
        return chosen, "optimism"
    if not isinstance(chosen, Paired | Given) and type(chosen)._plan is not Scheme._plan:
        raise ValueError(
            f"{type(chosen).__name__} does not draw n independent rows with replacement, which the "
            "bootstrap's estimates of prediction error rest on. Use scheme='paired', 'stratified', "
            "'balanced', 'randomized' or Given; or CrossValidatedExcessError, with "
            "cv=TimeSeriesSplit() for a time series and cv=ShuffleSplit() for subsamples."
        )
    return chosen, method


def plan_and_population(
    fitter: Fitter, scheme: Scheme, size: int, target: Target
) -> tuple[Plan, Target]:
    """The resamples, and the law that they are drawn from."""
    sample = ModelStudy(fitter)
    if not isinstance(scheme, RandomizedLabels):
        return scheme._plan(sample, size), target
    if target.y.ndim > 1:
        raise ValueError("The randomized scheme needs a single output. Use scheme='paired'.")
    return scheme._error_plan(sample, size), target.relabelled(scheme._probabilities(sample))


class BootstrapErrorEstimate:
    """One model's run.

    Attributes
    ----------
    estimates : dict of ndarray of shape (n_losses, 1 + n_classes)
        For each method.
    memorises : bool
        Whether the optimism is too low because the model fits any y. That takes one more fit.
    """

    def __init__(
        self, fitter: Fitter, loss: Any, scoring: Any, method: str, scheme: Scheme, size: int
    ) -> None:
        self.method, self.seed = method, fitter.seed
        self.metrics = metrics = Metrics(fitter, loss, scoring, out_of_bag=method != "optimism")
        self.plan, population = plan_and_population(fitter, scheme, size, metrics.target)
        self.is_randomized = population is not metrics.target
        self.sums = tally(fitter, Excess(metrics, fitter.design, population, method), self.plan)
        if method != "optimism" and not self.sums.times_out @ metrics.target.weights:
            raise ValueError(
                f"No row was ever out of bag, so method={method!r} has nothing to test on. Use "
                "more resamples, or method='optimism'."
            )
        self.apparent = metrics.target.means(metrics.apparent_losses)
        self.estimates = self._estimates()
        self.memorises = self._falls_short("optimism") and fits_noise(fitter, loss)

    @cached_property
    def no_information(self) -> Array:
        metrics, rng = self.metrics, generator(self.seed, Stream.PROBE)
        full, target = metrics.predictor.full, metrics.target
        rows = [no_information(loss, target, full(loss.method), rng) for loss in metrics.losses]
        if not np.isfinite(rows).all() and self.method == ".632+":
            raise ValueError(
                "The loss is not finite for some pairs of one row's y and another's prediction, "
                "all of which .632+ needs. Use method='.632', or another loss."
            )
        return target.means(np.array(rows))

    def _estimates(self) -> dict[str, Array]:
        target, sums, apparent = self.metrics.target, self.sums, self.apparent
        left_out = target.known_means(sums.row_means)
        plus = map(formulas.point632_plus, apparent, left_out, self.no_information)
        by_optimism = apparent + columns.mean(sums.kept["excess"])
        pooled = target.means(np.nan_to_num(sums.row_means), sums.times_out * target.weights)
        estimates = {
            "optimism": by_optimism,
            "leave_one_out": left_out,
            ".632": formulas.point632(apparent, left_out),
            ".632+": np.array(list(plus)),
            "average": (by_optimism + pooled) / 2,
        }
        return {name: within_range(self.metrics, values) for name, values in estimates.items()}

    def error(self, method: str | None = None) -> float:
        return float(self.estimates[method or self.method][0, 0])

    @property
    def description(self) -> str:
        kind = "randomized bootstrap" if self.is_randomized else "bootstrap"
        return f"the {kind} ({self.method}), {self.plan.n_resamples:,} resamples"

    @property
    def scale(self) -> float:
        """From the leave-one-out estimate's standard error to that of the chosen estimate."""
        left_out = self.error("leave_one_out")
        is_size = left_out > 0 and np.nanmin(self.sums.row_means[0]) >= 0
        return abs(self.error()) / left_out if is_size else 1.0

    def report(self, se: float) -> Report:
        sums = self.sums
        notes: list[str] = []

        def corrected(name: str, score: SetScore) -> float:
            apparent, estimates = self.metrics.apparent(score), []
            for kind, usable in (
                ("optimism of", sums.succeeded),
                ("out-of-bag", sums.has_out_of_bag),
            ):
                if (values := sums.kept.get(f"{kind} {name}")) is not None:
                    if not np.isnan(apparent):
                        notes.extend(undefined_scores(name, values[usable], "resamples"))
                    mean = columns.mean(values[usable])
                    is_optimism = kind == "optimism of"
                    estimates.append(apparent - mean if is_optimism else self._blend(score, mean))
            return float(np.mean(estimates))

        errors = self.estimates[self.method]
        report = Report.of(self.metrics, errors, corrected, se, sums.engine, sums.n_failed)
        report.notes += [*sums.notes, *notes, *self._memorising_notes()]
        if not self.is_randomized:
            left = report.remarks if self.method == "optimism" else report.notes
            left += self._left_out_notes()
        return report

    def _blend(self, score: SetScore, left_out: Array) -> float:
        """Greater is better for a score, so its negative takes the place of a loss."""
        if self.method not in (".632", ".632+"):
            return float(left_out)
        losses = -np.array([self.metrics.apparent(score)]), -np.atleast_1d(left_out)
        if self.method == ".632":
            return -formulas.point632(*losses)[0]
        return -formulas.point632_plus(*losses, -np.array([self._chance(score, left_out)]))[0]

    def _chance(self, score: SetScore, left_out: Array) -> float:
        """The full fit's score once its predictions are parted from their rows."""
        if score.chance is not None:
            return score.chance
        if score.needs_model:  # its predictions are out of reach, so assume the most overfitting
            return float(left_out)
        n, rng = len(self.metrics.target.y), generator(self.seed, Stream.PROBE, 1)
        full, values = self.metrics.full_responses(), []
        for _ in range(max(2, min(100, 50_000 // n))):
            order = rng.permutation(n)
            values.append(
                self.metrics.score_of_all(score, {m: r[:, order] for m, r in full.items()})
            )
        return float(columns.mean(np.array(values)))

    def _memorising_notes(self) -> Iterator[str]:
        if not self.memorises:
            return
        by_optimism = [name for name, s in self.metrics.set_scores.items() if s.by_optimism]
        if self._falls_short(self.method):
            cure = "method='.632+'" + " with scheme='paired'" * self.is_randomized
            yield (
                f"method={self.method!r} is unreliable for a model that memorises its rows, as "
                f"this one seems to: its error is {self.apparent[0, 0]:.3g} on them and "
                f"{self.error('leave_one_out'):.3g} out of bag, so {self.error():.3g} is too low. "
                f"Use {cure}, or CrossValidatedExcessError."
            )
        elif by_optimism:
            yield (
                f"The optimism that corrects {', '.join(by_optimism)} is unreliable for a model "
                "that memorises its rows, as this one seems to. Use CrossValidatedExcessError."
            )

    def _falls_short(self, method: str) -> bool:
        """Whether the method falls far below .632+, as it does for a model that memorises."""
        if self.is_randomized:  # noisier labels raise every model's error out of bag
            return bool(self.apparent[0, 0] < 0.1 * self.error("leave_one_out"))
        floor = min(0.0, float(self.metrics.apparent_losses[0].min()))
        return self.error(method) - floor < 0.75 * (self.error(".632+") - floor)

    def _left_out_notes(self) -> Iterator[str]:
        sums = self.sums
        if full := int(np.sum(sums.kept["n_out_of_bag"] == 0)):
            yield (
                f"{full:,} of {self.plan.n_resamples:,} resamples have no out-of-bag row, and are "
                "left out of the estimates that need one. With so few rows or clusters, "
                "CrossValidatedExcessError makes better use of them."
            )
        if never := int(np.sum(sums.times_out == 0)):
            yield (
                f"{never:,} of {len(sums.times_out):,} rows were never out of bag, and are left "
                "out of the estimates that need that. Raise n_resamples, and merge any stratum of "
                "one row."
            )
