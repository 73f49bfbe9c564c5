"""What we know of how scikit-learn's steps make their columns, and lay out their attributes."""

from __future__ import annotations

from enum import Enum
from typing import Any

import numpy as np
from sklearn import preprocessing
from sklearn.base import OneToOneFeatureMixin
from sklearn.feature_extraction import FeatureHasher
from sklearn.feature_extraction.text import CountVectorizer, HashingVectorizer
from sklearn.feature_selection import SelectorMixin
from sklearn.frozen import FrozenEstimator

from ..._typing import Estimator
from .composites import everything_in

_STATELESS = (preprocessing.FunctionTransformer, FeatureHasher, HashingVectorizer)
_ENCODERS = (preprocessing.OrdinalEncoder, preprocessing.TargetEncoder)
# Given -x, these return a constant less what they return for x.
_FLIP_ABOUT_A_CONSTANT = (
    preprocessing.Binarizer,
    preprocessing.MinMaxScaler,
    preprocessing.QuantileTransformer,
)
# Their feature_importances_ has an entry for each input column, in order, as scikit-learn's has.
_WITH_IMPORTANCES = ("catboost", "imblearn", "lightgbm", "sksurv", "xgboost")


def is_known(part: Any) -> bool:
    """Whether this is one of scikit-learn's own classes. A subclass may do anything, and is not."""
    return type(part).__module__.startswith("sklearn.")


def is_known_throughout(estimator: Estimator) -> bool:
    """Whether the estimator and all its parts are scikit-learn's own, and run no other code."""
    return all(is_known(p) and not _calls_a_function(p) for p in everything_in(estimator))


def _calls_a_function(part: Any) -> bool:
    """A ufunc works on each value by itself, but any other function might compute a lag."""
    is_wrapper = isinstance(part, preprocessing.FunctionTransformer)
    return is_wrapper and not isinstance(part.func, np.ufunc | None)


# ---- steps


def keeps_columns(step: Estimator) -> bool:
    """Whether every fit of the step gives back the columns that it was given, in order."""
    is_one_to_one = isinstance(step, OneToOneFeatureMixin) and is_known(step)
    return is_one_to_one and not isinstance(step, _ENCODERS)


def selects_in_order(selector: Estimator) -> bool:
    """Whether a step with ``get_support`` has scikit-learn's own transform."""
    return is_known(selector) or getattr(type(selector), "transform", 0) is SelectorMixin.transform


def is_stateless(step: Estimator) -> bool:
    """Whether the step learns nothing, so that it does the same in every refit."""
    return type(step) in _STATELESS or isinstance(step, FrozenEstimator)


def does_nothing(step: Estimator) -> bool:
    """Whether this is the step that stands for "passthrough"."""
    return type(step) is preprocessing.FunctionTransformer and step.func is None


def flips_about_a_constant(step: Estimator) -> bool:
    """Whether a column of the other sign comes out of the step with another origin too."""
    return isinstance(step, _FLIP_ABOUT_A_CONSTANT)


def gives_codes(step: Estimator) -> bool:
    """Whether the step numbers the levels of each column."""
    return isinstance(step, preprocessing.OrdinalEncoder)


def numbers_levels_as_they_come(step: Any) -> bool:
    """Whether an encoder's codes depend on which level it meets first."""
    names = ("OrdinalEncoder", "BaseNEncoder", "BinaryEncoder", "GrayEncoder")
    return type(step).__module__.startswith("category_encoders.") and type(step).__name__ in names


def has_attributes_by_output(step: Estimator) -> bool:
    """Whether an attribute such as ``idf_`` has an entry for each output, not each input."""
    return isinstance(step, CountVectorizer)


def meanings(step: Estimator, width: int) -> list[tuple[Any, ...]]:
    """What each output column of an encoder stands for, beyond what its name says."""
    if gives_codes(step):
        return [("codes", *map(str, levels)) for levels in step.categories_]
    if not isinstance(step, preprocessing.OneHotEncoder) or not is_known(step):
        return [()] * width
    found: list[tuple[Any, ...]] = []
    none = [None] * len(step.categories_)
    drops = none if step.drop_idx_ is None else step.drop_idx_
    for levels, drop, rare in zip(
        step.categories_, drops, getattr(step, "infrequent_categories_", none)
    ):
        reference: tuple[str, ...] = () if drop is None else ("against", str(levels[drop]))
        pooled = () if rare is None else ("pooling", *map(str, rare))
        drops_pool = bool(reference) and reference[1] in pooled[1:]
        count = len(levels) - (0 if rare is None else len(rare) - 1) - (drop is not None)
        own = [reference + pooled if drops_pool else reference] * count
        if pooled and not drops_pool:
            own[-1] += pooled
        found += own
    return found


# ---- fitted attributes


class Layout(Enum):
    """How an attribute follows the input columns, and what it does if a column changes sign."""

    SIGNED = "the last axis runs over the columns, and an entry changes sign with its column"
    UNSIGNED = "the last axis runs over the columns, whose signs make no difference"
    ONE_SIDED = "the last axis runs over the columns, and a change of sign gives another quantity"
    SQUARE = "the last two axes run over the columns, as those of a covariance matrix do"
    OTHER = "some other axis runs over the columns"


_LAYOUTS = {
    name: layout
    for layout, names in {
        Layout.SIGNED: """X_offset_ center_ centroids_ cluster_centers_ coef_ components_
            deviations_ location_ mean_ mean_prior_ means_ raw_location_ sparse_coef_ statistics_
            subcluster_centers_ support_vectors_ theta_ whitening_ xbar_""",
        Layout.UNSIGNED: """X_scale_ data_range_ feature_importances_ idf_ lambda_ max_abs_
            n_bins_ n_categories_ noise_variance_ scale_ var_ variances_ within_class_std_dev_""",
        Layout.ONE_SIDED: """data_max_ data_min_ exp_dirichlet_component_ feature_all_
            feature_count_ feature_log_prob_ intercept_visible_ lambdas_ min_ quantiles_""",
        Layout.SQUARE: "covariance_ covariance_prior_ precision_ raw_covariance_ sigma_",
        Layout.OTHER: """coef_path_ coefs_ mixing_ precisions_cholesky_ rotations_ scalings_
            x_loadings_ x_rotations_ x_weights_""",
    }.items()
    for name in names.split()
}
_OF_SELECTORS = ("scores_", "pvalues_")
_OF_MIXTURES = {"full": Layout.SQUARE, "tied": Layout.SQUARE, "diag": Layout.UNSIGNED}


def layout_of(model: Estimator, name: str) -> Layout | None:
    """How a fitted attribute follows the input columns. None if it does not, or we do not know."""
    if not is_known(model):
        library = type(model).__module__.partition(".")[0]
        follows = name == "feature_importances_" and library in _WITH_IMPORTANCES
        return Layout.UNSIGNED if follows else None
    if name in _OF_SELECTORS:
        return Layout.UNSIGNED if isinstance(model, SelectorMixin) else None
    if name in ("covariances_", "precisions_"):
        return _OF_MIXTURES.get(getattr(model, "covariance_type", ""))
    return _LAYOUTS.get(name)
