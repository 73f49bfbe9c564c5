"""Results that rest on each unit's influence, and so give symmetric intervals."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import advice, remarks
from .._format import public
from .._inference import columns, intervals, jackknife
from .._methods.derivatives import infinitesimal, positive
from .._methods.derive import derived_influence
from .._methods.intervals.jackknife_t import Scale, with_hansen
from .._methods.intervals.linear_form import linear_form, may_be_linear
from .._methods.intervals.symmetric import METHODS, Linearised, Symmetric
from .._study.derivation import Derivation
from .._study.derived import DerivedStudy
from .._study.study import Study
from .._typing import Array, IntArray
from .._validation import check_choice
from ..schemes._deletion import DeleteOne
from .base import ALTERNATIVES, ConfidenceInterval, Result, levels_of, null_title
from .table import Summary

LINEARISATIONS = {"infinitesimal": infinitesimal, "positive": positive}


class LinearResult(Result):
    """The base of the results of the jackknives and the delta method."""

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
        """Return a symmetric confidence interval for each component of the statistic.

        Parameters
        ----------
        confidence_level : float, default=0.95
            The coverage wanted.
        method : {"auto", "satterthwaite", "t", "normal", "uncorrected"}, default="auto"
            ``"auto"`` is ``"satterthwaite"``: a t interval about the estimate, on degrees of
            freedom that are estimated from the data. ``"t"`` is Tukey's interval on n - 1 degrees
            of freedom, which the jackknife centres on the bias-corrected estimate, as it does
            ``"normal"``. ``"uncorrected"`` is Tukey's interval about the estimate itself.
        alternative : {"two-sided", "less", "greater"}, default="two-sided"
            ``"less"`` gives an upper limit only, and ``"greater"`` a lower one.

        Returns
        -------
        ConfidenceInterval
            The named pair ``(low, high)``.

        See Also
        --------
        p_value : The test that agrees with the interval.

        Notes
        -----
        With k the kurtosis of the n influence values, the estimated degrees of freedom are
        ``min(n - 1, 2 n / (k - 1))``. Strata combine by Satterthwaite's rule.

        A coefficient of least squares, or a linear combination of coefficients, gets Hansen's
        interval instead: ``estimate +- t_K * s / a``. There ``s^2`` is the sum of the squared
        changes when each row or cluster is left out, and K and a follow from the design matrix.

        References
        ----------
        Efron, B. (1980). The jackknife, the bootstrap, and other resampling plans, eq. 3.13.
        """
        levels = levels_of(confidence_level, alternative)
        limit = self._symmetric(method).limit
        return self._interval(intervals.ends(limit, levels, len(self._estimate)))

    def p_value(
        self, null: Any = 0, method: str = "auto", *, alternative: str = "two-sided"
    ) -> Any:
        """Return the p-value for the hypothesis that each component equals ``null``.

        It is below 0.05 just when the 95% interval of the same method excludes ``null``.

        Parameters
        ----------
        null : float or array shaped like the statistic, default=0
            The value to test.
        method, alternative
            As for ``confidence_interval``. ``"greater"`` tests for a parameter above ``null``.

        Returns
        -------
        float or ndarray shaped like the statistic
        """
        check_choice("alternative", alternative, ALTERNATIVES)
        nulls = self._nulls(null)
        return self._shaped(self._symmetric(method).p_value(nulls, alternative))

    def summary(
        self, confidence_level: float = 0.95, method: str = "auto", *, null: Any = None
    ) -> Summary:
        """Return a table of estimates, standard errors, biases and intervals, with any warnings.

        Parameters
        ----------
        confidence_level, method
            As for ``confidence_interval``.
        null : float or array shaped like the statistic, default=None
            If it is given, the table has a column of two-sided p-values for this value.

        Returns
        -------
        table
            It prints in a terminal or a notebook, and ``to_frame()`` gives its numbers.
        """
        low, high = self.confidence_interval(confidence_level, method)
        table = {
            "estimate": self._estimate,
            "se": self._se,
            "bias": self._bias,
            "bias_corrected": self._estimate - self._bias,
            "low": np.ravel(low),
            "high": np.ravel(high),
        }
        if null is not None:
            table["p_value"] = np.ravel(self.p_value(null, method))
        title = (
            f"{self._title()}; {100 * confidence_level:g}% {self._interval_title(method)} "
            f"intervals{null_title(null)}"
        )
        table.update(self._more_columns())
        return Summary(title, self.names, table, self._hints(method), self._notes)

    def _hints(self, method: str) -> list[str]:
        saved, found = self._saved, list(self._saved.get("remarks", ()))
        if self._units is not None and saved.get("root") is None:
            slabs, labels = map(columns.finite, self._deviation_slabs()), saved["labels"]
            name, of = saved["unit_name"], saved["kind"].lower()
            found += remarks.dominance(slabs, self.names, self._units, labels, name, of)
            if name == "row" and saved.get("problem", {}).get("kind") == "plain":
                skew = [jackknife.skewness(columns.finite(s)) for s in self._deviation_slabs()]
                found += advice.skewed(len(self._units), np.hstack(skew) / 6, advice.BOOTSTRAP)
        correction = self._linearised().corrected - self._estimate
        is_centre = self._method(method) in ("t", "normal")
        return found + advice.large_correction(correction, self._se, is_centre)

    def _deviation_slabs(self) -> Iterable[Array]:
        """The deviations, in one or more runs of columns."""
        return [self._deviations()]

    def _symmetric(self, method: str) -> Symmetric:
        return METHODS[self._method(method)](self._linearised())

    def _method(self, method: str) -> str:
        check_choice("method", method, ["auto", *METHODS])
        return self._saved.get("default_method", "satterthwaite") if method == "auto" else method

    def _interval_title(self, method: str) -> str:
        method = self._method(method)
        return "Satterthwaite t" if method == "satterthwaite" else method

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

    def _linearised(self) -> Linearised:
        raise NotImplementedError


@public("resample_sk")
class InfluenceResult(LinearResult):
    """The result of the infinitesimal jackknife or of the delta method.

    Notes
    -----
    Let ``U_i`` be the derivative of the statistic in the weight of unit i of n. The variance is
    ``sum(U_i^2) / n^2`` (Efron 1980, VI.3). The result keeps the data only for least squares, whose
    default interval needs the design matrix.
    """

    def _derived(self, derivation: Derivation) -> InfluenceResult:
        result = InfluenceResult(**derived_influence(self._saved, derivation))
        if "problem" in self._saved:
            result._keep_study(DerivedStudy(self._study, derivation, self._estimate))
        return result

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

    def _method(self, method: str) -> str:
        """A parametric variance is not estimated from the rows, so it has no degrees of freedom."""
        is_parametric = method == "auto" and self._saved["root"] is not None
        return super()._method("normal" if is_parametric else method)

    def _linearised(self) -> Linearised:
        estimate, freedom = self._estimate, self._saved["freedom"]
        return Linearised(estimate, estimate, self._se, freedom, lambda: self._small_sample)

    @cached_property
    def _small_sample(self) -> Scale:
        slopes = self._saved["slopes"]
        strata = self._saved.get("strata", np.zeros(len(slopes), dtype=np.intp))
        units = jackknife.Deletions(strata, np.ones_like(strata), np.bincount(strata))
        scale = Scale(self._se, np.minimum(units.estimated_freedom(slopes), self._saved["freedom"]))
        if "problem" not in self._saved or linear_form(self._study) is None or strata.any():
            return scale
        return with_hansen(scale, self._study, self._study.jackknife(DeleteOne()))[0]


def influence_result(study: Study, method: str) -> tuple[InfluenceResult, str]:
    """The result, and the engine that ran."""
    found, design = LINEARISATIONS[method](study), study.design
    result = InfluenceResult(
        kind=f"{method.capitalize()} jackknife",
        estimate=found.estimate,
        slopes=found.slopes,
        sizes=design.stratum_sizes[design.stratum_codes],
        strata=design.stratum_codes,
        root=None,
        bias=found.bias,
        freedom=design.n_units - len(design.strata),
        shape=study.shape,
        names=study.names,
        labels=study.labels,
        unit_name=design.unit_name,
        notes=found.notes,
    )
    if may_be_linear(study):
        result._keep_study(study)
    return result, found.engine
