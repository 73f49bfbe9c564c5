"""Average marginal effects and partial dependence, by raw input column."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import numpy as np

from ..._data import rows as containers
from ..._fit.fitter import Fitter
from ..._fit.known.composites import name_of
from ..._inference import effects
from ..._messages import listing
from ..._typing import Array
from ..._validation import check_count
from .averages import Averages, Change, describe_response
from .features import Feature, feature_at, position_of
from .probes import Probe

_MOST_LEVELS = 50  # of a column that was not asked for by name
_GRID_POINTS = 100


class MarginalEffects(Averages):
    """Each component is the difference between the average predictions under two changes."""

    def __init__(self, fitter: Fitter, X: Any, features: Any) -> None:
        super().__init__(fitter, _response_method(fitter, ["predict_proba"]), X)
        self._key = X, features
        self._changes: list[Change] = []
        self._pairs: dict[str, tuple[int, int]] = {}
        self._stepped: list[str] = []
        left_out = []
        for feature in self._chosen(features):
            is_categorical = feature.is_binary or _has_levels(fitter, self, feature)
            if reason := _why_no_effect(feature, is_categorical and features is None):
                if features is not None:
                    raise ValueError(f"{feature.name!r} has no marginal effect: it {reason}.")
                left_out.append(f"{feature.name!r} is left out: it {reason}.")
            elif is_categorical:
                self._add_levels(feature)
            else:
                self._add_slope(fitter, feature)
        if not self._pairs:
            raise ValueError(" ".join(["No column has a marginal effect.", *left_out]))
        self._describe(fitter, self._changes, list(self._pairs))
        self.remarks = (*self._explanation(fitter), *left_out)

    def key(self) -> Any:
        return "marginal effects", self._key

    def _chosen(self, features: Any) -> list[Feature]:
        if features is None:
            positions = list(range(self.training.shape[1]))
        else:
            keys = features if containers.has_rows(features) else [features]
            positions = list(dict.fromkeys(position_of(self.training, key) for key in keys))
        if not positions:
            raise ValueError("features is empty. Name some columns, or pass None for all of them.")
        return [feature_at(self.training, position) for position in positions]

    def _add_levels(self, feature: Feature) -> None:
        """The difference of each level from the first."""
        first, reference = len(self._changes), feature.levels[0]
        self._changes += [Change(feature, level, is_level=True) for level in feature.levels]
        for number, level in enumerate(feature.levels[1:], first + 1):
            suffix = "" if feature.is_binary else f": {_shown(level)} - {_shown(reference)}"
            self._pairs[feature.name + suffix] = first, number

    def _add_slope(self, fitter: Fitter, feature: Feature) -> None:
        """The rise over a step about each row's own value, divided by the step's length."""
        own = feature_at(self.X, feature.position)
        if not own.is_numeric or not own.is_observed.any():
            raise ValueError(
                f"X must hold numbers for {feature.name!r}, as the training data do; got "
                f"{listing(own.values, 3)}."
            )
        step = effects.tiny_step
        if not Probe(fitter, self.method, self.training, feature).has_slope():
            step = effects.wide_step
            self._stepped.append(feature.name)
        low, high = step(own.values, feature.values[feature.is_observed])
        factors = np.nan_to_num(1 / (high - low))
        self._pairs[feature.name] = len(self._changes), len(self._changes) + 1
        self._changes += [Change(feature, low, factors), Change(feature, high, factors)]

    def _combined(self, averages: Array) -> Array:
        before, after = np.array(list(self._pairs.values())).T
        return effects.difference(averages[..., after], averages[..., before])

    def _explanation(self, fitter: Fitter) -> list[str]:
        response = describe_response(fitter, self.method, self.outputs)
        remarks = [f"Average effects on the {response}: per unit of a number, or between levels."]
        if self._stepped:
            remarks.append(
                f"The model is flat or moves in steps along {listing(self._stepped)}, so the slope "
                "is over one standard deviation, centred on each row and kept within the range."
            )
        return remarks


class PartialDependence(Averages):
    """The average prediction with one feature set, in every row, to each point of a grid."""

    def __init__(self, fitter: Fitter, feature: Any, grid: Any) -> None:
        super().__init__(fitter, _response_method(fitter, ["predict_proba", "decision_function"]))
        self._key = feature, grid
        if isinstance(feature, list | tuple) and len(feature) == 1:  # as scikit-learn takes it
            feature = feature[0]
        column = feature_at(self.training, position_of(self.training, feature))
        if column.is_time or not column.levels:
            raise ValueError(f"{column.name!r} has no grid: it {_why_no_effect(column, False)}.")
        is_categorical = _has_levels(fitter, self, column)
        points = _chosen_levels(column, grid) if is_categorical else _chosen_numbers(column, grid)
        is_level = is_categorical or column.is_binary
        changes = [Change(column, p, is_level=is_level and p in column.levels) for p in points]
        self._describe(fitter, changes, [f"{column.name}={shown}" for shown in _distinct(points)])
        self.curve = {
            "kind": "partial_dependence",
            "grid": np.array(points, dtype=column.values.dtype),
            "is_categorical": all(change.is_level for change in changes),
            "x_label": column.name,
            "y_label": f"Average {describe_response(fitter, self.method, self.outputs)}",
        }
        self.remarks = (f"{self.curve['y_label']}, with {column.name!r} set to each value.",)

    def key(self) -> Any:
        return "partial dependence", self._key


def _response_method(fitter: Fitter, for_classifier: list[str]) -> str:
    """The first of the model's methods whose answers can be averaged."""
    methods = {"regressor": ["predict"], "classifier": for_classifier}.get(fitter.kind, [])
    for method in methods:
        if hasattr(fitter.fitted, method):
            return method
    cure = " Wrap it in CalibratedClassifierCV." if fitter.kind == "classifier" else ""
    raise ValueError(
        "Effects need a regressor, or a classifier with predict_proba, and this "
        f"{name_of(fitter.full.final)} is neither.{cure}"
    )


