"""Plots of results, as scikit-learn Displays. They need matplotlib, which is imported on use.

Each has ``from_estimator``, for a fitted wrapper, and ``from_result``; both draw, and return the
display. ``plot(ax=)`` draws it again, and ``ax_`` and ``figure_`` are there for further styling.
"""

from ._band import PredictionBandDisplay
from ._calibration import CorrectedCalibrationDisplay
from ._coefficients import CoefficientDisplay
from ._curve import CurveDisplay
from ._distribution import BootstrapDistributionDisplay
from ._error import ExcessErrorDisplay
from ._influence import InfluenceDisplay
from ._percentiles import JackknifeAfterBootstrapDisplay
from ._selection import SelectionFrequencyDisplay

__all__ = [
    "BootstrapDistributionDisplay",
    "CoefficientDisplay",
    "CorrectedCalibrationDisplay",
    "CurveDisplay",
    "ExcessErrorDisplay",
    "InfluenceDisplay",
    "JackknifeAfterBootstrapDisplay",
    "PredictionBandDisplay",
    "SelectionFrequencyDisplay",
]
