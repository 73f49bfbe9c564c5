"""Which estimators treat a row of weight k as k copies of the row."""

from __future__ import annotations

from sklearn.feature_extraction import DictVectorizer
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import OneHotEncoder, OrdinalEncoder, PolynomialFeatures
from sklearn.utils import get_tags
from sklearn.utils.validation import has_fit_parameter

from ..._typing import Estimator
from .composites import is_sampler, members, name_of

# These learn only which values occur, which no positive weight changes.
_INDIFFERENT = (OneHotEncoder, OrdinalEncoder, PolynomialFeatures, DictVectorizer, CountVectorizer)


def why_no_weights(estimator: Estimator) -> str | None:
    """Why weights cannot stand in for resampling this estimator, with the cure.

    They can only if every step that learns from the rows obeys them.
    """
    for _, member in members(estimator):
        if str(getattr(member, "class_weight", "")).startswith("balanced"):
            return (
                f"{name_of(member)} may balance its classes by counting rows, and not their "
                "weights. Use the ordinary bootstrap or jackknife, or a dict of class weights."
            )
        if not has_fit_parameter(member, "sample_weight") and not _is_indifferent(member):
            return (
                f"{name_of(member)} takes no sample_weight. Use the ordinary bootstrap or "
                "jackknife, or an estimator whose every step takes weights."
            )
    return None


def _is_indifferent(member: Estimator) -> bool:
    if isinstance(member, Pipeline) or is_sampler(member) or _counts_rows(member):
        return False
    # A Gaussian process needs no fit either, but only because it can predict from its prior.
    is_stateless = hasattr(member, "transform") and not get_tags(member).requires_fit
    return isinstance(member, _INDIFFERENT) or is_stateless


def _counts_rows(member: Estimator) -> bool:
    """Whether an encoder or vectoriser keeps, merges or scales columns by their frequency."""
    if isinstance(member, CountVectorizer):
        prunes = member.min_df != 1 or member.max_df != 1.0 or member.max_features is not None
        return prunes or getattr(member, "use_idf", False)
    is_encoder = isinstance(member, OneHotEncoder | OrdinalEncoder)
    return is_encoder and (member.min_frequency, member.max_categories) != (None, None)