def _why_no_effect(feature: Feature, limits_levels: bool) -> str | None:
    if feature.is_time:
        return "holds dates or times, which must first be turned into numbers"
    if len(feature.levels) < 2:
        return "has fewer than two distinct values"
    if limits_levels and len(feature.levels) > _MOST_LEVELS:
        return f"has {len(feature.levels):,} levels; name it in features to get them all"
    return None


def _has_levels(fitter: Fitter, statistic: Averages, feature: Feature) -> bool:
    """Whether the column holds no numbers, or numbers that the model takes as categories."""
    if not feature.is_numeric or not feature.levels:
        return True
    return Probe(fitter, statistic.method, statistic.training, feature).is_encoded()


def _chosen_levels(feature: Feature, grid: Any) -> list[Any]:
    if grid is None:
        return feature.levels
    asked = list(grid) if containers.has_rows(grid) else []
    if not asked or any(level not in feature.levels for level in asked):
        raise ValueError(
            f"grid must list levels of {feature.name!r}, which are "
            f"{listing(map(_shown, feature.levels), 40)}; got {grid!r}."
        )
    return [feature.levels[feature.levels.index(level)] for level in asked]


def _chosen_numbers(feature: Feature, grid: Any) -> list[float]:
    if grid is None or isinstance(grid, Integral):
        n_points = _GRID_POINTS if grid is None else check_count("grid", grid, 2)
        return effects.default_grid(feature.values[feature.is_observed], n_points).tolist()
    try:
        points = containers.as_floats(grid)
    except (TypeError, ValueError):
        points = np.array([])
    if points.ndim != 1 or not len(points) or not np.isfinite(points).all():
        raise ValueError(
            f"grid must be a list of finite values of {feature.name!r}, or how many to take; got "
            f"{grid!r}."
        )
    return points.tolist()


def _shown(value: Any, digits: int = 15) -> str:
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def _distinct(points: list[Any]) -> list[str]:
    """The points as text, with no more digits than it takes to tell them apart."""
    for digits in range(5, 17):
        if len(set(shown := [_shown(point, digits) for point in points])) == len(set(points)):
            break
    return shown
