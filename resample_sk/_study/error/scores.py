"""The three kinds of score: a function of a mean loss, a vectorised formula, and any scorer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._fit.fits import Fits
from ..._run.task import Arrays
from ..._typing import Array, IntArray
from .losses import Loss
from .predictions import Predictor
from .replay import Replay
from .target import Target


@dataclass(frozen=True)
class RowScore:
    """A score that is a function of a mean loss, such as accuracy. It is corrected as the loss is.

    Attributes
    ----------
    baseline : ndarray of shape (n,) or None
        If the score measures the loss against another, as R squared does against the variance of
        y: each row's value of that other loss, scaled to a mean of 1.
    """

    loss: Loss
    of_error: Callable[[Any], Any]
    baseline: Array | None = field(default=None, compare=False)

    @property
    def methods(self) -> tuple[str, ...]:
        return (self.loss.method,)


@dataclass(frozen=True)
class View:
    """A set of rows to score: how many copies of each case it holds, and each copy's weight."""

    counts: Array
    weights: Array | None

    @property
    def masses(self) -> Array:
        return self.counts if self.weights is None else self.counts * self.weights


@dataclass(frozen=True)
class Formula:
    """A score that ``_inference`` computes for a block of fits at once.

    Attributes
    ----------
    by_optimism
        Whether it is always corrected by its optimism. The .632 rules need a score for which
        greater is better, which a calibration slope is not.
    chance
        Its value when predictions tell nothing about y, if that is known.
    """

    function: Callable[[Array, Array, Array], Array]
    method: str
    by_optimism: bool = False
    chance: float | None = None
    shape: tuple[int, ...] = ()
    needs_model = False

    @property
    def methods(self) -> tuple[str, ...]:
        return (self.method,)

    def __call__(
        self, target: Target, responses: Arrays, views: list[View], fits: Fits | None = None
    ) -> Array:
        """Each fit's score under each view: shape (len(views), B)."""
        shape = responses[self.method].shape[:2]
        weights = np.array([np.broadcast_to(view.masses, shape) for view in views], float)
        return self.under(target, responses, weights)

    def under(self, target: Target, responses: Arrays, weights: Array) -> Array:
        response = responses[self.method]
        response = response[..., 1] if self.method == "predict_proba" else response
        return self.function(target.y, response, weights)


class Scorer:
    """Any ``scorer(estimator, X, y)``.

    Where it can be, it is called with a stand-in for the estimator that replays the predictions
    already made, so that it works with either engine and no row is predicted twice.

    Attributes
    ----------
    methods
        The response methods that it calls.
    needs_model
        Whether it reads more of the model than its predictions, and so needs each real refit.
    apparent
        Its value for the full fit.
    """

    by_optimism, chance, shape = False, None, ()

    def __init__(self, name: str, scorer: Callable[..., Any], predictor: Predictor) -> None:
        self.name, self.scorer, self.predictor = name, scorer, predictor
        self._reads_X = containers.library(scorer) != "sklearn"
        target, asked = predictor.target, {}

        def full(method: str) -> Array:
            asked[method] = True
            return predictor.full(method)

        everyone = np.arange(len(target.y))
        weights = target.weights if target.is_weighted else None
        try:
            self.apparent = self._replay(full, target, everyone, weights)
            self.methods, self.needs_model = tuple(asked), False
        except Exception:  # whatever is wrong with the scorer itself, the real model will show
            model, X = predictor.whole.estimator_at(0, everyone), self._X(everyone)
            self.apparent = self._call(model, X, target, everyone, weights)
            self.methods, self.needs_model = (), True

    def takes_weights(self) -> bool:
        target, full = self.predictor.target, self.predictor.full
        responses = {method: full(method) for method in self.methods}
        try:
            cases = np.arange(len(target.y))
            self._on(cases, target.weights, target, responses, self.predictor.whole)
        except TypeError:
            return False
        return True

    def __call__(
        self, target: Target, responses: Arrays, views: list[View], fits: Fits | None = None
    ) -> Array:
        """Each fit's score under each view, or NaN where the scorer refuses the rows."""
        n_fits = max(len(np.atleast_2d(view.counts)) for view in views)
        values = np.full((len(views), n_fits), np.nan)
        for v, b in np.ndindex(values.shape):
            counts = np.broadcast_to(views[v].counts, (n_fits, len(target.y)))[b]
            cases = np.repeat(np.arange(len(counts)), counts.astype(np.intp))
            own = {method: responses[method][b] for method in self.methods}
            fit = fits[b : b + 1] if fits is not None and self.needs_model else None
            values[v, b] = self._on(cases, views[v].weights, target, own, fit)
        return np.where(np.isfinite(values), values, np.nan)

    def _on(
        self,
        cases: IntArray,
        weights: Array | None,
        target: Target,
        responses: Arrays,
        fit: Fits | None,
    ) -> float:
        """One fit's score on these cases."""
        if not len(cases):
            return np.nan
        try:
            if fit is None or not self.needs_model:
                return self._replay(responses.__getitem__, target, cases, weights)
            rows = cases if target.rows is None else target.rows[cases]
            X = fit.refit(0).cut(self._X(rows))
            return self._call(fit.estimator_at(0, rows), X, target, cases, weights)
        except (ValueError, ZeroDivisionError):
            return np.nan

    def _replay(
        self,
        response: Callable[[str], Array],
        target: Target,
        cases: IntArray,
        weights: Array | None,
    ) -> float:
        def answer(method: str) -> Array:
            return self.predictor.native(method, response(method)[cases])

        rows = cases if target.rows is None else target.rows[cases]
        X = self._X(rows) if self._reads_X else rows
        return self._call(Replay(self.predictor.fitted, X, answer), X, target, cases, weights)

    def _X(self, rows: IntArray) -> Any:
        return containers.take(self.predictor.data.X, rows)

    def _call(
        self, model: Any, X: Any, target: Target, cases: IntArray, weights: Array | None
    ) -> float:
        is_relabelled = target.rows is not None
        given = self.predictor.data.y
        y = target.decode(target.y[cases]) if is_relabelled else containers.take(given, cases)
        try:
            params = {} if weights is None else {"sample_weight": weights[cases]}
            value = self.scorer(model, X, y, **params)
        except TypeError as error:
            if weights is None or "sample_weight" not in str(error):
                raise
            raise TypeError(
                f"The rows are weighted, so the scorer {self.name!r} must take sample_weight. Add "
                "that argument to it, or leave it out of scoring."
            ) from error
        if np.ndim(value) or np.asarray(value).dtype.kind not in "biuf":
            raise TypeError(
                f"The scorer {self.name!r} must return one number; got {type(value).__name__}. "
                "For several scores, pass a dict of scorers."
            )
        return float(value)


SetScore = Formula | Scorer
