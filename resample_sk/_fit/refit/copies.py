"""Making the unfitted, seeded copy of the estimator that each refit starts from."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.frozen import FrozenEstimator

from ..._typing import Estimator, IntArray
from ...schemes._plan import Stream
from ..known import seeds, settings
from ..known.composites import everything_in, last_step, on_same_rows
from .global_stream import GlobalStream
from .inner_cv import splitting_parts


@dataclass
class Unfitted:
    """An unfitted model, with those of its parts that are changed for each refit.

    Attributes
    ----------
    unseeded
        The parts that get a seed.
    splitting
        The parts whose ``cv`` can be guarded, each with its prefix if weights can reach it.
    by_row
        The parts with a parameter that holds a value for each row, each with its name.
    global_seed
        The seed of the global streams, for a model that may draw from them.
    """

    model: Estimator
    unseeded: list[Any]
    splitting: list[tuple[str | None, Estimator]]
    by_row: list[tuple[Estimator, str]]
    global_seed: int | None = None


class Copier:
    """Copies a template for each resample. It is several times as fast as ``clone``."""

    def __init__(self, template: Estimator, n_rows: int, seed: int) -> None:
        parts = list(everything_in(template))
        named = ((p, settings.setting_by_row(p, n_rows)) for _, p in on_same_rows(template))
        self.seed = seed
        self.original = Unfitted(
            template,
            unseeded=[part for part in parts if seeds.is_unseeded(part)],
            splitting=splitting_parts(template),
            by_row=[(part, name) for part, name in named if name is not None],
        )
        self._stream = GlobalStream(any(map(seeds.may_use_global_stream, parts)))
        values = template.get_params(deep=True).values()
        self._frozen = [value for value in values if isinstance(value, FrozenEstimator)]
        self._is_flat = _is_flat(template)

    @property
    def is_random(self) -> bool:
        """Whether the seed makes any difference to a fit."""
        return bool(self.original.unseeded or self._stream.is_used)

    def copy(self, rows: IntArray, number: int | None) -> Unfitted:
        """The model for these rows, seeded for the resample with this number."""
        unfitted = self._plain_copy()
        if unfitted.unseeded or self._stream.is_used is not False:
            *numbers, unfitted.global_seed = self._seeds(number)
            for part, seed in zip(unfitted.unseeded, numbers):
                seeds.seed(part, seed)
        for part, name in unfitted.by_row:
            settings.cut_setting(part, name, rows)
        return unfitted

    def last_step(self, number: int | None) -> Estimator:
        """Only the last step of a Pipeline, seeded as it is in ``copy``."""
        template = last_step(self.original.model)[1]
        model = deepcopy(template)
        for part, seed in zip(self.original.unseeded, self._seeds(number)):
            if part is template:
                seeds.seed(model, seed)
        return model

    def streams_for(self, unfitted: Unfitted) -> AbstractContextManager[None]:
        """The context in which to fit a copy: with the global streams seeded, if it needs them."""
        if unfitted.global_seed is None or self._stream.is_used is False:
            return nullcontext()
        return self._stream.seeded(unfitted.global_seed)

    def _plain_copy(self) -> Unfitted:
        original = self.original
        if not self._is_flat:  # copied together, the lists point into the new model
            return deepcopy(original, {id(frozen): frozen for frozen in self._frozen})
        model = object.__new__(type(original.model))
        vars(model).update(vars(original.model))
        splitting = [(prefix, model) for prefix, _ in original.splitting]
        return Unfitted(model, [model] * len(original.unseeded), splitting, [])

    def _seeds(self, number: int | None) -> list[int]:
        """A seed for each unseeded part, and one for the global streams."""
        entropy = [self.seed, Stream.ESTIMATOR, 0 if number is None else number + 1]
        state = np.random.SeedSequence(entropy).generate_state(len(self.original.unseeded) + 1)
        return (state >> 1).tolist()


def _is_flat(estimator: Estimator) -> bool:
    """Whether its whole state is a dict of immutable values, so that a shallow copy will do."""
    if getattr(type(estimator), "__getstate__", None) is not BaseEstimator.__getstate__:
        return False
    return all(isinstance(value, str | int | float | None) for value in vars(estimator).values())
