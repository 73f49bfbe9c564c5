"""Finding which parts of a model a user's function uses, by calling it once and watching.

The function gets a stand-in for the full fit, which forwards everything and notes what was asked
of it. So the answer is the same however the function is written, and whatever helpers it calls.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, field
from functools import wraps
from inspect import ismethod
from typing import Any

import numpy as np
from scipy import sparse

from ..._fit.columns.alignment import chain_of
from ..._fit.known import components
from ..._fit.known.composites import fitted_parts, is_estimator, name_of, unwrap
from ..._run.capture import captured
from ..._typing import Estimator

_GIVE_LABELS = frozenset({"get_feature_names_out", "get_support", "feature_names_in_"})
_BY_CLASS = ("predict_proba", "predict_log_proba", "decision_function")
_ONLY_DESCRIBE = ("get_params", "get_metadata_routing", "get_feature_names_out")


@dataclass
class Uses:
    """What a function asks of a model. Steps are counted along ``[*transformers, final]``.

    Attributes
    ----------
    names
        The attributes that it reads and the methods that it calls, of any part.
    lengths
        The lengths of the axes of the arrays among those attributes.
    n_steps
        How many steps it involves, up to the last that it uses.
    columns
        The positions of the steps whose input columns it reads by position. The position after the
        last step stands for the model's outputs.
    reads_components, reads_classes
        Whether it reads the final step's components or clusters, or its classes, by position.
    unfollowed
        The steps inside the final model, such as the selector of an ensemble's member, on whose
        arbitrary columns it depends. We do not follow columns there.
    """

    names: set[str] = field(default_factory=set)
    lengths: set[int] = field(default_factory=set)
    n_steps: int = 0
    columns: set[int] = field(default_factory=set)
    reads_components: bool = False
    reads_classes: bool = False
    unfollowed: set[str] = field(default_factory=set)

    @property
    def matches_by_name(self) -> bool:
        """Whether it asks which columns there are, and so can match them itself."""
        return not self.names.isdisjoint(_GIVE_LABELS)


def uses_of(call: Callable[[Any], Any], fitted: Estimator) -> Uses:
    """What ``call(fitted)`` asks of the model. If it refuses a stand-in, it may use anything."""
    watcher = _Watcher(fitted)
    try:
        with captured():
            call(watcher.watched(fitted))
    except Exception:
        n_steps = len(watcher.chain)
        return Uses({"coef_"}, set(), n_steps, {n_steps - 1}, True, True)
    watcher.uses.reads_classes &= "classes_" not in watcher.uses.names
    return watcher.uses


class _Watcher:
    """Makes the stand-ins, and keeps the notes."""

    def __init__(self, fitted: Estimator) -> None:
        self.uses, self.chain = Uses(), chain_of(fitted)
        self.positions = {
            id(part): position
            for position, step in enumerate(self.chain)
            for part in fitted_parts(step)
        }

    def watched(self, value: Any) -> Any:
        """The value, with a stand-in for each estimator in it."""
        if is_estimator(value):
            return _StandIn(value, self)
        if type(value) in (list, tuple) and any(map(_holds_estimator, value)):
            return type(value)(map(self.watched, value))
        if isinstance(value, dict) and any(map(_holds_estimator, value.values())):
            value = copy(value)
            value.update({key: self.watched(item) for key, item in value.items()})
        return value

    def attribute(self, part: Estimator, name: str) -> Any:
        value = getattr(part, name)
        if name == "__reduce_ex__":  # a copy is being made, which we cannot watch
            self.uses.n_steps = len(self.chain)
        if name.startswith("_"):
            return value
        if ismethod(value):
            return self._method(part, name, value)
        self._note_reading(part, name, value)
        return self.watched(value)

    def _method(self, part: Estimator, name: str, method: Callable[..., Any]) -> Any:
        @wraps(method)
        def call(*args: Any, **kwargs: Any) -> Any:
            self._note_call(part, name)
            return self.watched(method(*args, **kwargs))

        return call

    def _note_call(self, part: Estimator, name: str) -> None:
        self.uses.names.add(name)
        position = self.positions.get(id(part), self.positions.get(id(unwrap(part)[1])))
        if position is None or name in _ONLY_DESCRIBE:
            return
        uses, step = self.uses, self.chain[position]
        uses.n_steps = max(uses.n_steps, position + 1)
        uses.reads_classes |= name in _BY_CLASS
        if name == "transform":
            uses.columns.add(position + 1)
        elif name in ("predict", "predict_proba") and components.finds_clusters(step):
            uses.reads_components = True

    def _note_reading(self, part: Estimator, name: str, value: Any) -> None:
        uses, position = self.uses, self.positions.get(id(part))
        uses.names.add(name)
        is_array = (isinstance(value, np.ndarray) and value.dtype != object) or sparse.issparse(
            value
        )
        if position is None or not name.endswith("_") or name == "classes_":
            return
        uses.n_steps = max(uses.n_steps, position + 1)
        if not is_array:
            return
        is_final = position == len(self.chain) - 1
        if is_final and part is not self.chain[-1]:
            uses.unfollowed.update(_movers_before(part, name, self.chain[-1]))
        uses.lengths.update(value.shape)
        uses.reads_classes |= is_final
        width = getattr(part, "n_features_in_", None)
        if name != "intercept_" and (width is None or width in value.shape):
            uses.columns.add(position)
        if components.is_by_component(part, name) and is_final:
            uses.reads_components = True
        elif components.is_by_component(part, name):
            uses.columns.add(position + 1)


class _StandIn:
    """Behaves as the part does, even to ``isinstance``."""

    def __init__(self, part: Estimator, watcher: _Watcher) -> None:
        object.__setattr__(self, "state", (part, watcher))

    def __getattribute__(self, name: str) -> Any:
        part, watcher = _state(self)
        return watcher.attribute(part, name)

    def __getitem__(self, key: Any) -> Any:
        part, watcher = _state(self)
        return watcher.watched(part[key])

    def __iter__(self) -> Iterator[Any]:
        part, watcher = _state(self)
        return map(watcher.watched, part)

    def __len__(self) -> int:
        return len(_state(self)[0])

    def __bool__(self) -> bool:
        return True


def _state(stand_in: _StandIn) -> tuple[Estimator, _Watcher]:
    return object.__getattribute__(stand_in, "state")


def _movers_before(part: Estimator, attribute: str, owner: Estimator) -> Iterator[str]:
    """The steps inside ``owner`` that choose or flip the entries of this attribute of its part."""
    if components.is_by_component(part, attribute):
        yield name_of(part)
    for inner in fitted_parts(owner):
        chain = chain_of(inner)
        position = next((j for j, step in enumerate(chain) if step is part), 0)
        for step in fitted_parts(chain[:position]):
            if hasattr(step, "get_support") or components.is_by_component(step, "components_"):
                yield name_of(step)


def _holds_estimator(value: Any) -> bool:
    return is_estimator(value) or (type(value) is tuple and any(map(is_estimator, value)))
