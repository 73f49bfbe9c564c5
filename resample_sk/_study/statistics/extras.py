"""What a run reads from each fit besides the user's statistic."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..._fit.findings import OtherChoice
from ..._fit.fits import Fits
from ..._fit.full_fit import FullFit
from ..._fit.known.composites import tuned
from ..._run.task import Arrays
from ..._typing import Estimator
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
    """Reports the refits whose inner search chose other parameters than the full fit's."""

    why_not_batched = "the estimator tunes itself in each refit"

    def __init__(self, choices: dict[str, Any]) -> None:
        self.choices = choices

    def key(self) -> Any:
        return "tuned"

    def read(self, fits: Fits) -> Arrays:
        for b in range(len(fits)):
            found = tuned(fits.estimator(b))
            for name, expected in self.choices.items():
                if not _is_same_choice(found.get(name), expected):
                    OtherChoice.report(name)
        return {}


class Kept:
    """Hides a model from numpy, which would take a Pipeline or a forest for a sequence."""

    def __init__(self, model: Estimator) -> None:
        self.model = model


def _is_same_choice(choice: Any, expected: Any) -> bool:
    if choice is None or np.asarray(expected).dtype.kind not in "iuf":
        return repr(choice) == repr(expected)
    # A grid that is made from the data drifts a little, while its steps are 7% or more.
    return np.allclose(choice, expected, rtol=0.035, atol=0)
