"""What all results share: an estimate, its spread and bias, and being saved."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._format import stamped, unstamped
from .._inference import columns, intervals
from .._messages import announce
from .._run.options import Options
from .._study.saved import portable_state, study_from
from .._study.study import Study
from .._typing import Array
from .._validation import check_choice, check_level, check_storage
from .derive import Derivable

ALTERNATIVES = ("two-sided", "less", "greater")

_R = TypeVar("_R", bound="Saved")


class ConfidenceInterval(NamedTuple):
    """The limits of an interval, each shaped like the statistic."""

    low: Any
    high: Any

    def __repr__(self) -> str:
        low, high = (np.array2string(np.asarray(limit), separator=", ") for limit in self)
        return f"ConfidenceInterval(low={low}, high={high})"


ConfidenceInterval.__module__ = "resample_sk"


class Saved:
    """The base of results, which hold flat arrays and show them in the statistic's shape.

    ``_saved`` is the whole state, as plain data. All else is computed from it when first needed.
    """

    def __init__(self, **saved: Any) -> None:
        self._saved = saved

    def __getstate__(self) -> dict[str, Any]:
        return stamped(self._saved)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._saved = unstamped(state, type(self))

    def _shaped(self, flat: Array) -> Any:
        return flat.reshape(self._saved["shape"]).copy()[()]

    def _nulls(self, null: Any) -> Array:
        """The ``null`` argument, checked, with an entry for each component."""
        shape = self._saved["shape"]
        try:
            nulls = np.asarray(null, dtype=float)
        except (TypeError, ValueError):
            nulls = np.array(np.nan)
        if nulls.shape not in ((), shape) or np.isnan(nulls).any():
            raise ValueError(f"null must be a number, or numbers of shape {shape}; got {null!r}.")
        return np.broadcast_to(nulls, shape).ravel()


class Result(Saved, Derivable):
    """An estimate, with its spread and bias."""

    def __repr__(self) -> str:
        with np.printoptions(precision=4, threshold=8, edgeitems=2):
            parts = [
                f"{n}={np.array2string(np.asarray(getattr(self, n)))}"
                for n in ("estimate", "se", "bias")
            ]
        return f"{type(self).__name__}({', '.join(parts)})"

    @property
    def estimate(self) -> Any:
        """The statistic of the full data."""
        return self._shaped(self._estimate)

    @property
    def se(self) -> Any:
        """The standard error of the estimate."""
        return self._shaped(self._se)

    @property
    def bias(self) -> Any:
        """The estimated bias of the estimate."""
        return self._shaped(self._bias)

    @property
    def bias_corrected(self) -> Any:
        """``estimate - bias``. It is often more variable than the estimate."""
        return self._shaped(self._estimate - self._bias)

    @property
    def covariance(self) -> Any:
        """The covariance matrix of the components, in the order of ``names``.

        For a scalar statistic it is the variance. It is computed each time that it is asked for.
        """
        k = len(self._estimate)
        check_storage("the covariance", k, k, "Use se, or a statistic with fewer components.")
        matrix = columns.gram(self._deviations())
        return matrix if self._saved["shape"] else matrix[0, 0]

    @property
    def names(self) -> list[str]:
        """A name for each component of the flattened statistic."""
        return list(self._saved["names"])

    @property
    def grid(self) -> Any:
        """The points along which the statistic is a curve, or None if it is not one."""
        curve = self._saved.get("curve")
        return None if curve is None else np.array(curve["grid"])

    @property
    def _estimate(self) -> Array:
        return self._saved["estimate"]

    @property
    def _notes(self) -> list[str]:
        return self._saved["notes"]

    def _interval_title(self, method: str) -> str:
        raise NotImplementedError

    @cached_property
    def _se(self) -> Array:
        return columns.root_sum_of_squares(self._deviations())

    @cached_property
    def _bias(self) -> Array:
        raise NotImplementedError

    def _deviations(self) -> Array:
        """D, such that the covariance is D'D."""
        raise NotImplementedError

    def _stacked(self, rows: Array) -> Array:
        """The rows in the statistic's shape, read-only because intervals use the same memory."""
        view = rows.reshape(len(rows), *self._saved["shape"])
        view.flags.writeable = False
        return view

    def _interval(self, ends: tuple[Array, Array]) -> ConfidenceInterval:
        return ConfidenceInterval(self._shaped(ends[0]), self._shaped(ends[1]))

    def _keep_study(self, study: Study) -> None:
        self._saved.update(problem=study.state(), options=study.options.state())
        vars(self)["_study"] = study

    def __getstate__(self) -> dict[str, Any]:
        if "problem" not in self._saved:
            return super().__getstate__()
        return stamped({**self._saved, "problem": portable_state(self._saved["problem"])})

    @cached_property
    def _study(self) -> Study:
        """Only a result whose state has a "problem" has one."""
        return study_from(self._saved["problem"], Options(**self._saved["options"]))


class ResampledResult(Result):
    """A result that keeps its data, statistic, scheme and seed, and so can resample again."""

    def _keep(self, study: Study, **saved: Any) -> None:
        described = {"shape": study.shape, "names": study.names, "labels": study.labels}
        self._saved = {**described, "curve": study.curve, "remarks": list(study.remarks), **saved}
        self._keep_study(study)

    @property
    def n_resamples(self) -> int:
        """How many resamples were evaluated, including any that failed."""
        return len(self._replicates)

    @property
    def replicates(self) -> Array:
        """The statistic of resample b in row b: NaN where it failed or could not be estimated."""
        return self._stacked(self._replicates)

    @property
    def n_failed(self) -> int:
        """How many resamples raised an error or gave NaN."""
        return self._saved["n_failed"]

    @property
    def _replicates(self) -> Array:
        return self._saved["replicates"]

    def _count_column(self) -> dict[str, Any]:
        """For ``summary``: how many resamples each component rests on, if not all."""
        counts, known = columns.count(self._replicates), ~np.isnan(self._estimate)
        return {"resamples": counts} if (counts < len(self._replicates))[known].any() else {}


def run_of(result: Any) -> Any:
    """The ``BootstrapRun`` or ``JackknifeRun`` behind a result, for further procedures."""
    return result._finished_run()


def take_notes(result: Saved) -> list[str]:
    """A new result's warnings, with their classes, to be raised once. It keeps their text."""
    notes = result._saved["notes"]
    result._saved["notes"] = [str(note) for note in notes]
    return notes


def announced(result: _R) -> _R:
    """Raise a new result's warnings, and return it."""
    announce(take_notes(result))
    return result


def null_title(null: Any) -> str:
    """The end of a summary's title, which says what its p-values test."""
    if null is None:
        return ""
    return f"; p-values for a null of {float(null):g}" if np.ndim(null) == 0 else "; p-values"


def levels_of(confidence_level: float, alternative: str) -> tuple[float | None, float | None]:
    check_choice("alternative", alternative, ALTERNATIVES)
    return intervals.tails(check_level(confidence_level), alternative)
