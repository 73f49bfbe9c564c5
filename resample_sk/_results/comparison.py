"""The paired difference between two results."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import stats

from .._checks.comparison import inherited_notes
from .._checks.error import outside_interval_remarks, score_interval_notes
from .._format import public
from .._inference.intervals import t_test
from .._messages import announce
from .._methods.comparison import SAME_BOOTSTRAP, check_shared, requested_names
from .._methods.pairing import check_same_resamples, check_same_rows, is_same
from .._study.error.metrics import NEG_ERROR
from .._study.error.scoring import named_scorers
from .._typing import Array
from .._validation import check_choice
from .base import ALTERNATIVES, ConfidenceInterval, Saved, levels_of
from .error import ErrorResult, size_of
from .table import Summary

_METHODS = ("auto", "corrected_t")
_SAME_RESAMPLES = {
    "bootstrap": SAME_BOOTSTRAP,
    "cross-validation": "Give both the same cv and, if it shuffles, the same integer random_state.",
    "jackknife": "Give both the same groups.",
}


@public("resample_sk")
class ComparisonResult(Saved):
    """What ``compare`` returns for two estimates of prediction error: a's values less b's.

    Its interval and p-value are about the true difference between the two fitted models on new
    data. They rest on the refits of ``score_interval``, and are not centred on ``estimate``.
    """

    def __repr__(self) -> str:
        estimate, se = (
            np.array2string(np.asarray(v), precision=4) for v in (self.estimate, self.se)
        )
        return f"ComparisonResult(estimate={estimate}, se={se})"

    @property
    def estimate(self) -> Any:
        """The corrected error or score of a, less that of b."""
        return self._shaped(self._saved["a"] - self._saved["b"])

    @property
    def se(self) -> Any:
        """The standard error of the difference, which allows for the rows that the two share."""
        return self._shaped(self._saved["se"])

    @property
    def names(self) -> list[str]:
        """The name of the loss, or of each score."""
        return list(self._saved["names"])

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        *,
        alternative: str = "two-sided",
    ) -> ConfidenceInterval:
        """Student's interval for the true difference.

        Parameters
        ----------
        confidence_level : float, default=0.95
        method : {"auto", "corrected_t"}, default="auto"
            As in ``ErrorResult.score_interval``.
        alternative : {"two-sided", "less", "greater"}, default="two-sided"
            "less" gives an upper limit only, and "greater" a lower one.

        Returns
        -------
        low, high : float or ndarray
        """
        check_choice("method", method, _METHODS)
        low, high = levels_of(confidence_level, alternative)
        return ConfidenceInterval(self._limit(low, -np.inf), self._limit(high, np.inf))

    def p_value(
        self, null: Any = 0, method: str = "auto", *, alternative: str = "two-sided"
    ) -> Any:
        """The p-value for the hypothesis that the true difference equals ``null``.

        Parameters
        ----------
        null : float or array shaped like ``estimate``, default=0
        method, alternative
            As in ``confidence_interval``. "greater" tests whether a's value exceeds b's.
        """
        check_choice("method", method, _METHODS)
        check_choice("alternative", alternative, ALTERNATIVES)
        saved, nulls = self._saved, np.asarray(null, dtype=float)
        if nulls.shape not in ((), saved["shape"]) or np.isnan(nulls).any():
            raise ValueError(
                f"null must be a number, or numbers of shape {saved['shape']}; got {null!r}."
            )
        return self._shaped(
            t_test(saved["centre"] - nulls, saved["se"], saved["freedom"], alternative)
        )

    def summary(
        self, confidence_level: float = 0.95, method: str = "auto", *, null: Any = 0
    ) -> Summary:
        """A table of both values, their difference, its interval and p-value, with any warnings."""
        saved, estimate = self._saved, np.ravel(self.estimate)
        low, high = map(np.ravel, self.confidence_interval(confidence_level, method))
        table = {"a": saved["a"], "b": saved["b"], "estimate": estimate, "se": saved["se"]}
        table.update(
            low=low, high=high, p_value=np.ravel(self.p_value(0 if null is None else null))
        )
        centres = ", ".join(f"{centre:.3g}" for centre in saved["centre"])
        remarks = [f"The interval and p-value rest on the difference on held-out rows: {centres}."]
        remarks += outside_interval_remarks(
            dict(zip(self.names, estimate)), dict(zip(self.names, zip(low, high)))
        )
        title = f"{saved['title']}; {100 * confidence_level:g}% intervals"
        return Summary(title, self.names, table, remarks, saved["notes"])

    def _limit(self, level: float | None, otherwise: float) -> Any:
        saved = self._saved
        if level is None:
            return self._shaped(np.full(len(saved["se"]), otherwise))
        return self._shaped(saved["centre"] + stats.t.ppf(level, saved["freedom"]) * saved["se"])


def error_difference(a: ErrorResult, b: ErrorResult, scoring: Any) -> ComparisonResult:
    """a less b, in the error if ``scoring`` is None and otherwise in the scores that it names."""
    _check_paired(a, b)
    shape: tuple[int, ...]
    keys: list[str | None]
    if scoring is None:
        _check_same_loss(a, b)
        names, shape, keys, sign = [a.loss], (), [NEG_ERROR], -1
        values: Array = np.array([[a.error], [b.error]])
    else:
        names, shape = requested_names(scoring)
        _check_same_scorers(a, b, names)
        keys, sign = [*names], 1
        values = np.array([[result.scores[name].corrected for name in names] for result in (a, b)])
    seed = min(a._study.seed, b._study.seed)  # they can differ if the resamples are not random
    differences, notes = [], []
    for name, key in zip(names, keys):
        (first, of_a), (second, of_b) = a._held_out(key, seed), b._held_out(key, seed)
        differences.append(first - second)
        notes += inherited_notes(of_a, of_b)
        notes += score_interval_notes(name, differences[-1], a._saved.get("cv"))
    return ComparisonResult(
        title=f"Paired comparison, a less b, by {a._saved['kind']}, {size_of(a._study)}",
        names=names,
        shape=shape,
        a=values[0],
        b=values[1],
        centre=sign * np.array([difference.centre for difference in differences]),
        se=np.array([difference.se for difference in differences]),
        freedom=np.array([difference.freedom for difference in differences]),
        notes=[*inherited_notes(a._saved["notes"], b._saved["notes"]), *announce(notes)],
    )


def _check_paired(a: ErrorResult, b: ErrorResult) -> None:
    kind, other = a._saved["kind"], b._saved["kind"]
    if kind != other:
        raise ValueError(
            f"a and b cannot be compared, because they did not use the same resamples: a is by "
            f"{kind} and b by {other}. Put both models in the same kind of wrapper, with the same "
            "integer random_state."
        )
    check_same_rows(a._study, b._study)
    if not is_same(a._study.metrics.target.weights, b._study.metrics.target.weights):
        raise ValueError(
            "a and b cannot be compared, because their sample_weight differs, and it weights their "
            "errors as well as their fits. Give both the same. To weight the classes in one "
            "model's fit alone, use its class_weight."
        )
    check_same_resamples(a._plan, b._plan, _SAME_RESAMPLES[kind])


def _check_same_loss(a: ErrorResult, b: ErrorResult) -> None:
    if a.loss != b.loss:
        raise ValueError(
            f"a has the loss {a.loss!r} and b has {b.loss!r}. Give both the same loss, or name a "
            "score that they share in scoring=."
        )


def _check_same_scorers(a: ErrorResult, b: ErrorResult, names: list[str]) -> None:
    check_shared(names, a.scores, b.scores, "Fit both with that score in scoring=.")
    of_a, of_b = (named_scorers(result._study.scoring) for result in (a, b))
    for name in names:
        first, second = of_a.get(name), of_b.get(name)
        if isinstance(first, str) and isinstance(second, str) and first != second:
            raise ValueError(
                f"The score {name!r} is {first!r} in a and {second!r} in b. Give both the same."
            )
