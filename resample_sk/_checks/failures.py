"""Reporting the resamples that failed or warned."""

from __future__ import annotations

from .._messages import Note
from .._run.failures import FailureLog
from .outcome import Outcome


def failed_or_warned(outcome: Outcome) -> list[Note]:
    return failure_notes(outcome.failures, len(outcome.replicates), outcome.label)


def failure_notes(log: FailureLog, n_resamples: int, what: str = "resamples") -> list[Note]:
    """One note for the failures, and one for each kind of warning that the resamples raised."""
    notes = [
        Note(f"In {count:,} of {n_resamples:,} {what}: {text.strip()}", kind)
        for (kind, _), (text, count) in log.warned.items()
    ]
    if log.n_failed:
        failed = (
            f"{log.n_failed:,} of {n_resamples:,} {what} failed and are left out, which can "
            f"bias the result. The first error was {log.first_error.strip().rstrip('.')}. "
            "Pass on_failure='raise' to see where it arises."
        )
        notes.insert(0, Note(failed))
    return notes
