"""A block of fitted linear models, and their predictions."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, softmax

from ..._typing import Array, BoolArray, IntArray


@dataclass(frozen=True)
class LinearFits:
    """B linear models with K outputs each; K is 1 for one target or two classes.

    Attributes
    ----------
    coef, intercept : ndarray of shape (B, K, p) and (B, K)
        As the final estimator would report them, so in scaled units after a scaler.
    hard : ndarray of shape (B,)
        The resamples that the real estimator must fit. Their numbers here are zeros.
    slopes, level, centre : ndarray of shape (B, K, p), (B, K) and (p,)
        The same models in raw units, as ``level + slopes @ (x - centre)``: a form that loses no
        digits to columns far from zero.
    link : {"identity", "log", "logit"}
        "logit" marks a classifier.
    flat : bool
        Whether scikit-learn drops the axis of outputs.
    """

    coef: Array
    intercept: Array
    hard: BoolArray
    slopes: Array
    level: Array
    centre: Array
    link: str
    flat: bool

    def respond(self, X: Array, method: str) -> Array:
        """What `method` of every model gives for raw rows, stacked along a new first axis.

        A classifier's "predict" gives positions in ``classes_``.
        """
        n_fits, n_outputs, p = self.slopes.shape
        slopes, scores = self.slopes.reshape(-1, p), np.empty((n_fits * n_outputs, len(X)))
        step = max(256, 2**16 // p)  # so that the centred rows stay in cache
        for start in range(0, len(X), step):
            rows = slice(start, start + step)
            np.matmul(slopes, (X[rows] - self.centre).T, out=scores[:, rows])
        scores = scores.reshape(n_fits, n_outputs, len(X))
        scores += self.level[:, :, None]
        return self._from_scores(scores.transpose(0, 2, 1), method)

    def respond_rows(self, X: Array, which: IntArray, method: str) -> Array:
        """What `method` gives for row j of `X` under model ``which[j]`` alone."""
        scores = self.level[which]
        step = max(1, 2**20 // self.slopes[0].size)
        for start in range(0, len(X), step):
            rows = slice(start, start + step)
            scores[rows] += np.einsum("mkp,mp->mk", self.slopes[which[rows]], X[rows] - self.centre)
        return self._from_scores(scores, method)

    def _from_scores(self, scores: Array, method: str) -> Array:
        if self.flat:
            scores = scores[..., 0]
        match self.link, method:
            case ("identity", "predict") | ("logit", "decision_function"):
                return scores
            case "log", "predict":
                with np.errstate(over="ignore", under="ignore"):
                    return np.exp(scores)
            case "logit", "predict":
                return (scores > 0).astype(np.intp) if self.flat else scores.argmax(axis=-1)
            case "logit", "predict_proba" if self.flat:
                second = expit(scores)
                return np.stack([1 - second, second], axis=-1)
            case "logit", "predict_proba":
                with np.errstate(under="ignore"):
                    return softmax(scores, axis=-1)
        raise AttributeError(f"A model with the {self.link} link has no method {method!r}.")
