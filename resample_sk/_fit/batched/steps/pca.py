"""PCA, from the covariance of each resample."""

from __future__ import annotations

from dataclasses import replace
from numbers import Integral

import numpy as np

from ...._typing import Array, Estimator
from ..settings import NotBatchable, check_settings
from ..stacks import transposed
from .base import Step
from .columns import Table, combinations
from .training import Training

_MIN_GAP = 1e-7
"""Closer eigenvalues, relative to the largest, leave their components at rounding's mercy."""


class PrincipalComponents(Step):
    real_cost = 700.0

    def __init__(self, fitted: Estimator) -> None:
        of_randomized = ("iterated_power", "n_oversamples", "power_iteration_normalizer")
        free = ("copy", "n_components", "random_state", "whiten", *of_randomized)
        solvers = ["auto", "full", "covariance_eigh", "arpack"]
        check_settings(fitted, free, svd_solver=solvers, tol=[0])
        if fitted.n_components == "mle" or not fitted.n_components_:
            raise NotBatchable(f"PCA(n_components={fitted.n_components!r}) is not batched")
        super().__init__(fitted)

    def fit_transform(self, table: Table, training: Training) -> Table:
        columns, k = training.as_in_full_fit(table).complete(), self.fitted.n_components_
        size = training.size[:, None]
        means, covariances = training.covariances(columns)
        covariances = np.nan_to_num(
            covariances * (size / (size - 1))[:, :, None], posinf=0, neginf=0
        )
        variances, vectors = np.linalg.eigh(covariances)
        variances, vectors = variances[:, ::-1].clip(0), transposed(vectors)[:, ::-1][:, :k]
        shares = variances / variances.sum(axis=1, keepdims=True)
        self._check(variances, shares, means, training)

        components, signs = self._signed(vectors)
        kept = variances[:, :k]
        training.learnt[self] = {
            "components_": components,
            "mean_": means,
            "explained_variance_": kept,
            "explained_variance_ratio_": shares[:, :k],
            "singular_values_": np.sqrt(kept * (size - 1)),
            "noise_variance_": variances[:, k:].sum(axis=1) / max(len(columns) - k, 1),
            "n_samples_": training.size,
        }
        weights = components / np.sqrt(kept)[:, :, None] if self.fitted.whiten else components
        outputs = combinations(weights, [column - mean for column, mean in zip(columns, means.T)])
        return Table([replace(column, sign=sign) for column, sign in zip(outputs, signs.T)])

    def _check(self, variances: Array, shares: Array, means: Array, training: Training) -> None:
        fitted, k, (_, p) = self.fitted, self.fitted.n_components_, variances.shape
        gaps = -np.diff(variances, axis=1, append=0)[:, :k]
        # From sums of raw squares, scikit-learn loses digits to columns far from zero too.
        floor = _MIN_GAP * (variances[:, 0] + 0.1 * (means**2).max(axis=1))
        training.refit_where(~(gaps.min(axis=1) > floor), "PCA's components are not well defined")
        n, asked = training.size, fitted.n_components
        training.refit_where(n <= p, "PCA has no more rows than columns")
        if asked is not None and not isinstance(asked, Integral):
            reached = shares.cumsum(axis=1)
            is_same = ((reached < asked - 1e-9).sum(axis=1) == k - 1) & (
                reached[:, k - 1] > asked + 1e-9
            )
            training.refit_where(~is_same, "PCA's number of components is in doubt")
        elif fitted.svd_solver == "auto" and k < 0.8 * p:
            training.refit_where((n > 500) & (n < 10 * p), "PCA picks its randomized solver")

    def _signed(self, vectors: Array) -> tuple[Array, Array]:
        """The components with scikit-learn's signs, and those signs against the full fit's.

        It makes the largest entry positive. Where rounding would decide which entry that is, as
        for two standardised columns, the component points the same way as the full fit's.
        """
        agree = np.where(np.einsum("bkp,kp->bk", vectors, self.fitted.components_) < 0, -1.0, 1.0)
        vectors = vectors * agree[:, :, None]
        signs = np.where(vectors.max(axis=2) > -vectors.min(axis=2) - 1e-9, 1.0, -1.0)
        return vectors * signs[:, :, None], signs
