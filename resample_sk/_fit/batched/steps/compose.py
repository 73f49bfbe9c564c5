"""Pipeline and ColumnTransformer."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.compose import make_column_selector

from ...._data import rows as containers
from ...._run.capture import captured
from ...._typing import Estimator
from ...known.composites import is_estimator
from ..settings import NotBatchable, check_settings
from .base import Step, filled
from .columns import Column, RawColumn, Table
from .training import Training

MakeStep = Callable[[Estimator], Step]


class Chain(Step):
    """Transformers one after another, as in a Pipeline."""

    takes_weights, real_cost = True, 300.0

    def __init__(self, fitted: Estimator, make: MakeStep, n_steps: int | None = None) -> None:
        """`n_steps` leaves the later steps, such as a final model, to the caller."""
        check_settings(fitted, ("memory", "steps", "verbose"), transform_input=[None])
        super().__init__(fitted)
        named = enumerate(fitted.steps[:n_steps])
        self._steps = {j: make(step) for j, (_, step) in named if is_estimator(step)}
        if sum(step.selects for step in self._steps.values()) > 1:
            raise NotBatchable("one selector follows another")

    def fit_transform(self, table: Table, training: Training) -> Table:
        for step in self._steps.values():
            table = step.fit_transform(table, training)
        return table

    def estimator(self, learnt: dict[Any, dict[str, Any]], b: int) -> Estimator:
        steps = list(self.fitted.steps)
        for j, step in self._steps.items():
            steps[j] = steps[j][0], step.estimator(learnt, b)
        return filled(self.fitted, {"steps": steps})

    def walk(self) -> Iterator[Step]:
        yield self
        for step in self._steps.values():
            yield from step.walk()


@dataclass(frozen=True, eq=False)
class _Take:
    """Some columns of a real table, as a ColumnTransformer hands them to a branch."""

    positions: list[int]
    is_vector: bool

    def __call__(self, table: Any) -> Any:
        key: Any = self.positions[0] if self.is_vector else self.positions
        if containers.library(table) == "pyarrow":
            return table.column(key) if self.is_vector else table.select(key)
        return table.iloc[:, key] if containers.is_pandas(table) else table[:, key]


class SideBySide(Step):
    """A ColumnTransformer."""

    takes_weights, real_cost = True, 3000.0

    def __init__(self, fitted: Estimator, make: MakeStep) -> None:
        free = ("force_int_remainder_cols", "n_jobs", "remainder", "sparse_threshold")
        more = ("transformer_weights", "transformers", "verbose", "verbose_feature_names_out")
        check_settings(fitted, (*free, *more))
        for _, _, key in fitted.transformers:
            if callable(key) and not isinstance(key, make_column_selector):
                raise NotBatchable("a function picks the columns, perhaps by their values")
        super().__init__(fitted)
        self._branches: dict[int, tuple[Step, _Take, float]] = {}
        weights = fitted.transformer_weights or {}
        with captured():  # scikit-learn 1.6 warns on reading the remainder's columns
            for j, (name, member, key) in enumerate(fitted.transformers_):
                if is_estimator(member) and (positions := self._positions(key)):
                    take = _Take(positions, np.isscalar(key))
                    self._branches[j] = make(member), take, weights.get(name, 1.0)

    def _positions(self, key: Any) -> list[int]:
        names = list(getattr(self.fitted, "feature_names_in_", ()))
        everything = np.arange(self.fitted.n_features_in_)

        def place(one: Any) -> Any:
            return names.index(one) if isinstance(one, str) else one

        if isinstance(key, slice):
            stop = place(key.stop) + 1 if isinstance(key.stop, str) else key.stop
            return everything[place(key.start) : stop : key.step].tolist()
        keys = [key] if np.isscalar(key) else list(key)
        return everything[[place(one) for one in keys]].tolist() if keys else []

    def fit_transform(self, table: Table, training: Training) -> Table:
        table = training.as_in_full_fit(table)
        outputs: list[Column | RawColumn] = []
        for step, take, weight in self._branches.values():
            source: Any = None if table.source is None else (*table.source, take)
            part = Table([table.columns[j] for j in take.positions], source)
            part = step.fit_transform(part, training)
            outputs += part.columns if weight == 1 else [c * weight for c in part.numeric()]
        return self._stacked(outputs, training)

    def _stacked(self, columns: Sequence[Column | RawColumn], training: Training) -> Table:
        """The output is sparse if some part is, and the whole is empty enough."""
        if not Table(columns).is_sparse:
            return Table(columns)
        shares = [getattr(column, "stored", None) for column in columns]
        density = sum(1.0 if share is None else share for share in shares) / len(shares)
        is_sparse = self.fitted.sparse_output_
        differs = np.isfinite(density) & ((density < self.fitted.sparse_threshold) != is_sparse)
        training.changes_format |= differs | np.isnan(density)
        stored = np.nan if is_sparse else None
        return Table([replace(c, stored=stored) if isinstance(c, Column) else c for c in columns])

    def estimator(self, learnt: dict[Any, dict[str, Any]], b: int) -> Estimator:
        branches = list(self.fitted.transformers_)
        for j, (step, _, _) in self._branches.items():
            branches[j] = branches[j][0], step.estimator(learnt, b), branches[j][2]
        return filled(self.fitted, {"transformers_": branches})

    def walk(self) -> Iterator[Step]:
        yield self
        for step, _, _ in self._branches.values():
            yield from step.walk()
