"""SelectKBest, with the F tests for classes and for a numeric target."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import fdtrc
from sklearn.feature_selection import f_classif, f_regression

from ...._typing import Array, Estimator
from ..settings import NotBatchable, check_settings
from .base import Step
from .columns import Column, Table, combinations
from .training import Training


class KBest(Step):
    """Its j-th output is, in each resample, the j-th of the columns that were kept there."""

    is_selector = True
    real_cost = 700.0

    def __init__(self, fitted: Estimator) -> None:
        check_settings(fitted, ("k",), score_func=[f_classif, f_regression])
        super().__init__(fitted)
        self._kept = fitted.get_support(indices=True)
        if not len(self._kept) or (fitted.k != "all" and fitted.k > fitted.n_features_in_):
            raise NotBatchable(f"SelectKBest(k={fitted.k}) does not suit the number of columns")

    def fit_transform(self, table: Table, training: Training) -> Table:
        columns, k = table.complete(), len(self._kept)
        _, means, variances = training.moments(columns)
        centred = [column - mean for column, mean in zip(columns, means.T)]
        explained, df = self._explained(centred, training)
        shares = explained / (variances * training.size[:, None])
        # From sums of raw squares, scikit-learn loses digits to columns far from zero.
        eps = 1e-7 if training.variables.is_single_precision else 1e-15
        doubt = 100 * eps * (1 + means**2 / variances).max(axis=1)
        is_clear = (shares < 1 - 1e-6).all(axis=1) & (doubt < 1e-3)
        order = np.argsort(shares, axis=1)
        if k < len(columns):
            last, next_ = np.take_along_axis(shares, order[:, [-k, -k - 1]], axis=1).T
            is_clear &= last - next_ > doubt
        training.refit_where(~is_clear, "SelectKBest meets tied scores or a constant column")

        residual_df = training.size[:, None] - df - 1
        scores = shares / (1 - shares) * residual_df / df
        training.learnt[self] = {
            "scores_": scores,
            "pvalues_": lambda b: fdtrc(
                df, residual_df[b % len(residual_df)], scores[b % len(scores)]
            ),
        }
        return self._chosen(columns, np.sort(order[:, -k:], axis=1), table.is_sparse)

    def _explained(self, centred: Sequence[Column], training: Training) -> tuple[Array, int]:
        """The sum of squares of each column that y explains, and its degrees of freedom."""
        y, counts = training.block.y, training.counts
        is_classes = y.ndim == 2
        if is_classes != (self.fitted.score_func is f_classif) or (
            not is_classes and y.shape[1] > 1
        ):
            raise NotBatchable("SelectKBest's score does not suit the kind of target")
        if is_classes:
            n_classes = training.block.total("n_classes", lambda: y.max() + 1)
            factors = [(y == label) * 1.0 for label in range(n_classes)]
        else:
            deviations = y[:, 0] - y[:, 0].mean(axis=1, keepdims=True)
            mean = np.einsum("...n,...n->...", counts, deviations) / training.size
            squares = np.einsum("...n,...n->...", counts, deviations**2)
            total = squares - training.size * mean**2
            total[total < 1e-6 * squares] = np.nan
            return training.sums(centred, deviations) ** 2 / total[:, None], 1
        sizes = [np.einsum("...n,...n->...", counts, factor)[:, None] for factor in factors]
        between = sum(training.sums(centred, f) ** 2 / size for f, size in zip(factors, sizes))
        return np.asarray(between), len(factors) - 1

    def _chosen(self, columns: Sequence[Column], kept: Array, is_sparse: bool) -> Table:
        outputs = combinations(np.eye(len(columns))[kept], columns)
        signs = None
        if any(column.sign is not None for column in columns):
            own = np.broadcast_arrays(*(np.ones(1) if c.sign is None else c.sign for c in columns))
            signs = np.take_along_axis(np.transpose(own), kept, axis=1)
        return Table(
            [
                replace(
                    column,
                    shift=kept[:, j] - self._kept[j],
                    sign=None if signs is None else signs[:, j],
                    stored=np.nan if is_sparse else None,
                )
                for j, column in enumerate(outputs)
            ]
        )
