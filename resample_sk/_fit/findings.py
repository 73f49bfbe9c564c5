"""Facts about one refit that call for a warning.

A finding travels as a Python warning, so that the loop counts it for each resample as it counts
any other. Its text is only the name of what it concerns. ``_checks.failures`` has the wording.
"""

from __future__ import annotations

import warnings

from ..exceptions import ResamplingWarning


class Finding(ResamplingWarning):
    """Something that was found in one refit."""

    @classmethod
    def report(cls, subject: str = "") -> None:
        warnings.warn(subject, cls, stacklevel=1)


class SeparatedClasses(Finding):
    """An unpenalised logistic model has no finite coefficients."""


class OtherColumns(Finding):
    """The outputs of the named step are not, or may not be, the full fit's."""


class OtherOrder(Finding):
    """The coefficients of the named model follow its columns in the full fit, but not here."""


class ReadByPosition(Finding):
    """The named statistic is read by position, but the refit has other columns or classes."""


class OtherChoice(Finding):
    """The named parameter was tuned to another value than in the full fit."""
