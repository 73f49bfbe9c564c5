"""Resamples that failed or warned, and the words for what was found in them."""

from __future__ import annotations

from .._fit import findings
from .._messages import Note
from .._run.failures import FailureLog
from .estimability import SEPARATED
from .outcome import Outcome

# The subject of each finding stands in place of the braces.
_WORDING: dict[type[Warning], str] = {
    findings.SeparatedClasses: SEPARATED,
    findings.OtherColumns: (
        "The output columns of {} differ from the full fit's, or could not be compared with them. "
        "Standard errors by column hold only if each column means the same in every refit. Fix "
        "its levels or columns in advance, or use a statistic that does not depend on which column "
        "is which, such as predictions or a score."
    ),
    findings.ReadByPosition: (
        "{} is read by position, but the resample has other columns, classes or signs than the "
        "full fit, or cannot estimate every coefficient. Use statistic='auto', which matches "
        "columns by name, or a statistic that does not depend on which column is which."
    ),
    findings.OtherChoice: (
        "{} differs from the full fit's. The jackknife needs a smooth statistic, and multiplies "
        "such jumps by n - 1, so its standard error and bias can be far off. Use the bootstrap "
        "(BootstrapSE), or fix the tuned parameter."
    ),
}


def failed_or_warned(outcome: Outcome) -> list[Note]:
    return failure_notes(outcome.failures, len(outcome.replicates), outcome.label)


def failure_notes(log: FailureLog, n_resamples: int, what: str = "resamples") -> list[Note]:
    """One note for the failures, and one for each kind of warning that the resamples raised."""
    notes = []
    if log.n_failed:
        failed = (
            f"{log.n_failed:,} of {n_resamples:,} {what} failed and are left out, which can "
            f"bias the result. The first error was {log.first_error.strip().rstrip('.')}. "
            "Pass on_failure='raise' to see where it arises."
        )
        notes.append(Note(failed))
    for (kind, _), (text, count) in log.warned.items():
        where = f"In {count:,} of {n_resamples:,} {what}: "
        if kind in _WORDING:
            notes.append(Note(where + _WORDING[kind].format(text)))
        else:
            notes.append(Note(where + text.strip(), kind))
    return notes
