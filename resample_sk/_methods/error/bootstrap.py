"""The bootstrap's estimates of prediction error, all from one set of refits."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..._checks.error import out_of_bag_notes
from ..._checks.memorising import Memorising
from ..._inference import columns
from ..._inference import excess_error as formulas
from ..._inference.corrected_t import corrected_variance, out_of_bag_ratio
from ..._study.error.excess import Excess
from ..._study.error.metrics import NEG_ERROR
from ..._study.error.no_information import no_information
from ..._study.error.scores import SetScore
from ..._study.error.study import ErrorStudy
from ..._study.error.survival import CONCORDANCE
from ..._study.error.target import Target
from ..._typing import Array
from ..._validation import check_choice
from ...schemes import Given, Paired, RandomizedLabels, Scheme
from ...schemes._names import bootstrap_plan, bootstrap_scheme, is_users_own, randomized_plan
from ...schemes._plan import Plan, Stream, generator
from .estimate import ErrorEstimate
from .influence import Influences
from .tally import Tally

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
    if not isinstance(chosen, Paired | Given) and not is_users_own(chosen):
        raise ValueError(
            f"{type(chosen).__name__} does not draw n independent rows with replacement, which the "
            "bootstrap's estimates of prediction error rest on. Use scheme='paired', 'stratified', "
            "'balanced', 'randomized' or Given; or CrossValidatedExcessError, with "
            "cv=TimeSeriesSplit() for a time series and cv=ShuffleSplit() for subsamples."
        )
    return chosen, method


def plan_and_population(study: ErrorStudy, scheme: Scheme, size: int) -> tuple[Plan, Target]:
    """The resamples, and the cases that they are drawn from."""
    target = study.metrics.target
    if not isinstance(scheme, RandomizedLabels):
        return bootstrap_plan(scheme, study, size), target
    if target.y.ndim > 1:
        raise ValueError("The randomized scheme needs a single output. Use scheme='paired'.")
    plan, probabilities = randomized_plan(scheme, study, size)
    return plan, target.relabelled(probabilities)


class BootstrapErrorEstimate(ErrorEstimate):
    """The error of one model by every method, and its scores by the chosen one.

    Parameters
    ----------
    also_out_of_bag
        A score to measure out of bag even if the method does not need that.
    """

    label = scored_sets = "resamples"

    def __init__(
        self,
        study: ErrorStudy,
        method: str,
        scheme: Scheme,
        size: int,
        also_out_of_bag: str | None = None,
    ) -> None:
        super().__init__(study)
        self.method, self.scheme = method, scheme
        self.plan, population = plan_and_population(study, scheme, size)
        self.is_randomized = population is not self.metrics.target
        kind = "randomized bootstrap" if self.is_randomized else "bootstrap"
        self.description = f"the {kind} ({method}), {self.plan.n_resamples:,} resamples"
        self.tally = Tally(study, self._statistic(population, also_out_of_bag), self.plan)
        self.found = self.tally.found
        if method != "optimism" and not self.tally.times_out @ self.metrics.target.weights:
            raise ValueError(
                f"No row was ever out of bag, so method={method!r} has nothing to test on. Use "
                "more resamples, or method='optimism'."
            )
        by_method = self._mean_losses_by_method()
        self.mean_losses = by_method[method]
        self.estimates = {name: float(values[0, 0]) for name, values in by_method.items()}
        if self.metrics.is_by_pairs:
            self.estimates = {name: 1 - self._corrected(CONCORDANCE, name) for name in METHODS}
        errors = {"apparent": float(self.errors[0, 0]), **self.estimates}
        self.memorising = Memorising(study, errors, self.is_randomized)

    def _statistic(self, population: Target, also_out_of_bag: str | None) -> Excess:
        metrics = self.metrics
        kinds = {name: {*self._kinds(name, self.method)} for name in metrics.set_scores}
        if metrics.is_by_pairs:  # the error is reported by every method
            kinds[CONCORDANCE] = {"optimism of", "out-of-bag"}
        if also_out_of_bag in kinds:
            kinds[also_out_of_bag].add("out-of-bag")
        return Excess(
            metrics,
            self.study.design,
            population,
            optimism=[name for name in kinds if "optimism of" in kinds[name]],
            out_of_bag=[name for name in kinds if "out-of-bag" in kinds[name]],
        )

    # ---- the mean losses

    def _mean_losses_by_method(self) -> dict[str, Array]:
        target, tally, apparent = self.metrics.target, self.tally, self.apparent_losses
        left_out = target.known_means(tally.row_means)
        plus = map(formulas.point632_plus, apparent, left_out, self._no_information)
        by_optimism = apparent + columns.mean(tally.kept["excess"])
        pooled = target.means(np.nan_to_num(tally.row_means), tally.times_out * target.weights)
        estimates = {
            "optimism": by_optimism,
            "leave_one_out": left_out,
            ".632": formulas.point632(apparent, left_out),
            ".632+": np.array(list(plus)),
            "average": (by_optimism + pooled) / 2,
        }
        return {name: self.metrics.within_range(values) for name, values in estimates.items()}

    @cached_property
    def _no_information(self) -> Array:
        metrics, rng = self.metrics, generator(self.study.seed, Stream.PROBE)
        full, target = metrics.predictor.full, metrics.target
        if metrics.is_by_pairs:
            return np.full((len(metrics.losses), 1), 0.5)
        rows = [no_information(loss, target, full(loss.method), rng) for loss in metrics.losses]
        if not np.isfinite(rows).all() and self.method == ".632+":
            raise ValueError(
                "The loss is not finite for some pairs of one row's y and another's prediction, "
                "all of which .632+ needs. Use method='.632', or another loss."
            )
        return target.means(np.array(rows))

    @cached_property
    def se(self) -> float:
        if self.metrics.is_by_pairs:
            scores = self.tally.out_of_bag_scores[NEG_ERROR]
            return float(np.sqrt(corrected_variance(scores, self.ratio)))
        return float(Influences([self]).se()[0])

    @property
    def se_scale(self) -> float:
        """The standard error of the chosen estimate over that of the leave-one-out estimate."""
        left_out = self.estimates["leave_one_out"]
        is_positive = left_out > 0 and np.nanmin(self.tally.row_means[0]) >= 0
        return abs(self.estimates[self.method]) / left_out if is_positive else 1.0

    @property
    def ratio(self) -> float:
        """How many rows are out of bag for each one that is in it."""
        return out_of_bag_ratio(self.tally.kept["n_out_of_bag"], self.study.design.n_rows)

    # ---- the other scores

    def _kinds(self, name: str, method: str) -> list[str]:
        """Which outputs of ``Excess`` a method corrects this score by."""
        if method == "optimism" or self.metrics.set_scores[name].by_optimism:
            return ["optimism of"]
        return ["optimism of", "out-of-bag"] if method == "average" else ["out-of-bag"]

    def _replicates(self, kind: str, name: str) -> Array:
        usable = self.tally.succeeded if kind == "optimism of" else self.tally.has_out_of_bag
        return self.tally.kept[f"{kind} {name}"][usable]

    def _replicates_of(self, name: str) -> list[Array]:
        return [self._replicates(kind, name) for kind in self._kinds(name, self.method)]

    def _corrected(self, name: str, method: str | None = None) -> float:
        score, method = self.metrics.set_scores[name], method or self.method
        apparent, estimates = self.metrics.apparent(score), []
        for kind in self._kinds(name, method):
            mean = float(columns.mean(self._replicates(kind, name)))
            if kind == "optimism of":
                estimates.append(apparent - mean)
            elif method == ".632":
                estimates.append(formulas.point632(apparent, np.array(mean)))
            elif method == ".632+":  # greater is better, so minus the score stands for a loss
                losses = -np.array([[apparent], [mean], [self._chance(score, mean)]])
                estimates.append(-formulas.point632_plus(*losses)[0])
            else:
                estimates.append(mean)
        return float(np.mean(estimates))

    def _chance(self, score: SetScore, left_out: float) -> float:
        """The full fit's score once its predictions are shuffled among the rows."""
        if score.chance is not None:
            return score.chance
        if score.needs_model:  # its predictions cannot be shuffled, so assume the most overfitting
            return left_out
        n, rng = len(self.metrics.target.y), generator(self.study.seed, Stream.PROBE, 1)
        full, values = self.metrics.full_responses(), []
        for _ in range(max(2, min(100, 50_000 // n))):
            order = rng.permutation(n)
            shuffled = {method: response[:, order] for method, response in full.items()}
            values.append(self.metrics.score_of_all(score, shuffled))
        return float(columns.mean(np.array(values)))

    # ---- for the result

    def details(self) -> dict[str, Any]:
        kept, is_by_pairs = self.tally.kept, self.metrics.is_by_pairs
        excess = kept[f"optimism of {CONCORDANCE}"] if is_by_pairs else kept["excess"][:, 0, 0]
        return {
            "kind": "bootstrap",
            "scheme": self.scheme,
            "estimates": {name: self.estimates[name] for name in self._methods},
            "replicates": excess.copy(),
            "no_information_error": float(self._no_information[0, 0]),
            "memorises": self.memorising.is_found,
            "out_of_bag": {} if self.is_randomized else self.tally.out_of_bag_scores,
            "ratio": self.ratio,
        }

    def notes(self) -> list[str]:
        left_out = [] if self.method == "optimism" else self._out_of_bag_notes()
        return [*super().notes(), *self.memorising.notes(self.method), *left_out]

    def remarks(self) -> list[str]:
        remarks = self._out_of_bag_notes() if self.method == "optimism" else []
        if others := [f"{m} {self.estimates[m]:.4g}" for m in self._methods if m != self.method]:
            remarks.append(f"By the other methods: {', '.join(others)}.")
        return remarks

    @property
    def _methods(self) -> tuple[str, ...]:
        """The methods whose estimates are valid under the scheme."""
        return ("optimism",) if self.is_randomized else METHODS

    def _out_of_bag_notes(self) -> list[str]:
        if self.is_randomized:
            return []
        return out_of_bag_notes(self.tally.kept["n_out_of_bag"], self.tally.times_out)
