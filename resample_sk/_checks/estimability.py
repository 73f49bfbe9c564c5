"""Linear models whose coefficients the data do not determine."""

from __future__ import annotations

from .._fit.full_fit import FullFit
from .._fit.known import linear
from .._fit.known.composites import name_of
from .._messages import listing

SEPARATED = (
    "The classes are separated: some combination of the features predicts some of them perfectly, "
    "so an unpenalised logistic model has no finite coefficients, and its numbers depend on where "
    "the solver stopped. Add a penalty (a finite C), or drop or merge the features responsible."
)


def undetermined(full: FullFit) -> list[str]:
    """Collinear columns and separated classes, in the full fit of an unpenalised linear model."""
    guard, model = full.guard, name_of(full.final)
    if guard is None or not guard.is_unpenalised:
        return []
    if guard.collinear is None:
        return [
            f"{guard.n_columns:,} columns are too many to check for collinearity or separated "
            "classes, in the data or in a resample. With either, the standard errors of an "
            f"unpenalised {model} mean nothing. Add a penalty."
        ]
    notes, rank = [], linear.solver_rank(full.final)
    if guard.collinear:
        notes.append(
            f"The columns {listing(guard.collinear)} are collinear or constant, so the data do not "
            "determine their coefficients: the standard errors are only those of the solution that "
            f"{model} happens to pick. Drop a column (OneHotEncoder(drop='first')), or add a "
            "penalty."
        )
    elif rank is not None and rank < guard.n_columns and rank < guard.rank:
        notes.append(
            f"{model} took the columns to have rank {rank}, not {guard.rank}, because their scales "
            "differ so much; its coefficients are not the least-squares ones. Put a StandardScaler "
            "before it."
        )
    return [*notes, SEPARATED] if guard.is_separated else notes
