"""Jackknife-after-bootstrap (Efron 1992, section 3)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._inference import internal_error
from ..._inference.internal_error import WeightedMeans
from ..._typing import Array, IntArray
from ..run import BootstrapRun
from .answer import Deviations, answer
from .question import Question, deleted_changes
from .unit_weights import deletion_weights


def jackknife_after(question: Question, smooth: bool) -> dict[str, Any]:
    design = question.run.design
    n = design.stratum_sizes[design.stratum_codes]
    analysis = _Analysis(question, np.sqrt((n - 1) / n)[:, None], smooth)
    found = analysis.by_batches() if question.is_own else analysis.by_scores()
    kind = "Smoothed jackknife-after-bootstrap" if smooth else "Jackknife-after-bootstrap"
    cheaper = None if smooth else "smooth"
    if question.is_bias and question.errors is None and question.run.plan.law is None:
        cheaper = "delta"
    return answer(kind, question, found, np.sqrt(n * (n - 1.0)), cheaper)


def deleted_percentiles(
    run: BootstrapRun, levels: list[float], studentize: Any
) -> tuple[Array, Array]:
    """The percentiles, of shape (levels, components), and the same without each unit."""
    question = Question(run, levels, studentize)
    deleted = np.tile(question.value, (run.design.n_units, 1))
    for units, _, values in _deleted_values(question):
        deleted[units] = values
    return question.value.reshape(len(levels), -1), deleted.reshape(len(deleted), len(levels), -1)


def _deleted_values(question: Question) -> Iterator[tuple[IntArray, Array, Array]]:
    """Some units, their weights for the resamples, and the statistic's value without each."""
    for units, weights in deletion_weights(question.run.plan):
        _check_enough(question, weights)
        yield units, weights, question.deleted(units, weights)


class _Analysis:
    """Finds each unit's influence on the bootstrap statistic, with its Monte Carlo error.

    That error follows from the functional's scores if they are known, and otherwise from batches.
    """

    def __init__(self, question: Question, scale: Array, smooth: bool) -> None:
        self.question, self.scale, self.design = question, scale, question.run.design
        self.basis = self._basis() if smooth else None
        self.freedom: float = max(1, self.design.n_units - len(self.design.strata))
        if smooth:
            self.freedom = min(2, self.freedom)

    def by_scores(self) -> Deviations:
        question, design, basis = self.question, self.design, self.basis
        scores = question.functional.scores(question.values)
        deleted = np.zeros((design.n_units, len(question.value)))
        variances, terms = np.zeros(deleted.shape), np.zeros((2, *scores.shape))
        for units, weights, values in self._parts():
            deleted[units], means = values, WeightedMeans(weights, scores)
            if basis is not None:
                terms += [means.terms(axis[units] * self.scale[units]) for axis in basis]
            else:
                # Centring within a part of the stratum removes more variance than centring
                # within all of it, so put the difference back.
                share = self.scale[units] ** 2 / (1 - 1 / len(units))
                variances[units] = means.centred_variances() * share * self.scale[units] ** 2
        if basis is not None:
            covariance = np.einsum("pbk,qbk->pqk", terms, terms)
            variances = np.einsum("pik,pqk,qik->ik", basis, covariance, basis).clip(0)
            scores = terms.reshape(-1, scores.shape[1])
        return Deviations(self._deviations(deleted), variances, scores, self.freedom)

    def by_batches(self) -> Deviations:
        found = [(units, values) for units, _, values in self._parts()]
        deleted = np.zeros((self.design.n_units, *found[0][1].shape[1:]))
        for units, values in found:
            deleted[units] = values
        each = [self._deviations(batch) for batch in deleted.swapaxes(0, 1)]
        return Deviations.from_batches(np.stack(each, axis=1), self.freedom)

    def _parts(self) -> Iterator[tuple[IntArray, Array, Array]]:
        ranks = {}
        for units, weights, values in _deleted_values(self.question):
            if weights.dtype != bool:  # each stratum has a law of its own
                ranks[self.design.stratum_codes[units[0]]] = internal_error.effective_rank(weights)
            yield units, weights, values
        self.freedom = min(self.freedom, sum(ranks.values()) or np.inf)

    def _deviations(self, deleted: Array) -> Array:
        deviations = -self.scale * internal_error.centred(deleted, self.design.strata)
        return deviations if self.basis is None else internal_error.smoothed(deviations, self.basis)

    def _basis(self) -> Array:
        question, run = self.question, self.question.run
        k, width = len(run.estimate), len(question.value)
        if question.is_own and k > 1 and question.shape != run.study.shape:
            raise ValueError(
                "smooth=True fits each output to the influence on its own component, so the "
                f"function must return the statistic's shape, {run.study.shape}; got "
                f"{question.shape}. Leave smooth out."
            )
        basis = internal_error.quadratic_basis(-deleted_changes(run), self.design.strata)
        return np.tile(basis, width // k)


def _check_enough(question: Question, weights: Array) -> None:
    run, sums = question.run, weights.sum(axis=1, dtype=float)
    squares = np.sum(weights * weights, axis=1, dtype=float)
    effective = np.nan_to_num(sums**2 / np.maximum(squares, 1)).min()
    if effective >= question.fewest:
        return
    n, name = run.design.n_units, run.design.unit_name
    needed, cure = max(1000.0, 15 * question.fewest, 3 * n**2), ""
    if run.plan.law is not None:
        needed = max(1000, 5 * question.fewest * len(run.replicates) / max(effective, 1))
        cure = "; or, if that row is an outlier under the model, use scheme='paired'"
    raise ValueError(
        f"{len(run.replicates):,} resamples are too few: only {effective:.0f} of them speak for "
        f"the data without some {name}, and the {question.title} needs {question.fewest} at the "
        f"very least. For {n:,} {name}s, raise n_resamples to roughly "
        f"{float(f'{needed:.0e}'):,.0f}{cure}."
    )
