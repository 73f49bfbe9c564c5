"""Statistics that depend on the order of the rows, or on something besides the rows.

Resampling assumes that a statistic is a function of the set of rows. These checks evaluate it a few
more times, on the data as they are and shuffled, unless knowledge of the model makes that needless.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from numbers import Integral

import numpy as np
from sklearn.base import clone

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
from ..schemes._plan import BootstrapPlan, Plan, Stream, generator
from ..schemes._resamples import Resamples
from .outcome import Outcome, rounding_of, values_of

# Changes are measured in standard errors, as a root mean square over the components.
_NEGLIGIBLE = 0.02
_MATERIAL = 0.5
_MOSTLY_NOISE = 0.6
_N_SHUFFLES = 3
_N_RESEEDS = 6
_TIMES_THE_NOISE = 4

_SUMMARIES = (np.mean, np.median, np.std, np.var, np.sum, np.min, np.max, np.nanmean)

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
_RANDOM = (
    "The statistic varies nearly as much when computed again from the same rows as it does between "
    "resamples, so its standard error measures that and not only the sample. If its entries come "
    "in an arbitrary order, sort them or return a dict. If it simulates, use more draws."
)
_NOT_REPEATED = (
    "Computed again from the same rows, the {0} moves by {1:.1f} standard errors, which is more "
    "than any randomness of its own explains. So the replicates do not describe the estimate. Look "
    "for state that outlasts a call, such as a cache or a class attribute."
)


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

    The distance to a few resamples' predictions stands in for their standard error.
    """
    methods = [m for m in ("decision_function", "predict_proba") if hasattr(fitter.fitted, m)]
    is_bootstrap = isinstance(plan, BootstrapPlan) and not plan.serial
    if not is_bootstrap or not _is_unknown(fitter) or not _reorders(plan):
        return []
    try:
        with captured():
            X = some_rows(fitter.data.X, 500)
            study = ModelStudy(fitter, Predictions(fitter, [*methods, "predict"][0], X))
    except Exception:  # its predictions are not numbers
        return []

    def scale() -> Array:
        changes = values_of(study, plan.resamples(0, min(4, plan.n_resamples))) - study.estimate
        return np.full(changes.shape[1], np.sqrt(columns.mean(changes.ravel() ** 2)))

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
        changes.append(values_of(study, resample)[0] - outcome.estimate)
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


def _order_notes(study: Study, design: Design, get_scale: Callable[[], Array]) -> list[str]:
    """Shuffle first, and go on only if that changes anything: a sound model costs one fit."""
    rng, estimate = generator(study.seed, Stream.PROBE, 3), study.estimate
    is_plain, statistic = isinstance(study, PlainStudy), getattr(study, "statistic", None)

    def shuffles(count: int) -> list[Array]:
        each = [_shuffled(design, rng) for _ in range(count)]
        return list(values_of(study, Resamples.join(each))) if each else []

    shuffled = shuffles(2 * _N_SHUFFLES if is_plain else 1)  # a fit costs more
    if np.allclose(shuffled, estimate, rtol=1e-9, atol=0, equal_nan=True):
        return []
    scale = get_scale()
    rounding = rounding_of(estimate)
    if _size(np.array(shuffled) - estimate, scale, rounding) <= _NEGLIGIBLE:
        return []
    if isinstance(statistic, Attribute) and _has_entry_for_each_row(study):
        return [_BY_ROW]
    again = values_of(study, Resamples(design, 1))[0]
    shuffled += shuffles(_N_SHUFFLES - len(shuffled))
    by_order = _size(np.array(shuffled) - again, scale, rounding)
    # A prefit model has its own check, since its estimate does not come from our fit.
    is_prefit = isinstance(study, ModelStudy) and study.fitter.is_prefit
    by_itself = 0.0 if is_prefit else _size(again - estimate, scale, rounding)
    change = max(by_order, by_itself)
    if change <= _MATERIAL:
        return []
    by_seed = (_size(other - again, scale, rounding) for other in _reseeded(study, design))
    if any(_TIMES_THE_NOISE * size > change for size in by_seed):
        is_mostly_noise = is_plain and _noise(study, design, scale, rounding) > _MOSTLY_NOISE
        return [_RANDOM] if is_mostly_noise else []
    if _has_entry_for_each_row(study):
        return [_BY_ROW]
    what = "statistic" if is_plain or isinstance(statistic, Function) else "model"
    return [(_BY_ORDER if by_order > by_itself else _NOT_REPEATED).format(what, change)]


def _noise(study: Study, design: Design, scale: Array, rounding: float) -> float:
    """The standard deviation of repeated values for the same rows, in units of the scale."""
    repeats = np.array([values_of(study, Resamples(design, 1))[0] for _ in range(2 * _N_RESEEDS)])
    return _size(repeats - columns.mean(repeats), scale, rounding)


def is_plain_summary(study: PlainStudy) -> bool:
    """Whether the statistic is one of numpy's, which has no order, sign or state to go wrong."""
    return any(study.statistic is known for known in _SUMMARIES)


def _is_in_doubt(study: Study) -> bool:
    """Whether the statistic may depend on more than the set of rows, for all that we know."""
    if not isinstance(study, ModelStudy):
        return isinstance(study, PlainStudy) and not is_plain_summary(study)
    if study.is_out_of_bag:  # it has no value for all the rows
        return False
    statistic, n_rows = study.statistic, study.design.n_rows
    if isinstance(statistic, Function):
        reads_rows = statistic.n_arguments > 1 and not _is_seeded_by_order(study.fitter)
        return reads_rows or n_rows in statistic.uses.lengths or _is_unknown(study.fitter)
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
        yield values_of(study, Resamples(design, 1, numbers=np.array([number])))[0]


def _size(changes: Array, scale: Array, rounding: float) -> float:
    """The root mean square of the changes, in units of the scale. Rounding error counts as 0."""
    with np.errstate(invalid="ignore"):
        ratios = columns.divide(np.where(np.abs(changes) <= rounding, 0, changes), scale)
    ratios = ratios[np.isfinite(ratios)]
    return float(np.sqrt(np.mean(ratios**2))) if ratios.size else 0.0
