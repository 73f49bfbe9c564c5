"""The accuracy of a bootstrap statistic, and each row's influence on it."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._checks import remarks
from .._format import public
from .._inference import intervals, jackknife
from .._methods.derive import derived_after_bootstrap
from .._study.derivation import Derivation
from .._typing import Array
from .._validation import check_choice, check_storage
from .base import ALTERNATIVES, Saved, null_title
from .derive import Derivable
from .table import Summary


@public("resample_sk")
class AfterBootstrapResult(Saved, Derivable):
    """The result of ``jackknife_after_bootstrap`` or ``delta_after_bootstrap``.

    Notes
    -----
    Internal error is the Monte Carlo error that comes from having a finite number of resamples.
    Its variance is subtracted from that of the influence values. Where it is too large for that,
    ``se`` is NaN, and ``n_resamples_needed`` says how many resamples would be enough.

    References
    ----------
    Efron, B. (1992). Jackknife-after-bootstrap standard errors and influence functions. The
    equation numbers below are that paper's.
    """

    def __repr__(self) -> str:
        with np.printoptions(precision=4, threshold=8, edgeitems=2):
            value, se = (np.array2string(np.asarray(v)) for v in (self.value, self.se))
        return f"{type(self).__name__}(value={value}, se={se})"

    @property
    def value(self) -> Any:
        """The bootstrap statistic that was asked about."""
        return self._shaped(self._saved["value"])

    @property
    def se(self) -> Any:
        """The standard error of ``value``, corrected for internal error (eq. 6.15 and 6.16)."""
        return self._shaped(self._se)

    @property
    def se_uncorrected(self) -> Any:
        """The standard error before the correction for internal error. It is too large."""
        return self._shaped(np.sqrt(self._variance))

    @property
    def covariance(self) -> Any:
        """The corrected covariance of the components (section 4), in the order of ``names``.

        For a scalar, its variance. A difference of components can be swamped when neither of them
        is: to have that checked, pass a function that returns the difference as ``of``.
        """
        deviations, noise = self._saved["deviations"], self._saved["noise_root"]
        k, known = len(self._se), np.where(np.isnan(self._se), np.nan, 1)
        check_storage("the covariance", k, k, "Use se, or a statistic with fewer components.")
        matrix = (deviations.T @ deviations - noise.T @ noise) * np.outer(known, known)
        return matrix if self._saved["shape"] else matrix[0, 0]

    @property
    def influence(self) -> Any:
        """How much each row or cluster moves ``value``, times n (eq. 3.6 and 5.3).

        It is a pandas Series or frame if the data had an index or ``groups``, and otherwise an
        array with the units along its first axis.
        """
        return self._by_unit(self._influence)

    @property
    def relative_influence(self) -> Any:
        """``influence`` over its own standard deviation. Beyond about 2 in size, it is large."""
        return self._by_unit(jackknife.relative_influence(self._influence))

    @property
    def internal_error(self) -> Any:
        """The standard deviation of each ``influence`` over reruns with other seeds (eq. 6.11)."""
        return self._by_unit(np.sqrt(self._saved["variances"]) * self._saved["sizes"])

    @property
    def n_resamples_needed(self) -> Any:
        """Roughly how many resamples ``se`` needs; the present number, if that is enough."""
        return self._shaped(self._saved["needed"])

    @property
    def names(self) -> list[str]:
        """A name for each component of the flattened ``value``."""
        return list(self._saved["names"])

    def p_value(self, null: Any = 0, *, alternative: str = "two-sided") -> Any:
        """Return a rough p-value for the hypothesis that each component's true value is ``null``.

        It refers ``(value - null) / se`` to the normal distribution, and so leaves out the Monte
        Carlo error of ``value`` itself. The arguments are as for ``BootstrapResult.p_value``.
        """
        check_choice("alternative", alternative, ALTERNATIVES)
        gap = self._saved["value"] - self._nulls(null)
        return self._shaped(intervals.t_test(gap, self._se, np.inf, alternative))

    def summary(self, *, null: Any = None) -> Summary:
        """Return a table of values and standard errors, with p-values if ``null`` is given."""
        saved = self._saved
        table = {"value": saved["value"], "se": self._se, "se_uncorrected": np.sqrt(self._variance)}
        if null is not None:
            table["p_value"] = np.ravel(self.p_value(null))
        if saved["swamped"].any():
            table["n_resamples_needed"] = saved["needed"]
        deviations = np.where(np.isnan(self._se), 0, saved["deviations"])
        units, labels, name = np.arange(len(deviations)), saved["labels"], saved["unit_name"]
        dominant = remarks.dominance([deviations], self.names, units, labels, name, "uncorrected")
        return Summary(
            saved["title"] + null_title(null), self.names, table, dominant, saved["notes"]
        )

    @property
    def _flat_value(self) -> Array:
        return self._saved["value"]

    def _derived(self, derivation: Derivation) -> AfterBootstrapResult:
        return AfterBootstrapResult(**derived_after_bootstrap(self._saved, derivation))

    @property
    def _variance(self) -> Array:
        return np.sum(self._saved["deviations"] ** 2, axis=0)

    @property
    def _se(self) -> Array:
        corrected = np.maximum(self._variance - self._saved["variances"].sum(axis=0), 0)
        return np.where(self._saved["swamped"], np.nan, np.sqrt(corrected))

    @property
    def _influence(self) -> Array:
        return self._saved["deviations"] * self._saved["sizes"]

    def _by_unit(self, values: Array) -> Any:
        return remarks.labelled(values, self._saved["labels"], self.names, self._saved["shape"])
