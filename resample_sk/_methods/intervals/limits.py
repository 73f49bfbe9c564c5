"""Each bootstrap interval method: its formula, what it needs, and where it must give way."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtri

from ..._checks import shifts
from ..._inference import columns, intervals
from ..._inference.intervals import Limit
from ..._messages import listing
from ..._typing import Array, BoolArray
from ..._validation import check_choice, check_count
from ..run import Run
from .tilted import tilted_limit

TITLES = {
    "normal": "normal",
    "percentile": "percentile",
    "basic": "basic",
    "bc": "BC",
    "bca": "BCa",
    "studentized": "studentized",
    "calibrated": "calibrated percentile",
    "tilting": "tilting",
    "t": "t",
}
_OPTIONS = {"studentized": {"se", "n_inner", "transform"}, "calibrated": {"n_inner"}}


@dataclass
class Limits:
    """One method's confidence limits, at any level.

    ``percentile`` says which percentile of the replicates a level calls on; it is None for methods
    that use only the standard error.
    """

    run: Run
    method: str
    limit: Limit
    percentile: Limit | None = np.asarray
    notes: list[str] = field(default_factory=list)

    @staticmethod
    def of(run: Run, method: str, **options: Any) -> Limits:
        given = {name: value for name, value in options.items() if value is not None}
        if unused := sorted(given.keys() - _OPTIONS.get(method, set())):
            raise ValueError(
                f"{listing(unused)} is not an option of method={method!r}. The studentized method "
                "takes se, n_inner and transform, and the calibrated one n_inner."
            )
        if "n_inner" in given:
            check_count("n_inner", given["n_inner"], 2)
        with np.errstate(all="ignore"):
            return _METHODS[method](run, **given)

    @property
    def resolution(self) -> Array | float:
        """The smallest tail area that the replicates can tell from none."""
        return 0.0 if self.percentile is None else 1 / (columns.count(self.run.replicates) + 1)

    def notes_at(self, levels: tuple[float | None, float | None], slack: float = 1) -> list[str]:
        """The method's notes, and one if a limit lies beyond the outermost replicate.

        A corrected percentile is itself an estimate, so it may be allowed ``slack`` times further.
        """
        if self.percentile is None:
            return self.notes
        run, k = self.run, len(self.run.estimate)
        called = np.array([self.percentile(np.full(k, level)) for level in levels if level])
        tail = np.minimum(called, 1 - called).min(axis=0)
        asked = min(min(level, 1 - level) for level in levels if level)
        beyond = (np.minimum(asked, slack * tail) < self.resolution * (1 - 1e-9)) & (run.se > 0)
        if not beyond.any():
            return self.notes
        needed = (1 - 1e-9) / max(min(asked, tail[beyond].min()), 1e-12)
        cure = f"Raise n_resamples to {np.ceil(needed) - 1:,.0f} at the very least"
        if self.method == "calibrated":
            cure = "Raise n_resamples and n_inner"
        elif needed > 1e6:
            cure = "The correction is extreme, so use method='percentile'"
        return [
            *self.notes,
            f"There are too few resamples for this confidence level: a limit of "
            f"{self._listing(beyond)} is the outermost replicate, so the interval is too narrow. "
            f"{cure}, or lower the level.",
        ]

    def giving_way(self, where: BoolArray, reason: str) -> Limits:
        """Use the percentile interval for these components, and say so."""
        where = where & (columns.count(self.run.replicates) > 1)
        if not where.any():
            return self
        own, own_percentile = self.limit, self.percentile or np.asarray
        plain = columns.Quantiles(self.run.replicates)
        note = (
            f"The {TITLES[self.method]} interval is not defined for {self._listing(where)}: "
            f"{reason}. The percentile interval is given there instead; treat it as rough."
        )
        return Limits(
            self.run,
            self.method,
            lambda level: np.where(where, plain(level), own(level)),
            lambda level: np.where(where, level, own_percentile(level)),
            [*self.notes, note],
        )

    def _listing(self, where: BoolArray) -> str:
        return listing(np.array(self.run.names)[where])


def _normal(run: Run) -> Limits:
    return Limits(run, "normal", intervals.normal(run.estimate - run.bias, run.se), None)


def _t(run: Run) -> Limits:
    freedom = run.design.n_units - len(run.design.strata)
    return Limits(run, "t", intervals.student(run.estimate, run.se, freedom), None)


def _percentile(run: Run) -> Limits:
    limits = Limits(run, "percentile", columns.Quantiles(run.replicates))
    if run.simulates_y:
        limits.notes += shifts.simulated_from_the_fit(run.estimate, run.replicates, run.names)
    return limits


def _basic(run: Run) -> Limits:
    return Limits(run, "basic", intervals.basic(run.estimate, run.replicates))


def _at_percentiles(run: Run, method: str, percentile: Limit) -> Limits:
    quantiles = columns.Quantiles(run.replicates)
    return Limits(run, method, lambda level: quantiles(percentile(level)), percentile)


def _degenerate(run: Run, limits: Limits) -> Limits:
    below = intervals.share_below(run.estimate, run.replicates, run.tolerance)
    tied = intervals.share_tied(run.estimate, run.replicates, run.tolerance) > 0.5
    one_sided = ((below == 0) | (below == 1)) & ~tied
    limits = limits.giving_way(tied, "most replicates equal the estimate")
    return limits.giving_way(one_sided, "all the replicates lie on one side of the estimate")


def _corrected(run: Run, method: str, acceleration: Array | float) -> Limits:
    below = intervals.share_below(run.estimate, run.replicates, run.tolerance)
    z0 = np.where((below > 0) & (below < 1), ndtri(below), 0)
    limits = _at_percentiles(
        run, method, lambda level: intervals.bca_level(z0, acceleration, level)
    )
    return _degenerate(run, limits)


def _bc(run: Run) -> Limits:
    return _corrected(run, "bc", 0.0)


def _bca(run: Run) -> Limits:
    jackknife = run.jackknife()
    deletions = jackknife.plan.deletions
    size = columns.root_sum_of_squares(deletions.slopes(jackknife.influence))
    flat = ~(size > np.maximum(1e-6 * run.se, run.tolerance * len(jackknife.influence) ** 0.5))
    limits = _corrected(run, "bca", np.where(flat, 0, deletions.acceleration(jackknife.influence)))
    flat &= intervals.share_tied(run.estimate, run.replicates, run.tolerance) <= 0.5
    if flat.any():
        limits.notes.append(
            f"BCa's acceleration is not defined for {limits._listing(flat)}: leaving rows out does "
            "not move it, as with a tied median. The BC interval is given there instead."
        )
    return limits


def _studentized(
    run: Run, se: Any = "jackknife", n_inner: int | None = None, transform: Any = None
) -> Limits:
    if not callable(se):
        check_choice("se", se, ["jackknife", "bootstrap"])
    scale, inverse = _checked_transform(transform, run.estimate)
    centre, values = scale(run.estimate), scale(run.replicates)
    outer, inner = run.inner_se(se, n_inner, scale)
    negligible = 1e-8 * np.nan_to_num(outer)
    pivots = np.where((inner > negligible) & np.isfinite(values), (values - centre) / inner, np.nan)
    on_scale = intervals.studentized(centre, outer, pivots)
    rises = scale(run.estimate + 1e-6 * run.se) >= centre
    limits = Limits(
        run, "studentized", lambda level: inverse(on_scale(np.where(rises, level, 1 - level)))
    )
    total = columns.count(run.replicates)
    lost = total - columns.count(pivots)
    hopeless = ~(outer > run.tolerance * (transform is None)) | (lost > total / 2)
    # A pivot with no standard error is infinite. A few such move a limit by a few ranks at most.
    if (doubtful := (lost > 0.005 * total) & ~hopeless).any():
        limits.notes.append(
            f"Up to {lost[doubtful].max():,} resamples have an inner standard error of 0, or none, "
            f"for {limits._listing(doubtful)}. They are left out, which narrows the studentized "
            "interval. Use method='bca' for such discrete data."
        )
    return limits.giving_way(hopeless, "its inner standard error is mostly 0 or missing")


def _checked_transform(transform: Any, estimate: Array) -> tuple[Any, Any]:
    if transform is None:
        return np.asarray, np.asarray
    is_pair = isinstance(transform, tuple | list) and len(transform) == 2
    if is_pair and all(map(callable, transform)):
        scale, inverse = transform
        if np.allclose(inverse(scale(estimate)), estimate, rtol=1e-6, atol=1e-300):
            return scale, inverse
    raise ValueError(
        "transform must be a monotone function and its inverse, such as (numpy.log, numpy.exp), "
        "both defined at the estimate."
    )


def _calibrated(run: Run, n_inner: int = 499) -> Limits:
    """The percentile whose limit, within the resamples, has the coverage asked for."""
    levels = np.where(np.isnan(run.replicates), np.nan, run.inner_levels(n_inner))
    return _degenerate(run, _at_percentiles(run, "calibrated", columns.Quantiles(levels)))


def _tilting(run: Run) -> Limits:
    limit, flat = tilted_limit(run)
    limits = _degenerate(run, Limits(run, "tilting", limit))
    return limits.giving_way(flat, "no row has any influence on it")


_METHODS: dict[str, Callable[..., Limits]] = {
    "normal": _normal,
    "percentile": _percentile,
    "basic": _basic,
    "bc": _bc,
    "bca": _bca,
    "studentized": _studentized,
    "calibrated": _calibrated,
    "tilting": _tilting,
    "t": _t,
}
