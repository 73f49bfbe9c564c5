"""The calibration curve, corrected for optimism."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._format import public
from .._results.error import CalibrationCurve
from .._typing import Array
from . import _base
from ._base import MAIN, MUTED, Display


@public("resample_sk.plots")
@dataclass(eq=False, repr=False)
class CorrectedCalibrationDisplay(Display):
    """Observed frequency against predicted probability, before and after correction.

    Parameters
    ----------
    predicted, apparent, corrected : ndarray of shape (n_points,)
        As in ``CalibrationCurve``.
    name : str, default=None
        The class, for the axis.

    See Also
    --------
    CurveDisplay : The calibration curve of a test set, with a band.
    """

    predicted: Array
    apparent: Array
    corrected: Array
    name: str | None = None

    @classmethod
    def from_estimator(
        cls, estimator: Any, *, predicted: Any = None, ax: Any = None
    ) -> CorrectedCalibrationDisplay:
        """Draw ``calibration_curve(predicted)`` of a fitted ``BootstrapExcessError``."""
        curve = _base.fitted(estimator, "calibration_curve", cls, "a BootstrapExcessError")(
            predicted
        )
        return cls(
            curve.predicted, curve.apparent, curve.corrected, str(estimator.classes_[1])
        ).plot(ax)

    @classmethod
    def from_result(
        cls, result: CalibrationCurve, *, ax: Any = None
    ) -> CorrectedCalibrationDisplay:
        """Draw a ``CalibrationCurve``."""
        _base.check_result(result, CalibrationCurve, cls, "a CalibrationCurve")
        return cls(result.predicted, result.apparent, result.corrected).plot(ax)

    def _size(self) -> tuple[float, float]:
        return 4.2, 4.3

    def _draw(self, ax: Any) -> None:
        ax.plot(self.predicted, self.apparent, "--", color=MUTED, linewidth=1.2, label="Apparent")
        ax.plot(self.predicted, self.corrected, color=MAIN, linewidth=1.8, label="Corrected")
        ends = [*ax.get_xlim(), *ax.get_ylim()]
        limits = min(ends), max(ends)
        ax.plot([0, 1], [0, 1], ":", color="black", linewidth=0.8, label="Ideal", zorder=1)
        of = "" if self.name is None else f" of class {_base.literal(self.name)}"
        ax.set(xlim=limits, ylim=limits, aspect="equal")
        ax.set(xlabel=f"Predicted probability{of}", ylabel="Observed frequency")
        _base.legend_above(ax)
