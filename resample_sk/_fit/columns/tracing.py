"""Following columns through fitted transformers, to learn what each output column is."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import OneToOneFeatureMixin
from sklearn.compose import ColumnTransformer
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, OrdinalEncoder, TargetEncoder

from ..._run.capture import captured
from ..._typing import Estimator
from ..known import components as alignment
from ..known.composites import is_estimator, name_of


class Column(NamedTuple):
    """One column. Two fits' columns are comparable if their names and meanings agree.

    ``kept`` is False once a selector has dropped it. ``meaning`` holds what the name does not say,
    such as a dummy's reference level. ``sign`` is -1 if it is the full fit's component, flipped.
    ``anonymous`` says that a step gave no names, so that ours is fit only for matching.
    """

    name: str
    kept: bool = True
    meaning: tuple[Any, ...] = ()
    sign: float = 1.0
    anonymous: bool = False


def keeps_columns(step: Estimator) -> bool:
    """Whether every fit of the step gives back the columns that it was given."""
    is_encoder = isinstance(step, OrdinalEncoder | TargetEncoder)
    return isinstance(step, OneToOneFeatureMixin) and not is_encoder


@dataclass
class Tracer:
    """Traces the full fit first; later fits are then traced against what it remembers."""

    references: dict[tuple[Any, ...], tuple[Estimator, list[str]]] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    selects: bool = False
    learning: bool = True
    reads_codes: bool = True
    """Whether the statistic depends on which number an ordinal encoder gives each level."""

    def chain(
        self,
        steps: Sequence[Estimator],
        columns: list[Column],
        consumer: Any,
        path: tuple[Any, ...] = (),
    ) -> list[Column]:
        """``consumer`` is the model that reads the outputs, or else their number if known."""
        for number, step in enumerate(steps):
            after = steps[number + 1] if number + 1 < len(steps) else consumer
            columns = self._step(step, columns, after, (*path, number))
        return columns

    def _step(
        self, step: Estimator, columns: list[Column], after: Any, path: tuple[Any, ...]
    ) -> list[Column]:
        inputs = [column for column in columns if column.kept]
        if not is_estimator(step) or keeps_columns(step):
            return columns
        if isinstance(step, Pipeline):
            return self.chain([s for _, s in step.steps if is_estimator(s)], columns, after, path)
        if isinstance(step, ColumnTransformer | FeatureUnion):
            return self._side_by_side(step, inputs, path)
        if hasattr(step, "get_support") and not isinstance(step, FrozenEstimator):
            self.selects = self.selects or self.learning
            support = iter(step.get_support())
            return [c._replace(kept=bool(next(support))) if c.kept else c for c in columns]
        names = _names_out(step, inputs)
        if names is None:
            return self._unnamed(step, columns, after)
        if alignment.is_alignable(step):
            return self._components(step, inputs, names, path)
        if isinstance(step, alignment.UNALIGNABLE):
            self._doubt(f"the outputs of {name_of(step)} come in an arbitrary order or sign")
        if isinstance(step, OrdinalEncoder) and not self.reads_codes:
            return columns
        marked = [c for c in inputs if c.meaning or c.sign < 0]
        anonymous = any(c.anonymous for c in inputs)
        return [
            Column(name, meaning=own + _inherited(name, marked), anonymous=anonymous)
            for name, own in zip(names, _meanings(step, len(names)))
        ]

    def _side_by_side(
        self, step: Estimator, inputs: list[Column], path: tuple[Any, ...]
    ) -> list[Column]:
        outputs = []
        for name, member, chosen, width in _branches(step, inputs):
            traced = self._step(member, chosen, width, (*path, name))
            outputs += [c._replace(name=_prefixed(step, name, c.name)) for c in traced]
        return outputs

    def _components(
        self, step: Estimator, inputs: list[Column], names: list[str], path: tuple[Any, ...]
    ) -> list[Column]:
        own = [column.name for column in inputs]
        if self.learning:
            self.references[path] = step, own
        reference, theirs = self.references.get(path, (None, []))
        if type(reference) is not type(step):
            return [Column(name, meaning=("unmatched",)) for name in names]
        mine, others = shared_positions(own, theirs)
        flips = np.array([column.sign for column in inputs])[mine] if inputs else 1.0
        partners, signs = alignment.match(step, reference, mine, others, flips)
        labels = _names_out(reference, []) or []
        return [
            Column(labels[partner], sign=sign) if 0 <= partner < len(labels) else Column(f"{name}?")
            for name, partner, sign in zip(names, partners, signs)
        ]

    def _unnamed(self, step: Estimator, columns: list[Column], after: Any) -> list[Column]:
        """A step that gives no names: trust the next step's, or else assume that nothing moved."""
        if hasattr(after, "feature_names_in_"):
            known = {column.name: column for column in columns if column.kept}
            return [known.get(name, Column(name)) for name in after.feature_names_in_]
        inputs = [column for column in columns if column.kept]
        width = after if isinstance(after, int) else getattr(after, "n_features_in_", len(inputs))
        if width == len(inputs):
            return [column._replace(anonymous=True) for column in columns]
        if not isinstance(step, FunctionTransformer | FrozenEstimator):
            self._doubt(f"{name_of(step)} has neither get_feature_names_out nor get_support")
        return [Column(f"x{j}", meaning=(*inputs, width), anonymous=True) for j in range(width)]

    def _doubt(self, reason: str) -> None:
        if self.learning:
            self.doubts.append(reason)


