"""The answer to: how accurate is this bootstrap statistic, and which rows drive it?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import remarks
from .._format import public
from .._inference import columns, internal_error, jackknife
from .._messages import announce, listing
from .._methods.after_bootstrap.question import Question
from .._typing import Array
from .._validation import check_storage
from .base import Saved
from .table import Summary


@dataclass
class Deviations:
    """A row for each unit, such that the uncorrected covariance is D'D, and their internal error.

    Attributes
    ----------
    variances
        The internal variance of each entry.
    residuals
        Columns that are correlated as the components' internal errors are.
    freedom
        How many independent directions the internal errors have.
    """

    values: Array
    variances: Array
    residuals: Array
    freedom: float

    @classmethod
    def from_batches(cls, values: Array, freedom: float) -> Deviations:
        """Along axis 1: the deviations from all the resamples, then those from each batch."""
        batches, count = values[:, 1:], values.shape[1] - 1
        errors = (batches - batches.mean(axis=1, keepdims=True)) / np.sqrt(count * (count - 1))
        residuals = errors.reshape(-1, values.shape[2])
        return cls(values[:, 0], np.sum(errors**2, axis=1), residuals, freedom)


@public("resample_sk")
class AfterBootstrapResult(Saved):
    """What ``jackknife_after_bootstrap`` and ``delta_after_bootstrap`` return (Efron 1992).

    Internal error is the Monte Carlo error that comes from having only so many resamples. Where it
    swamps the answer, ``se`` is NaN and ``n_resamples_needed`` says what would do.
    """

    @classmethod
    def _of(
        cls, kind: str, question: Question, found: Deviations, sizes: Array, cure: str
    ) -> AfterBootstrapResult:
        """``sizes`` turns deviations into influence values."""
        run, design = question.run, question.run.design
        variance, noise = np.sum(found.values**2, axis=0), np.sum(found.variances, axis=0)
        variance[np.isnan(question.value)] = np.nan
        spread, typical = _yardsticks(question, noise)
        freedom = np.minimum(found.freedom, internal_error.effective_count(found.variances))
        swamped = internal_error.swamped(variance, noise, freedom) & (noise > 1e-14 * spread)
        count = len(run.replicates)
        needed = internal_error.resamples_needed(count, variance, noise, freedom, typical)
        residuals = np.nan_to_num(found.residuals)
        scale = np.sqrt(columns.divide(noise, np.sum(residuals**2, axis=0)))
        result = cls(
            title=f"{kind} of the {question.title}, {count:,} resamples",
            of=question.title,
            value=question.value,
            deviations=np.where(np.isnan(question.value), np.nan, found.values),
            variances=found.variances,
            noise_root=residuals * np.nan_to_num(scale),
            sizes=sizes[:, None],
            swamped=swamped,
            needed=np.where(swamped, needed, count).astype(np.int64),
            shape=question.shape,
            names=question.names,
            labels=run.study.labels,
            unit_name=design.unit_name,
        )
        result._saved["notes"] = result._swamped_notes(count, cure) + result._gap_notes()
        return result

    def _announced(self) -> AfterBootstrapResult:
        announce(self._saved["notes"])
        return self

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
        """Its standard error over new data sets, less internal error (eq. 6.15 and 6.16)."""
        return self._shaped(self._se)

    @property
    def se_uncorrected(self) -> Any:
        """The standard error with the internal error still in it, and so too large."""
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
        """Roughly how many resamples would give an ``se``: the present number, if they do."""
        return self._shaped(self._saved["needed"])

    @property
    def names(self) -> list[str]:
        """A name for each component of the flattened ``value``."""
        return list(self._saved["names"])

    def summary(self) -> Summary:
        """A table of values and standard errors, with any dominating row and any warnings."""
        saved = self._saved
        table = {"value": saved["value"], "se": self._se, "se_uncorrected": np.sqrt(self._variance)}
        if saved["swamped"].any():
            table["n_resamples_needed"] = saved["needed"]
        deviations = np.where(np.isnan(self._se), 0, saved["deviations"])
        units, labels, name = np.arange(len(deviations)), saved["labels"], saved["unit_name"]
        dominant = remarks.dominance(deviations, self.names, units, labels, name, "uncorrected")
        return Summary(saved["title"], self.names, table, dominant, saved["notes"])

    def _swamped_notes(self, count: int, cure: str) -> list[str]:
        saved = self._saved
        if not saved["swamped"].any():
            return []
        needed = saved["needed"][saved["swamped"]]
        return [
            f"{count:,} resamples are too few for {len(saved['sizes']):,} {saved['unit_name']}s: "
            f"internal (Monte Carlo) error swamps the answer for {self._listing(saved['swamped'])}"
            ". There se is NaN, and se_uncorrected and the influence values are "
            f"largely noise. Raise n_resamples to roughly {needed.max():,}{cure}."
        ]

    def _gap_notes(self) -> list[str]:
        if not (gaps := np.isnan(self._variance)).any():
            return []
        return [
            f"There is no answer for {self._listing(gaps)}: it is not defined, for the data or "
            f"without some {self._saved['unit_name']}, as for a level that occurs once, the "
            "shape of an interval of no length, or a derivative at a corner. Its se is NaN; the "
            "NaN in influence show where."
        ]

    def _listing(self, where: Array) -> str:
        return listing(np.array(self.names)[where])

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


def _yardsticks(question: Question, noise: Array) -> tuple[Array, Array]:
    """The variance of the scores, and the variance that such a statistic usually has.

    A percentile varies as the estimate does. For normal data, a standard error's variance is its
    scores' over n; bias and shape vanish a power of n faster.
    """
    n, functional = question.run.design.n_units, question.functional
    if question.is_own:
        spread = noise * len(question.values) / n
    else:
        spread = columns.mean(functional.scores(question.values) ** 2)
    if question.is_location:
        return spread, np.resize(question.run.se**2, len(spread))
    return spread, spread / n ** (2 if question.is_small else 1)
