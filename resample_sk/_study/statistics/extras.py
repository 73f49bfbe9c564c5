"""What a run reads from each fit besides the user's statistic."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import Any

import numpy as np

from ..._fit.fits import Fits
from ..._fit.full_fit import FullFit
from ..._fit.known.composites import tuned
from ..._run.task import Arrays
from ..._typing import Estimator
from ...exceptions import ResamplingWarning
from ..statistic import Statistic


class ColumnsInUse(Statistic):
    """Which columns each fit uses, as "selected", and whether it "succeeded" at all."""

    def __init__(self, full: FullFit) -> None:
        self.width = len(full.candidates.names)

    @cached_property
    def missing(self) -> dict[str, Any]:
        return {"selected": np.zeros(self.width, dtype=bool), "succeeded": False}

    def key(self) -> Any:
        return "selected"

    def read(self, fits: Fits) -> Arrays:
        return {"selected": fits.columns_in_use(), "succeeded": np.ones(len(fits), dtype=bool)}


class Estimators(Statistic):
    """The fitted estimators themselves, as "models"."""

    why_not_batched = "the refitted estimators are to be kept"

    @cached_property
    def missing(self) -> dict[str, Any]:
        return {"models": None}

    def key(self) -> Any:
        return "models"

    def read(self, fits: Fits) -> Arrays:
        return {"models": np.array([Kept(fits.estimator(b)) for b in range(len(fits))])}


class TunedChoices(Statistic):
    """Warns of refits that tune themselves otherwise than the full fit did."""

    why_not_batched = "the estimator tunes itself in each refit"

    def __init__(self, choices: dict[str, Any]) -> None:
        self.choices = choices

    def key(self) -> Any:
        return "tuned"

    def read(self, fits: Fits) -> Arrays:
        for b in range(len(fits)):
            _warn_of_other_choices(tuned(fits.estimator(b)), self.choices)
        return {}


class Kept:
    """Hides a model from numpy, which would take a Pipeline or a forest for a sequence."""

    def __init__(self, model: Estimator) -> None:
        self.model = model


def _warn_of_other_choices(found: dict[str, Any], expected: dict[str, Any]) -> None:
    for name, choice in expected.items():
        other = found.get(name)
        if other is None or np.asarray(choice).dtype.kind not in "iuf":
            is_same = repr(other) == repr(choice)
        else:  # a grid that is made from the data drifts a little; its steps are 7% or more
            is_same = np.allclose(other, choice, rtol=0.035, atol=0)
        if not is_same:
            warnings.warn(
                f"{name} differs from the full fit's. The jackknife needs a smooth statistic, and "
                "multiplies such jumps by n - 1, so its standard error and bias can be far off. "
                "Use the bootstrap (BootstrapSE), or fix the tuned parameter.",
                ResamplingWarning,
                stacklevel=1,
            )