def shared_positions(own: list[str], theirs: list[str]) -> tuple[Any, Any]:
    if own == theirs:
        return slice(None), slice(None)
    places = {name: j for j, name in enumerate(theirs)}
    shared = [(j, places[name]) for j, name in enumerate(own) if name in places]
    pairs = np.array(shared, dtype=int).reshape(-1, 2)
    return pairs[:, 0], pairs[:, 1]


def _names_out(step: Estimator, inputs: list[Column]) -> list[str] | None:
    if not hasattr(step, "get_feature_names_out"):
        return None
    takes_ours = getattr(step, "n_features_in_", None) == len(inputs)
    if takes_ours and not hasattr(step, "feature_names_in_"):
        return [str(name) for name in step.get_feature_names_out([c.name for c in inputs])]
    return [str(name) for name in step.get_feature_names_out()]


def _inherited(name: str, marked: list[Column]) -> tuple[Any, ...]:
    return tuple((c.meaning, c.sign) for c in marked if c.name in name)


def _meanings(step: Estimator, width: int) -> list[tuple[Any, ...]]:
    """What an encoder's output columns stand for, beyond their names."""
    if isinstance(step, OrdinalEncoder):
        return [("codes", *map(str, levels)) for levels in step.categories_]
    if not isinstance(step, OneHotEncoder):
        return [()] * width
    meanings: list[tuple[Any, ...]] = []
    none = [None] * len(step.categories_)
    drops = none if step.drop_idx_ is None else step.drop_idx_
    for levels, drop, rare in zip(
        step.categories_, drops, getattr(step, "infrequent_categories_", none)
    ):
        reference: tuple[str, ...] = () if drop is None else ("against", str(levels[drop]))
        pooled = () if rare is None else ("pooling", *map(str, rare))
        drops_pool = bool(reference) and reference[1] in pooled[1:]
        count = len(levels) - (0 if rare is None else len(rare) - 1) - (drop is not None)
        own = [reference + pooled if drops_pool else reference] * count
        if pooled and not drops_pool:
            own[-1] += pooled
        meanings += own
    return meanings


def _branches(step: Estimator, inputs: list[Column]) -> list[tuple[str, Any, list[Column], Any]]:
    """Each active member of a union, with its inputs and the number of its outputs if known."""
    if isinstance(step, FeatureUnion):
        return [(name, m, inputs, None) for name, m in step.transformer_list if m != "drop"]
    names = list(getattr(step, "feature_names_in_", ()))
    branches = []
    with captured():  # scikit-learn 1.6 warns on reading the remainder's columns
        for name, member, columns in step.transformers_:
            outputs = step.output_indices_[name]
            chosen = [inputs[j] for j in _positions(columns, names, len(inputs))]
            if member != "drop" and chosen:
                branches.append((name, member, chosen, outputs.stop - outputs.start))
    return branches


def _positions(columns: Any, names: list[str], n: int) -> list[int]:
    def place(key: Any) -> Any:
        return names.index(key) if isinstance(key, str) else key

    if isinstance(columns, slice):
        stop = place(columns.stop) + 1 if isinstance(columns.stop, str) else columns.stop
        return list(range(n)[place(columns.start) : stop : columns.step])
    keys = [columns] if np.isscalar(columns) else list(columns)
    return np.arange(n)[[place(key) for key in keys]].tolist() if keys else []


def _prefixed(step: Estimator, member: str, name: str) -> str:
    style: bool | str | Callable[[str, str], str] = step.verbose_feature_names_out
    if callable(style):
        return style(member, name)
    if isinstance(style, str):
        return style.format(transformer_name=member, feature_name=name)
    return f"{member}__{name}" if style else name
