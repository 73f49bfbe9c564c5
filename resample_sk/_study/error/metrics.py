"""The loss and the scores that a run asks for, and their values for the full fit."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._fit.fitter import Fitter
from ..._run.task import Arrays
from ..._typing import Array
from .losses import make_loss
from .predictions import Predictor
from .scores import RowScore, Scorer, SetScore, View
from .scoring import make_score, named_scorers
from .target import Target


class Metrics:
    """Judges blocks of responses.

    Attributes
    ----------
    losses
        The user's loss, and then any others that scores are functions of.
    scores, set_scores
        Every score by name; and those that are not functions of a mean loss.
    apparent_losses : ndarray of shape (n_losses, n)
        The full fit's loss for each of its own rows.
    """

    def __init__(
        self, fitter: Fitter, loss: Any, scoring: Any = None, out_of_bag: bool = False
    ) -> None:
        self.target = Target.of(fitter)
        self.predictor = Predictor(fitter, self.target)
        self.losses = [make_loss(loss, fitter, self.target)]
        self.scores: dict[str, RowScore | SetScore] = {}
        self.set_scores: dict[str, SetScore] = {}
        for name, scorer in named_scorers(scoring).items():
            self.add(name, make_score(name, scorer, fitter, self.predictor, out_of_bag))
        self.apparent_losses = self.row_losses(self.target.y, self.full_responses())[0]
        self._key = loss, scoring, out_of_bag

    def add(self, name: str, score: RowScore | SetScore) -> None:
        self.scores[name] = score
        if not isinstance(score, RowScore):
            self.set_scores[name] = score
        elif score.loss not in self.losses:
            self.losses.append(score.loss)

    def key(self) -> Any:
        return self._key, list(self.scores)

    @property
    def methods(self) -> list[str]:
        """Each response method that anything needs, once."""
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
        """Rough microseconds to judge one fit. A scorer or the user's loss may take any time."""
        scores = self.set_scores.values()
        if not self.losses[0].is_built_in or any(isinstance(score, Scorer) for score in scores):
            return np.inf
        return n_rows * (0.02 * len(self.losses) + 0.2 * len(scores))

    def full_responses(self) -> Arrays:
        return {method: self.predictor.full(method)[None] for method in self.methods}

    def row_losses(self, y: Array, responses: Arrays) -> Array:
        """Shape (B, n_losses, n)."""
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

    def score_of_all(self, score: SetScore, responses: Arrays) -> Array:
        return score(self.target, responses, [self.view(np.ones(len(self.target.y)))])[0, 0]

    def apparent(self, score: SetScore) -> Any:
        if isinstance(score, Scorer):
            return score.apparent
        return self.score_of_all(score, self.full_responses())
