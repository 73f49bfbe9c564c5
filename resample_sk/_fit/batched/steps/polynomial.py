"""PolynomialFeatures."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...._typing import Estimator
from ..settings import MAX_ORDER, NotBatchable, check_settings
from .base import Step
from .columns import Column, Table
from .terms import ONE
from .training import Training


class Polynomial(Step):
    """A product of columns is a sum of products of their terms, which are fixed too."""

    takes_weights = True

    def __init__(self, fitted: Estimator) -> None:
        check_settings(fitted, ("degree", "include_bias", "interaction_only", "order"))
        if fitted.n_output_features_ >= MAX_ORDER:
            raise NotBatchable("PolynomialFeatures makes too many columns")
        super().__init__(fitted)
        inputs = np.arange(fitted.n_features_in_)
        self._factors = [tuple(np.repeat(inputs, powers).tolist()) for powers in fitted.powers_]

    def fit_transform(self, table: Table, training: Training) -> Table:
        columns = training.as_in_full_fit(table).complete()
        products: dict[tuple[int, ...], Column] = {(): Column({ONE: 1.0})}
        for factors in self._factors:
            for k in range(1, len(factors) + 1):
                if factors[:k] not in products:
                    products[factors[:k]] = products[factors[: k - 1]] * columns[factors[k - 1]]
        stored = np.nan if table.is_sparse else None
        return Table([replace(products[factors], stored=stored) for factors in self._factors])
