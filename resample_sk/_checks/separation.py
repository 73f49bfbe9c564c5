"""A logistic model whose probabilities depend on where its solver stopped."""

from __future__ import annotations

from .._fit.fitter import Fitter
from .._fit.known import linear


def separation_notes(fitter: Fitter) -> list[str]:
    full = fitter.full
    if not (linear.is_logistic(full.final) and linear.is_unpenalised(full.final)):
        return []
    if full.guard is None or not full.guard.is_separated:
        return []
    return [
        "The classes are separated, so an unpenalised logistic model has no finite "
        "coefficients, and its predictions and their error depend on where the solver stopped. "
        "Add a penalty (a finite C)."
    ]
