"""How far to trust a scikit-learn model, by Efron's resampling methods."""

from . import datasets, exceptions, schemes
from ._estimators.bootstrap_se import BootstrapSE
from ._estimators.infinitesimal_jackknife import InfinitesimalJackknife
from ._estimators.jackknife_bias import JackknifeBias
from ._functions.delta import delta_method
from ._functions.median import MedianBootstrap, MedianInterval, median_bootstrap, median_interval
from ._functions.resampling import bootstrap, infinitesimal_jackknife, jackknife
from ._results.base import ConfidenceInterval
from ._results.bootstrap import BootstrapResult
from ._results.jackknife import JackknifeResult
from ._results.linear import InfluenceResult

__version__ = "0.1.0"

__all__ = [
    "BootstrapResult",
    "BootstrapSE",
    "ConfidenceInterval",
    "InfinitesimalJackknife",
    "InfluenceResult",
    "JackknifeBias",
    "JackknifeResult",
    "MedianBootstrap",
    "MedianInterval",
    "bootstrap",
    "datasets",
    "delta_method",
    "exceptions",
    "infinitesimal_jackknife",
    "jackknife",
    "median_bootstrap",
    "median_interval",
    "schemes",
]
