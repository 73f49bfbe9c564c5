"""Linear models whose coefficients the data do not determine."""

from __future__ import annotations

from typing import Any

from .._fit.full_fit import FullFit
from .._fit.known import linear
from .._fit.known.composites import name_of
from .._messages import listing
from ..schemes._plan import BootstrapPlan, Family, Plan
from .remarks import unit_label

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


def resting_on_one_unit(full: FullFit, plan: Plan, labels: Any) -> list[str]:
    """Coefficients that only one row or cluster speaks for, under a plan that cannot show that.

    The fit passes through such a unit, so neither its residuals nor its weight changes anything.
    A plan that leaves units out shows it as missing replicates, and one that pools the errors of
    all the rows is not misled.
    """
    if full.guard is None or not _only_perturbs_each_unit(plan):
        return []
    found = full.guard.resting_on_one_unit(plan.design)
    if not found:
        return []
    unit_name, names = plan.design.unit_name, [name for _, lost in found for name in lost]
    return [
        f"The estimate of {listing(dict.fromkeys(names))} rests on a single {unit_name}: without "
        f"{unit_name} {unit_label(labels, found[0][0])}, {found[0][1][0]!r} cannot be estimated at "
        f"all. One {unit_name} shows no variation, so the standard error and any interval or "
        "p-value for it are far too small, and no resampling of these data can mend that. Merge "
        "rare levels, or do not interpret those coefficients."
    ]


def _only_perturbs_each_unit(plan: Plan) -> bool:
    if isinstance(plan, BootstrapPlan):
        return plan.family in (Family.WILD, Family.WEIGHTS)
    return plan.resamples(0, 1).changed_to > 0
