"""A plain statistic of one sample or several."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ..._data import rows
from ..._data.layout import check_length, layout_of
from ..._data.masks import check_mask_is_obeyed
from ..._run.options import Options
from ..._typing import Array
from ..._validation import check_choice
from ...schemes._plan import Plan
from .. import values
from ..fixed.metrics import stand_in_for
from ..study import Study
from .caller import Caller
from .task import PlainTask
from .vectorised import ByMeasure, along_axis

_ROUGH = (
    np.median, np.nanmedian, np.quantile, np.percentile, np.min, np.max, np.ptp,
    statistics.median, min, max,
)  # fmt: skip


class PlainStudy(Study):
    """A function of one sample or of several, with no estimator to fit."""

    def __init__(
        self,
        data: Any,
        statistic: Callable[..., Any],
        *,
        paired: bool,
        groups: Any,
        strata: Any,
        vectorized: bool | None,
        seed: int,
        options: Options,
    ) -> None:
        if not callable(statistic) or hasattr(statistic, "fit"):
            raise TypeError(
                f"statistic must be a function of the data, such as numpy.mean; got {statistic!r}. "
                "For an estimator, use BootstrapSE or JackknifeBias."
            )
        check_choice("paired", paired, [False, True])
        check_choice("vectorized", vectorized, [None, False, True])
        self.arrays = _arrays(data, paired)
        self.samples = self.arrays[:1] if paired else self.arrays
        self.groups = _for_each(groups, len(self.samples), "groups")
        self.strata = _for_each(strata, len(self.samples), "strata")
        layout = layout_of(self.samples, self.groups, self.strata)
        self.design, self.labels = layout.design, layout.labels
        self.statistic, self.paired, self.vectorized = statistic, paired, vectorized
        self.seed, self.options = seed, options
        self.caller = Caller(statistic, self.arrays, self.design)
        check_mask_is_obeyed(
            lambda *arrays: Caller(statistic, list(arrays), self.design).reference.estimate,
            self.arrays,
        )
        reference = self.caller.reference
        self.shape, self.names, self.estimate = reference.shape, reference.names, reference.estimate
        is_of_pairs = paired and not self.shape
        self._metric = (
            stand_in_for(statistic, self.arrays, self.design, self.estimate[0])
            if is_of_pairs
            else None
        )
        self.trials = None if self._metric is None else np.array([self._metric.trials])

    def numeric(self, scheme: str) -> list[Array]:
        for array in self.arrays:
            rows.refuse_masked(array, "data")
        try:
            floats = [rows.as_floats(array) for array in self.arrays]
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"The {scheme} scheme makes new values, so it needs numeric data. Use "
                "scheme='paired'."
            ) from error
        if len(floats) == len(self.samples):
            return floats
        return [np.hstack([array.reshape(len(array), -1) for array in floats])]

    def why_no_weights(self) -> str | None:
        if self.caller.takes_weights:
            return None
        return "the statistic has no weights argument. Give it one, as numpy.average has."

    def why_rough(self) -> str | None:
        function = getattr(self.statistic, "func", self.statistic)
        if any(function is rough for rough in _ROUGH):
            return f"{values.function_name(function)} depends on only one or two rows"
        return None

    def _task(self, plan: Plan, tight: bool) -> PlainTask:
        return self._only_task

    @cached_property
    def _only_task(self) -> PlainTask:
        if self.vectorized is False:
            return PlainTask(self.caller, None)
        if self._metric is not None:
            return PlainTask(self.caller, ByMeasure(self._metric))
        way = along_axis(self.caller)
        if isinstance(way, str) and self.vectorized:
            raise ValueError(f"vectorized=True, but {way}. Leave vectorized unset.")
        return PlainTask(self.caller, None if isinstance(way, str) else way)

    def with_statistic(self, statistic: Any) -> PlainStudy:
        return PlainStudy(
            statistic=statistic, vectorized=None, **self._data(), options=self.options
        )

    def _data(self) -> dict[str, Any]:
        """The arguments that describe the data, in the form in which the user gave them."""

        def restored(labels: list[Any]) -> Any:
            return labels[0] if len(labels) == 1 else tuple(labels)

        return {
            "data": tuple(self.arrays),
            "paired": self.paired,
            "groups": restored(self.groups),
            "strata": restored(self.strata),
            "seed": self.seed,
        }

    def state(self) -> dict[str, Any]:
        own = {"kind": "plain", "statistic": self.statistic, "vectorized": self.vectorized}
        return {**own, **self._data()}

    @classmethod
    def from_state(cls, state: dict[str, Any], options: Options) -> PlainStudy:
        return cls(
            **{name: value for name, value in state.items() if name != "kind"}, options=options
        )


def _arrays(data: Any, paired: bool) -> list[Any]:
    """A copy of each array that the statistic takes: those of a tuple, or else just one."""
    is_several = isinstance(data, tuple) and len(data) > 0 and all(map(rows.has_rows, data))
    arrays = [_as_sample(sample) for sample in (data if is_several else [data])]
    if paired:
        for number, array in enumerate(arrays):
            check_length(f"paired sample {number}", array, rows.count(arrays[0]))
    return arrays


def _as_sample(sample: Any) -> Any:
    """A copy, in double precision. A list of numbers becomes an array, as a statistic expects."""
    sample = rows.widened(rows.snapshot(sample, "data"))
    if not isinstance(sample, list):
        return sample
    try:
        array = np.array(sample)
    except ValueError:
        return sample
    return array if array.dtype.kind in "biuf" else sample


def _for_each(labels: Any, n_samples: int, name: str) -> list[Any]:
    """The ``groups`` or ``strata`` of each independent sample."""
    if labels is not None and n_samples > 1:
        if not isinstance(labels, tuple) or len(labels) != n_samples:
            raise ValueError(
                f"With {n_samples} independent samples, {name} must be a tuple with labels, or "
                "None, for each. If the samples share their rows, pass paired=True."
            )
    else:
        labels = [labels] * n_samples
    return [None if own is None else rows.snapshot(own, name) for own in labels]
