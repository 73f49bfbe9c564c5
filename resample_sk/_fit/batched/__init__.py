"""Fits to whole blocks of resamples at once, for the commonest linear models.

A resample is a vector of row weights or a new response, so a block of fits is a few matrix
products and a stack of small solves. A solver gives scikit-learn's answer or none: settings that
it does not understand raise `NotBatchable`, and resamples that it cannot vouch for are marked
`hard`, for the real estimator to fit.
"""

from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression, LogisticRegression, PoissonRegressor, Ridge

from ..._typing import Array, Estimator
from .discriminant import DiscriminantSolver
from .least_squares import LeastSquaresSolver, RidgeSolver
from .linear import LinearFits
from .logistic import LogisticSolver
from .poisson import PoissonSolver
from .problem import NotBatchable, read_problem, split_pipeline
from .solver import Solver
from .weights import Reweighting

__all__ = ["LinearFits", "NotBatchable", "Reweighting", "Solver", "make_solver"]

_SOLVERS: dict[type, Any] = {
    LinearRegression: LeastSquaresSolver,
    Ridge: RidgeSolver,
    LogisticRegression: LogisticSolver,
    PoissonRegressor: PoissonSolver,
    LinearDiscriminantAnalysis: DiscriminantSolver,
}


def make_solver(fitted: Estimator, X: Any, y: Any, sample_weight: Array | None) -> Solver:
    """The batched solver that stands in for an estimator.

    Parameters
    ----------
    fitted : estimator or Pipeline
        Already fitted to `X` and `y`. It is read, and neither changed nor kept.
    X, y : array-like
        The data as the user gave them.
    sample_weight : ndarray of shape (n,) or None
        Row weights for the final step alone.

    Raises
    ------
    NotBatchable
        If the estimator, its settings or the data are beyond the batched solvers.
    """
    scaler, model = split_pipeline(fitted)
    if type(model) not in _SOLVERS:
        raise NotBatchable(f"{type(model).__name__} has no batched solver")
    with np.errstate(all="ignore"):
        return _SOLVERS[type(model)](model, read_problem(scaler, model, X, y, sample_weight))
