"""Statistics that depend on the order of the rows, or on something besides the rows.

Resampling assumes that a statistic is a function of the set of rows. These checks evaluate it a few
more times, on the data as they are and shuffled, unless knowledge of the model makes that needless.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from numbers import Integral

import numpy as np
from sklearn.base import clone

from .._data import rows as containers
from .._data.design import Design
from .._fit.columns.probe import some_rows
from .._fit.fitter import Fitter
from .._fit.known.columns import is_known_throughout, numbers_levels_as_they_come
from .._fit.known.composites import everything_in
from .._inference import columns
from .._run.capture import captured
from .._study.model import ModelStudy
from .._study.plain.study import PlainStudy
from .._study.statistics.attribute import Attribute
from .._study.statistics.function import Function
from .._study.statistics.predictions import Predictions
from .._study.study import Study
from .._typing import Array
from ..schemes._plan import Plan, Stream, generator, listed
from ..schemes._resamples import Resamples
from .outcome import Outcome, rounding_of

# Changes are measured in standard errors, as a root mean square over the components.
_NEGLIGIBLE = 0.02
_MATERIAL = 0.5
_N_SHUFFLES = 3
_N_RESEEDS = 6
_TIMES_THE_NOISE = 4

_UNPAIRED = (
    "The statistic changes when one sample is shuffled, but not when all are shuffled alike, so it "
    "matches their rows one to one. They were resampled separately, which breaks those pairs and "
    "makes the standard error and every interval wrong. Pass paired=True."
)
_BY_ROW = (
    "The statistic has an entry for each training row, and each resample has other rows in those "
    "places, so its standard errors mean nothing. Use a function that predicts at fixed rows, such "
    "as lambda model: model.predict(X)."
)
_BY_ORDER = (
    "Shuffling the rows changes the {0} by {1:.1f} standard errors, which is more than any "
    "randomness of its own does. It depends on the order of the rows, which this scheme does not "
    "keep, so the results may mean nothing. For a time series, compute any lags as columns "
    "beforehand and use scheme='block'. Otherwise make the {0} independent of the order."
)
_NOT_REPEATED = (
    "Computed again from the same rows, the {0} moves by {1:.1f} standard errors, which is more "
    "than any randomness of its own explains. So the replicates do not describe the estimate. Look "
    "for state that outlasts a call, such as a cache or a class attribute."
)


def unpaired(outcome: Outcome) -> list[str]:
    """Samples that are resampled separately, although the statistic pairs their rows."""
    return [_UNPAIRED] if _needs_pairing(outcome.study) else []


def depends_on_order(outcome: Outcome) -> list[str]:
    """For a bootstrap: shuffling the rows should change no more than another seed does."""
    study, plan = outcome.study, outcome.plan
    is_users_order = plan.fixed and not isinstance(study, ModelStudy)
    if plan.serial or is_users_order or outcome.columns_moved:
        return []
    if not _is_in_doubt(study) or not _reorders(plan):
        return []
    return _order_notes(study, plan.design, lambda: outcome.se)


def order_notes(fitter: Fitter, plan: Plan) -> list[str]:
    """The same check of a model's predictions, for a run that has no statistic of its own.

    The distance to one resample's predictions stands in for their standard error.
    """
    methods = [m for m in ("decision_function", "predict_proba") if hasattr(fitter.fitted, m)]
    if getattr(plan, "serial", False) or not _reorders(plan) or not _is_unknown(fitter):
        return []
    try:
        with captured():
            X = some_rows(fitter.data.X, 500)
            study = ModelStudy(fitter, Predictions(fitter, [*methods, "predict"][0], X))
    except Exception:  # its predictions are not numbers
        return []

    def scale() -> Array:
        change = _values(study, plan.resamples(0, 1))[0] - study.estimate
        return np.full(len(change), np.sqrt(np.mean(change**2)))

    return _order_notes(study, plan.design, scale)


def is_noisy(outcome: Outcome) -> list[str]:
    """For a jackknife, which multiplies the variance of any noise by the number of units.

    Leaving out a row moves the others, so whatever changes with their order is noise too. Blocks
    of rows may be those of a time series, and so are not shuffled.
    """
    study, design = outcome.study, outcome.plan.design
    if not _is_in_doubt(study):
        return []
    finite = columns.finite(outcome.replicates)
    spread = np.sqrt(columns.mean((finite - columns.mean(finite)) ** 2))
    rng, shuffles = generator(study.seed, Stream.PROBE, 3), outcome.plan.deletions.counts.max() == 1
    changes = []
    for _ in range(_N_SHUFFLES):
        resample = _shuffled(design, rng) if shuffles else Resamples(design, 1)
        changes.append(_values(study, resample)[0] - outcome.estimate)
        if (size := _size(np.array(changes), spread, outcome.rounding)) <= _NEGLIGIBLE:
            break
    if size <= _MATERIAL:
        return []
    return [
        f"Computed again from the same rows{', in another order' * int(shuffles)}, the statistic "
        "changes about as much as when some are left out, or more. The jackknife multiplies such "
        "noise by about the square root of n, so its standard error and bias can be far off. If a "
        "solver stops early, tighten its tolerance. If the statistic is random, use the bootstrap; "
        "if the rows are a time series, with scheme='block'."
    ]


@contextmanager
def blaming_unpaired_samples(study: Study) -> Iterator[None]:
    """Name the cause if a run fails because its samples should have been paired.

    Leaving a row out of one sample alone makes their lengths differ, which is usually an error.
    """
    try:
        yield
    except Exception as error:
        if _needs_pairing(study):
            raise ValueError(_UNPAIRED) from error
        raise


def _order_notes(study: Study, design: Design, get_scale: Callable[[], Array]) -> list[str]:
    rng, estimate = generator(study.seed, Stream.PROBE, 3), study.estimate
    shuffled = [_values(study, _shuffled(design, rng))[0]]
    if np.allclose(shuffled[0], estimate, rtol=1e-9, atol=0, equal_nan=True):
        return []
    scale = get_scale()
    rounding = rounding_of(estimate)
    if _size(shuffled[0] - estimate, scale, rounding) <= _NEGLIGIBLE:
        return []
    if isinstance(getattr(study, "statistic", None), Attribute) and _has_entry_for_each_row(study):
        return [_BY_ROW]
    again = _values(study, Resamples(design, 1))[0]
    shuffled += [_values(study, _shuffled(design, rng))[0] for _ in range(_N_SHUFFLES - 1)]
    by_order = _size(np.array(shuffled) - again, scale, rounding)
    # A prefit model has its own check, since its estimate does not come from our fit.
    is_prefit = isinstance(study, ModelStudy) and study.fitter.is_prefit
    by_itself = 0.0 if is_prefit else _size(again - estimate, scale, rounding)
    change = max(by_order, by_itself)
    if change <= _MATERIAL:
        return []
    for other in _reseeded(study, design):
        if _TIMES_THE_NOISE * _size(other - again, scale, rounding) > change:
            return []
    if _has_entry_for_each_row(study):
        return [_BY_ROW]
    what = (
        "model" if isinstance(study, ModelStudy) and not callable(study.argument) else "statistic"
    )
    return [(_BY_ORDER if by_order > by_itself else _NOT_REPEATED).format(what, change)]


def _needs_pairing(study: Study) -> bool:
    """Whether a statistic of equally long samples pairs their rows, though they are not paired."""
    sizes = study.design.sample_sizes
    if not isinstance(study, PlainStudy) or len(set(sizes)) == len(sizes):
        return False
    rng = generator(study.seed, Stream.PROBE, 4)

    def changes(orders: list[Array]) -> bool:
        found = _values(study, _reordered(study, orders))[0]
        return bool(np.any(np.abs(found - study.estimate) > rounding_of(study.estimate)))

    if not any(changes([*map(rng.permutation, sizes)]) for _ in range(_N_SHUFFLES)):
        return False
    shared = {size: rng.permutation(size) for size in sizes}
    return not changes([shared[size] for size in sizes])


def _reordered(study: PlainStudy, orders: list[Array]) -> Resamples:
    """Each sample in a new order. pandas pairs rows by label, so there the labels stay behind."""
    design = study.design.by_rows()
    if any(map(containers.is_pandas, study.arrays)):
        with suppress(ValueError):  # the data are not numbers
            moved = [values[order].ravel() for values, order in zip(study.numeric(""), orders)]
            return Resamples(design, 1, values=np.concatenate(moved)[None])
    starts = np.cumsum(design.sample_sizes) - design.sample_sizes
    drawn = np.concatenate([start + order for start, order in zip(starts, orders)])
    return Resamples(design, 1, drawn=drawn[None])


def _is_in_doubt(study: Study) -> bool:
    """Whether the statistic may depend on more than the set of rows, for all that we know."""
    if not isinstance(study, ModelStudy):
        return isinstance(study, PlainStudy)
    statistic, n_rows = study.statistic, study.design.n_rows
    if isinstance(statistic, Function):
        if n_rows in statistic.uses.lengths:
            return True
        return (statistic.n_arguments > 1 or _is_unknown(study.fitter)) and not _is_seeded_by_order(
            study.fitter
        )
    return _has_entry_for_each_row(study) or _is_unknown(study.fitter)


def _is_unknown(fitter: Fitter) -> bool:
    return not is_known_throughout(fitter.estimator) and not _is_seeded_by_order(fitter)


def _is_seeded_by_order(fitter: Fitter) -> bool:
    """Whether inner folds or codes follow the order of the rows, which acts as a seed would."""
    parts = everything_in(fitter.estimator)
    return any(hasattr(part, "cv") or numbers_levels_as_they_come(part) for part in parts)


def _has_entry_for_each_row(study: Study) -> bool:
    if not isinstance(study, ModelStudy) or not isinstance(study.statistic, Attribute | Function):
        return False
    by_column = getattr(study.statistic, "by_column", False) and not study.fitter.is_pairwise
    return study.design.n_rows in study.statistic.shape and not by_column


def _reorders(plan: Plan) -> bool:
    return plan.resamples(0, 1).drawn is not None


def _shuffled(design: Design, rng: np.random.Generator) -> Resamples:
    """The data, with the units of each stratum in a random order."""
    drawn = np.empty(design.n_units, dtype=np.intp)
    for units in design.strata:
        drawn[units] = rng.permutation(units)
    return Resamples(design, 1, drawn=drawn[None])


def _reseeded(study: Study, design: Design) -> Iterator[Array]:
    """The statistic of the data under other seeds, even where the user has fixed one."""
    if isinstance(study, ModelStudy):
        fitter, estimator = study.fitter, clone(study.fitter.estimator)
        for part in everything_in(estimator):
            if isinstance(vars(part).get("random_state"), Integral):
                part.random_state = None
        unseeded = Fitter.from_state({**fitter.state(), "estimator": estimator}, fitter.options)
        study = ModelStudy(unseeded, study.statistic)
    for number in range(_N_RESEEDS):
        yield _values(study, Resamples(design, 1, numbers=np.array([number])))[0]


def _values(study: Study, resamples: Resamples) -> Array:
    """The statistic of a few more resamples; NaN where it fails."""
    return study.run(listed(resamples), "checks", study.options.aside("warn")).values


def _size(changes: Array, scale: Array, rounding: float) -> float:
    """The root mean square of the changes, in units of the scale. Rounding error counts as 0."""
    with np.errstate(invalid="ignore"):
        ratios = columns.divide(np.where(np.abs(changes) <= rounding, 0, changes), scale)
    ratios = ratios[np.isfinite(ratios)]
    return float(np.sqrt(np.mean(ratios**2))) if ratios.size else 0.0
