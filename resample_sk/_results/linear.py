"""Results that rest on each unit's influence, and so give symmetric intervals."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .._checks import advice, remarks
from .._format import public
from .._inference import columns, intervals, jackknife
from .._methods.derivatives import infinitesimal, positive
from .._study.study import Study
from .._typing import Array, IntArray
from .._validation import check_choice
from .base import ConfidenceInterval, Result, levels_of
from .table import Summary

LINEARISATIONS = {"infinitesimal": infinitesimal, "positive": positive}


class LinearResult(Result):
    _default_method: str

    @property
    def influence(self) -> Any:
        """How much each row or cluster moves the estimate, times n (Efron 1992, eq. 2.3).

        It is a pandas Series or frame if the data had an index or ``groups``, and otherwise an
        array with the units along its first axis. Clusters are in order of first appearance.
        """
        return self._by_unit(self._influence)

    @property
    def relative_influence(self) -> Any:
        """``influence`` over its own standard deviation. Beyond about 2 in size, it is large."""
        return self._by_unit(jackknife.relative_influence(self._influence))

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        *,
        alternative: str = "two-sided",
    ) -> ConfidenceInterval:
        """A symmetric interval for each component.

        Parameters
        ----------
        confidence_level : float, default=0.95
            The coverage wanted.
        method : {"auto", "t", "normal", "uncorrected"}, default="auto"
            For the jackknife, ``"auto"`` is Tukey's t interval about the bias-corrected estimate
            (Efron 1980, eq. 3.13). Otherwise it is the normal interval about the estimate.
            ``"uncorrected"`` is the t interval about the estimate itself. Unless the bias matters
            it covers better, since the correction is noisy.
        alternative : {"two-sided", "less", "greater"}, default="two-sided"
            ``"less"`` gives an upper limit only, and ``"greater"`` a lower one.

        Returns
        -------
        ConfidenceInterval
            The named pair ``(low, high)``.
        """
        levels = levels_of(confidence_level, alternative)
        if self._method(method) == "normal":
            return self._interval(intervals.normal(self._centre, self._se), levels)
        centre = self._estimate if method == "uncorrected" else self._centre
        return self._interval(intervals.student(centre, self._se, self._freedom), levels)

    def summary(self, confidence_level: float = 0.95, method: str = "auto") -> Summary:
        """A table of estimates, standard errors, biases and intervals, with any warnings."""
        low, high = self.confidence_interval(confidence_level, method)
        table = {
            "estimate": self._estimate,
            "se": self._se,
            "bias": self._bias,
            "bias_corrected": self._estimate - self._bias,
            "low": np.ravel(low),
            "high": np.ravel(high),
            **self._more_columns(),
        }
        saved, dominant = self._saved, []
        if self._units is not None and saved.get("root") is None:
            labels, name = saved["labels"], saved["unit_name"]
            dominant = remarks.dominance(
                columns.finite(self._deviations()),
                self.names,
                self._units,
                labels,
                name,
                saved["kind"].lower(),
            )
        if method != "uncorrected" and self._centre is not self._estimate:
            dominant += advice.corrected_centre(self._bias, self._se)
        title = f"{self._title()}; {100 * confidence_level:g}% {self._method(method)} intervals"
        return Summary(title, self.names, table, dominant, self._notes)

    def _method(self, method: str) -> str:
        check_choice("method", method, ["auto", "t", "normal", "uncorrected"])
        return self._default_method if method == "auto" else method

    def _interval_title(self, method: str) -> str:
        return self._method(method)

    def _by_unit(self, values: Array) -> Any:
        units, labels = self._units, self._saved["labels"]
        labels = None if units is None else remarks.labels_at(labels, units)
        return remarks.labelled(values, labels, self.names, self._saved["shape"])

    def _more_columns(self) -> dict[str, Any]:
        return {}

    def _title(self) -> str:
        raise NotImplementedError

    @property
    def _units(self) -> IntArray | None:
        """The unit that each row of influence belongs to; None if each is several."""
        raise NotImplementedError

    @property
    def _influence(self) -> Array:
        raise NotImplementedError

    @property
    def _centre(self) -> Array:
        raise NotImplementedError

    @property
    def _freedom(self) -> Any:
        raise NotImplementedError


@public("resample_sk")
class InfluenceResult(LinearResult):
    """What the infinitesimal jackknife and the delta method return."""

    _default_method = "normal"

    @classmethod
    def _run(cls, study: Study, method: str) -> tuple[InfluenceResult, str]:
        return influence_result(study, method)

    def _deviations(self) -> Array:
        """``root`` is the parametric delta method's, whose spread does not come from the rows."""
        return self._saved["slopes"] if self._saved["root"] is None else self._saved["root"]

    @cached_property
    def _bias(self) -> Array:
        return self._saved["bias"]

    def _title(self) -> str:
        return f"{self._saved['kind']}, {len(self._saved['slopes']):,} {self._saved['unit_name']}s"

    @property
    def _units(self) -> IntArray:
        return np.arange(len(self._saved["slopes"]))

    @property
    def _influence(self) -> Array:
        return self._saved["slopes"] * self._saved["sizes"][:, None]

    @property
    def _centre(self) -> Array:
        return self._estimate

    @property
    def _freedom(self) -> Any:
        return self._saved["freedom"]


def influence_result(study: Study, method: str) -> tuple[InfluenceResult, str]:
    """The result, and the engine that ran."""
    found, design = LINEARISATIONS[method](study), study.design
    result = InfluenceResult(
        kind=f"{method.capitalize()} jackknife",
        estimate=found.estimate,
        slopes=found.slopes,
        sizes=design.stratum_sizes[design.stratum_codes],
        root=None,
        bias=found.bias,
        freedom=design.n_units - len(design.strata),
        shape=study.shape,
        names=study.names,
        labels=study.labels,
        unit_name=design.unit_name,
        notes=found.notes,
    )
    return result, found.engine
