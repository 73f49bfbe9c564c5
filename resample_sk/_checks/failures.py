"""Resamples that failed or warned, and the words for what was found in them."""

from __future__ import annotations

from dataclasses import replace

from scipy.linalg import LinAlgWarning
from sklearn.exceptions import ConvergenceWarning

from .._fit import findings
from .._messages import Note
from .._run.failures import FailureLog
from .estimability import SEPARATED
from .outcome import Outcome

_OF_SOLVERS = (ConvergenceWarning, LinAlgWarning)
# The subject of each finding stands in place of the braces.
_WORDING: dict[type[Warning], str] = {
    findings.SeparatedClasses: SEPARATED,
    findings.OtherColumns: (
        "The output columns of {} differ from the full fit's, or could not be compared with them. "
        "Standard errors by column hold only if each column means the same in every refit. Fix "
        "its levels or columns in advance, or use a statistic that does not depend on which column "
        "is which, such as predictions or a score."
    ),
    findings.OtherOrder: (
        "The coef_ of {} is not in the order of its columns, although the full fit's is, so "
        "coefficients stand under the wrong names. Make coef_ a Series or a dict, whose labels are "
        "then used."
    ),
    findings.ReadByPosition: (
        "{} is read by position, but the resample has other columns, classes or signs than the "
        "full fit, or cannot estimate every coefficient. Use a statistic that does not depend on "
        "which column is which, such as predictions; or, for a scikit-learn model's coefficients, "
        "statistic='auto', which matches them by name."
    ),
    findings.OtherChoice: (
        "{} differs from the full fit's. The jackknife needs a smooth statistic, and multiplies "
        "such jumps by n - 1, so its standard error and bias can be far off. Use the bootstrap "
        "(BootstrapSE), or fix the tuned parameter."
    ),
}


def failed_or_warned(outcome: Outcome) -> list[Note]:
    log, n = outcome.failures, len(outcome.replicates)
    of_solver = {key: found for key, found in log.warned.items() if key[0] in _OF_SOLVERS}
    by_newton = [count for text, count in of_solver.values() if "Newton" in text]
    if outcome.label != "deletions" or not by_newton:
        return failure_notes(log, n, outcome.label)
    # The solver's own words would puzzle a user who never chose it.
    others = replace(log, warned={k: v for k, v in log.warned.items() if k not in of_solver})
    unfinished = Note(
        f"In {max(by_newton):,} of {n:,} deletions, Newton's method could not solve the model to "
        "the many digits that the jackknife needs, so its standard error and bias may be off. "
        "Similar or unscaled columns and a very weak penalty make that hard. Scale the columns and "
        "use a stronger penalty (for LogisticRegressionCV, Cs with no huge values), or use "
        "BootstrapSE.",
        ConvergenceWarning,
    )
    return [*failure_notes(others, n, outcome.label), unfinished]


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
