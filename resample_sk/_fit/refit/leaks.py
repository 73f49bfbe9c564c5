"""Finding the inner splits that cannot be guarded."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from sklearn.base import BaseEstimator

from ..._typing import Estimator
from ..known import inner_cv as known
from ..known.composites import (
    everything_in,
    fitted_parts,
    is_ours,
    is_search,
    name_of,
    on_same_rows,
)
from .refitter import Refitter
from .splits import divides


class Leak(NamedTuple):
    """An inner split that is left as it is: why, and the name of the class that makes it."""

    cause: str
    name: str


def find_leaks(refitter: Refitter, fitted: Estimator, hidden_splitters: list[str]) -> list[Leak]:
    """The leaks of the refitter's estimator, whose fit to all the data is ``fitted``.

    The parts that were seen to split in that fit count only if no leak explains them.
    """
    found = [*_in_parameters(refitter), *_made_in_fit(refitter, fitted), *_seen_in_a_fit(refitter)]
    found = found or [Leak("made by its code", name) for name in hidden_splitters]
    return list(dict.fromkeys(found))


def _in_parameters(refitter: Refitter) -> Iterator[Leak]:
    """The leaks that the estimator's parameters show, with those that a grid sets."""
    estimator = refitter.template
    within_reach = {id(part) for _, part in on_same_rows(estimator)}
    guarded = {id(part) for part in refitter.guarded_parts}
    past_samplers = {id(part) for _, part in on_same_rows(estimator, past_samplers=True)}
    for part in known.as_searched(estimator):
        name = name_of(part)
        if is_ours(part) and is_search(part):
            if part is not estimator:
                yield Leak("our search", name)
        elif not known.has_cv(part) or id(part) in guarded:
            yield from _without_cv(part, refitter)
        elif not known.takes_splitter(part):
            yield Leak("old encoder", name)
        elif not known.is_understood(part) and part.cv is None:
            continue  # None may well mean that it makes no splits
        elif id(part) in within_reach:
            yield Leak("unknown cv", name)
        elif id(part) in past_samplers:
            yield Leak("sampler", name)
        else:
            yield Leak("nested tuning" if known.tunes(part) else "nested", name)


def _without_cv(part: Estimator, refitter: Refitter) -> Iterator[Leak]:
    data = refitter.data
    has_validation_set = any(name.endswith("X_val") for name in data.params)
    if (setting := known.setting_that_splits(part, data.n_rows)) and not has_validation_set:
        yield Leak(setting, name_of(part))


def _made_in_fit(refitter: Refitter, fitted: Estimator) -> Iterator[Leak]:
    """The leaks in parts of the fitted model whose classes are not among the parameters."""
    listed = {type(part) for part in everything_in(refitter.template)}
    for part in fitted_parts(fitted):
        if type(part) not in listed and isinstance(part, BaseEstimator):
            listed.add(type(part))
            splits = known.has_cv(part) and known.is_understood(part)
            if splits or known.setting_that_splits(part, refitter.data.n_rows):
                yield Leak("made in fit", name_of(part))


def _seen_in_a_fit(refitter: Refitter) -> Iterator[Leak]:
    """What only a trial can show: a part that splits other rows, or splits that divide clusters."""
    clusters = refitter.data.layout.design.unit_of_row
    parts = refitter.guarded_parts
    if all(known.is_always_guarded(part, clusters is not None) for part in parts):
        return
    for part, log in zip(parts, refitter.split_logs):
        if log.saw_other_rows:
            yield Leak("other rows", name_of(part))
        elif clusters is not None and any(divides(splits, clusters) for _, splits in log.calls):
            yield Leak("clusters", name_of(part))
