"""Fits to whole blocks of resamples at once, for the commonest Pipelines.

A resample is a vector of row weights or a new response, so a block of fits is a few matrix
products and a stack of small solves. A `Solver` passes a `Block` through batched `steps`, which
gives a `ModelMatrix`, and fits one of the batched `models` to that.

It gives scikit-learn's answer or none. Settings that it does not understand raise `NotBatchable`,
and resamples that it cannot vouch for are marked `needs_refit`, for the real estimator to fit.
"""

from .settings import NotBatchable
from .solver import Solver
from .weights import Reweighting

__all__ = ["NotBatchable", "Reweighting", "Solver"]
