"""How far to trust a scikit-learn model, by Efron's resampling methods."""

from . import datasets, exceptions, plots, schemes
from ._data.fit_params import GroupSizes, PerRow, Whole
from ._estimators.bootstrap_excess_error import BootstrapExcessError
from ._estimators.bootstrap_se import BootstrapSE
from ._estimators.bootstrap_search_cv import BootstrapSearchCV
from ._estimators.cross_validated_excess_error import CrossValidatedExcessError
from ._estimators.infinitesimal_jackknife import InfinitesimalJackknife
from ._estimators.jackknife_bias import JackknifeBias
from ._estimators.jackknife_excess_error import JackknifeExcessError
from ._functions.bootstrap_metric import bootstrap_curve, bootstrap_metric
from ._functions.bootstrap_score import bootstrap_score
from ._functions.bootstrap_split import BootstrapSplit
from ._functions.compare import compare
from ._functions.delta import delta_method
from ._functions.median import MedianBootstrap, MedianInterval, median_bootstrap, median_interval
from ._functions.resampling import bootstrap, infinitesimal_jackknife, jackknife
from ._results.after import AfterBootstrapResult
from ._results.base import ConfidenceInterval
from ._results.bootstrap import BootstrapResult
from ._results.comparison import ComparisonResult
from ._results.error import ErrorResult
from ._results.error_values import CalibrationCurve, ClassError, CorrectedScore
from ._results.jackknife import JackknifeResult
from ._results.linear import InfluenceResult

__version__ = "0.2.0"

__all__ = [
    "AfterBootstrapResult",
    "BootstrapExcessError",
    "BootstrapResult",
    "BootstrapSE",
    "BootstrapSearchCV",
    "BootstrapSplit",
    "CalibrationCurve",
    "ClassError",
    "ComparisonResult",
    "ConfidenceInterval",
    "CorrectedScore",
    "CrossValidatedExcessError",
    "ErrorResult",
    "GroupSizes",
    "InfinitesimalJackknife",
    "InfluenceResult",
    "JackknifeBias",
    "JackknifeExcessError",
    "JackknifeResult",
    "MedianBootstrap",
    "MedianInterval",
    "PerRow",
    "Whole",
    "bootstrap",
    "bootstrap_curve",
    "bootstrap_metric",
    "bootstrap_score",
    "compare",
    "datasets",
    "delta_method",
    "exceptions",
    "infinitesimal_jackknife",
    "jackknife",
    "median_bootstrap",
    "median_interval",
    "plots",
    "schemes",
]
