"""The study of a model's prediction error."""

from __future__ import annotations

from copy import copy
from functools import cached_property
from typing import Any

from sklearn import config_context

from ..._fit.fitter import Fitter
from ..._run.options import Options
from ..model import ModelStudy
from .metrics import Metrics


class ErrorStudy(ModelStudy):
    """A fitter, with the loss and the scores by which its predictions are judged.

    Each way to estimate the error runs it with a statistic made from ``metrics``: ``Excess`` for
    the bootstrap and the jackknife, and ``HeldOut`` for cross-validation.

    Parameters
    ----------
    loss, scoring
        The user's arguments.
    out_of_bag
        Whether the scores will be averaged over small sets of rows.
    """

    def __init__(
        self, fitter: Fitter, loss: Any, scoring: Any = None, out_of_bag: bool = False
    ) -> None:
        super().__init__(fitter)
        self.loss, self.scoring, self.out_of_bag = loss, scoring, out_of_bag

    @cached_property
    def metrics(self) -> Metrics:
        with config_context(**self.fitter.config):
            return Metrics(self.fitter, self.loss, self.scoring, self.out_of_bag)

    def without_scores(self) -> ErrorStudy:
        """A study of the loss alone."""
        return ErrorStudy(self.fitter, self.loss)

    def for_small_sets(self) -> ErrorStudy:
        """The same study, with its scores in the form that suits small sets of rows."""
        return self if self.out_of_bag else ErrorStudy(self.fitter, self.loss, self.scoring, True)

    def with_seed(self, seed: int) -> ErrorStudy:
        """The same study, but with its resamples drawn from another seed."""
        study = copy(self)
        study.metrics, study.seed = self.metrics, seed
        return study

    def state(self) -> dict[str, Any]:
        own = {"loss": self.loss, "scoring": self.scoring, "out_of_bag": self.out_of_bag}
        return {"kind": "error", "model": self.fitter.state(), **own}

    @classmethod
    def from_state(cls, state: dict[str, Any], options: Options) -> ErrorStudy:
        fitter = Fitter.from_state(state["model"], options)
        return cls(fitter, state["loss"], state["scoring"], state["out_of_bag"])
