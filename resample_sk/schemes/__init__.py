"""Who is in each resample, and how the replicates' spread scales to a standard error."""

from ._base import Scheme
from ._bayesian import Bayesian
from ._block import Block
from ._deletion import DeleteBlocks, DeleteD, DeleteOne
from ._half_samples import HalfSamples
from ._paired import Given, Paired
from ._parametric import Parametric, RandomizedLabels
from ._pooled import Pooled
from ._residual import Residual, Wild
from ._smoothed import Smoothed
from ._subsample import Subsample, TypicalValues

__all__ = [
    "Bayesian",
    "Block",
    "DeleteBlocks",
    "DeleteD",
    "DeleteOne",
    "Given",
    "HalfSamples",
    "Paired",
    "Parametric",
    "Pooled",
    "RandomizedLabels",
    "Residual",
    "Scheme",
    "Smoothed",
    "Subsample",
    "TypicalValues",
    "Wild",
]
