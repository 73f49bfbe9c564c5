"""The loss and the scores that a run asks for, and their values for the full fit."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._fit.fitter import Fitter
from ..._inference import columns
from ..._run.task import Arrays
from ..._typing import Array
from .losses import DISCORDANCE, at_own_precision, make_loss
from .predictions import Predictor
from .ranges import score_range
from .scores import RowScore, Scorer, SetScore, View
from .scoring import make_score, named_scorers
from .suitability import why_unsuitable
from .survival import CONCORDANCE
from .target import Target

Scores = dict[str | None, Array]
"""Values of each score, by name. Minus the error is among them, under ``NEG_ERROR``."""

NEG_ERROR = None


class Metrics:
    """Computes the losses and scores of a block of fits from their predictions.

    Attributes
    ----------
    losses
        The user's loss, and then any others that scores are functions of.
    scores, set_scores
        Every score by name; and those that are not functions of a mean loss.
    ranges
        The least and the greatest value of each score.
    is_by_pairs
        Whether the error is one minus a survival model's concordance, and not a mean loss.
    apparent_losses : ndarray of shape (n_losses, n)
        The full fit's loss for each of its own rows.
    """

    def __init__(
        self, fitter: Fitter, loss: Any, scoring: Any = None, out_of_bag: bool = False
    ) -> None:
        self.target = Target.of(fitter)
        _check_all_labelled(fitter, self.target)
        self.predictor = Predictor(fitter, self.target)
        self.losses = [at_own_precision(make_loss(loss, fitter, self.target), self.predictor)]
        self.scores: dict[str, RowScore | SetScore] = {}
        self.set_scores: dict[str, SetScore] = {}
        self.is_by_pairs = self.losses[0] is DISCORDANCE
        scorers = named_scorers(scoring)
        if self.is_by_pairs:
            scorers = _with_concordance(scorers)
        self.ranges = {name: score_range(scorer) for name, scorer in scorers.items()}
        for name, scorer in scorers.items():
            try:
                self.add(name, make_score(name, scorer, fitter, self.predictor, out_of_bag))
            except (AttributeError, TypeError, ValueError) as error:
                if (reason := why_unsuitable(scorer, fitter, self.target)) is None:
                    raise
                raise ValueError(f"The score {scorer!r} {reason}") from error
        self.apparent_losses = self.row_losses(self.target.y, self.full_responses())[0]
        self._key = loss, scoring, out_of_bag

    def add(self, name: str, score: RowScore | SetScore) -> None:
        """Measure one more score."""
        self.scores[name] = score
        if not isinstance(score, RowScore):
            self.set_scores[name] = score
        elif score.loss not in self.losses:
            self.losses.append(score.loss)

    def key(self) -> Any:
        return self._key, list(self.scores)

    @property
    def methods(self) -> list[str]:
        """The estimator's methods that the losses and scores need."""
        return list(dict.fromkeys([*(loss.method for loss in self.losses), *self.scored_methods]))

    @property
    def scored_methods(self) -> list[str]:
        return list(dict.fromkeys(m for score in self.set_scores.values() for m in score.methods))

    @property
    def why_not_batched(self) -> str | None:
        for name, score in self.set_scores.items():
            if score.needs_model:
                return f"the scorer {name!r} needs more of the model than its predictions"
        return None

    def cost(self, n_rows: int) -> float:
        """Roughly how many microseconds one fit takes to judge; infinite for the user's code."""
        scores = self.set_scores.values()
        if not self.losses[0].is_built_in or any(isinstance(score, Scorer) for score in scores):
            return np.inf
        return n_rows * (0.02 * len(self.losses) + 0.2 * len(scores))

    def full_responses(self) -> Arrays:
        return {method: self.predictor.full(method)[None] for method in self.methods}

    def row_losses(self, y: Array, responses: Arrays) -> Array:
        """Each loss of each row under each fit: shape (B, n_losses, n)."""
        each = [loss.of(y, responses[loss.method]) for loss in self.losses]
        losses = each[0][:, None] if len(each) == 1 else np.stack(each, axis=1)
        if not np.isfinite(losses).all():
            raise ValueError("the loss is not finite (NaN or infinity) for some rows")
        return losses

    def view(self, counts: Array, target: Target | None = None) -> View:
        """These many copies of each case, with the user's weights."""
        rows = None if target is None else target.rows
        weights = self.target.weights if rows is None else self.target.weights[rows]
        return View(counts, weights if self.target.is_weighted else None)

    def scores_of_losses(self, totals: Array, tested: Array) -> Scores:
        """Minus the mean loss, and every ``RowScore``, on each of B sets of rows.

        ``tested``, of shape (B, n), marks each set's rows. ``totals``, of shape (B, n_losses),
        holds the weighted sums of their losses.
        """
        weights = self.target.weights
        masses = np.sum(tested * weights, axis=1)
        values: Scores = {NEG_ERROR: -columns.divide(totals[:, 0], masses)}
        for name, score in self.scores.items():
            if isinstance(score, RowScore):
                total, own = totals[:, self.losses.index(score.loss)], masses
                if score.baseline is not None:
                    own = np.sum(tested * (weights * score.baseline), axis=1)
                values[name] = score.of_error(columns.divide(total, own))
        return values

    def with_error(self, scores: Scores) -> Scores:
        """The same scores, but with a survival model's error taken from its concordance."""
        return {**scores, NEG_ERROR: scores[CONCORDANCE] - 1} if self.is_by_pairs else scores

    def within_range(self, errors: Array) -> Array:
        """Clip estimates, a row for each loss, to its bounds: a correction can overshoot them."""
        least, most = np.array([(loss.least, loss.most) for loss in self.losses]).T
        return np.clip(errors, least[:, None], most[:, None])

    def score_of_all(self, score: SetScore, responses: Arrays) -> Array:
        """One fit's score on all the rows."""
        return score(self.target, responses, [self.view(np.ones(len(self.target.y)))])[0, 0]

    def apparent(self, score: SetScore) -> Any:
        """The full fit's score on its own rows."""
        if isinstance(score, Scorer):
            return score.apparent
        return self.score_of_all(score, self.full_responses())


def _check_all_labelled(fitter: Fitter, target: Target) -> None:
    """Refuse the rows that a semi-supervised model takes as unlabelled."""
    if target.labels is None or not target.n_classes:
        return
    unknown = target.labels[len(getattr(fitter.fitted, "classes_", target.labels)) :].tolist()
    if -1 in unknown and target.weights[target.decode(target.y) == -1].any():
        raise ValueError(
            "y holds the label -1, which is not among the model's classes, so those rows are "
            "unlabelled and every prediction for them would count as an error. Score the fitted "
            "model on labelled rows that it has not seen, with bootstrap_score."
        )


def _with_concordance(scorers: dict[str, Any]) -> dict[str, Any]:
    if scorers.get(CONCORDANCE, CONCORDANCE) != CONCORDANCE:
        raise ValueError(
            f"The name {CONCORDANCE!r} is kept for the score that every survival model gets. Give "
            "your scorer another name."
        )
    return {CONCORDANCE: CONCORDANCE, **scorers}
