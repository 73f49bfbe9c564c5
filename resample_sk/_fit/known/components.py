"""The classes whose components or clusters have arbitrary signs and order, and how to undo that."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment, root
from scipy.spatial.distance import cdist
from scipy.special import digamma
from sklearn import (
    cluster,
    cross_decomposition,
    decomposition,
    ensemble,
    kernel_approximation,
    manifold,
    mixture,
    neighbors,
    neural_network,
    random_projection,
)
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from ..._typing import Array, Estimator, IntArray

_PLS = (
    cross_decomposition.PLSRegression,
    cross_decomposition.PLSCanonical,
    cross_decomposition.CCA,
    cross_decomposition.PLSSVD,
)
# These order their components by variance, which is part of their meaning: only signs are free.
_RANKED = (
    decomposition.PCA,
    decomposition.IncrementalPCA,
    decomposition.TruncatedSVD,
    decomposition.FactorAnalysis,
    LinearDiscriminantAnalysis,
    *_PLS,
)
_UNRANKED = (
    decomposition.FastICA,
    decomposition.SparsePCA,
    decomposition.MiniBatchSparsePCA,
    decomposition.DictionaryLearning,
    decomposition.MiniBatchDictionaryLearning,
    decomposition.NMF,
    decomposition.MiniBatchNMF,
    decomposition.LatentDirichletAllocation,
)
_MIXTURES = (mixture.GaussianMixture, mixture.BayesianGaussianMixture)
_CENTRES = (
    cluster.AffinityPropagation,
    cluster.KMeans,
    cluster.MiniBatchKMeans,
    cluster.BisectingKMeans,
    cluster.MeanShift,
    *_MIXTURES,
)
_ALIGNABLE = frozenset(_RANKED + _UNRANKED + _CENTRES)
# Their outputs come in an order, or with signs, that we cannot undo.
UNALIGNABLE = (
    cluster.Birch,
    cluster.FeatureAgglomeration,
    decomposition.KernelPCA,
    ensemble.RandomTreesEmbedding,
    kernel_approximation.Nystroem,
    manifold.Isomap,
    manifold.LocallyLinearEmbedding,
    neighbors.KNeighborsTransformer,
    neighbors.NeighborhoodComponentsAnalysis,
    neighbors.RadiusNeighborsTransformer,
    neural_network.BernoulliRBM,
)
# Their outputs are the same columns only under the same seed.
RANDOM_MAPS = (
    kernel_approximation.PolynomialCountSketch,
    kernel_approximation.RBFSampler,
    kernel_approximation.SkewedChi2Sampler,
    random_projection.GaussianRandomProjection,
    random_projection.SparseRandomProjection,
)

# Attributes with one entry for each component, along the first axis or the second.
_BY_ROW = (
    "components_", "cluster_centers_", "means_", "exp_dirichlet_component_",
    "cluster_centers_indices_",
)  # fmt: skip
_BY_COLUMN = (
    "mixing_", "scalings_", "x_weights_", "y_weights_", "x_loadings_", "y_loadings_",
    "x_rotations_", "y_rotations_", "x_scores_", "y_scores_",
)  # fmt: skip
_OF_MIXTURES = ("weights_", "mean_precision_", "weight_concentration_")
_UNLESS_TIED = ("covariances_", "precisions_", "precisions_cholesky_", "degrees_of_freedom_")


def is_alignable(model: Estimator) -> bool:
    """Whether we know how to reorder and flip this fitted model. We do not, for a subclass."""
    if type(model) not in _ALIGNABLE or getattr(model, "split_sign", False):
        return False
    if isinstance(model, LinearDiscriminantAnalysis):
        return hasattr(model, "scalings_")
    return not isinstance(model, cluster.AffinityPropagation) or hasattr(model, "cluster_centers_")


def finds_clusters(model: Estimator) -> bool:
    """Whether the model's predictions are the numbers of clusters."""
    return isinstance(model, _CENTRES)


def is_by_component(model: Estimator, name: str) -> bool:
    """Whether an array attribute depends on the arbitrary order or signs of the components."""
    if isinstance(model, UNALIGNABLE + RANDOM_MAPS):
        return name != "eigenvalues_"
    return is_alignable(model) and name in (*_by_row(model), *_BY_COLUMN, "labels_")


def match(
    model: Estimator,
    reference: Estimator,
    own: IntArray | slice = slice(None),
    theirs: IntArray | slice = slice(None),
    flips: Array | float = 1.0,
) -> tuple[IntArray, Array]:
    """For each component of the model, its partner in the reference (or -1) and its sign.

    ``own`` and ``theirs`` pick out the input columns that the two share, and ``flips`` turns
    those that an earlier step has flipped.
    """
    a, b = _vectors(model)[:, own] * flips, _vectors(reference)[:, theirs]
    partners, signs = np.full(len(a), -1), np.ones(len(a))
    if isinstance(model, _CENTRES):
        scale = _widths(reference)[theirs] if isinstance(model, _MIXTURES) else 1
        mine, others = linear_sum_assignment(cdist(a / scale, b / scale, "sqeuclidean"))
    else:
        cosines = _unit(a) @ _unit(b).T
        mine = others = np.arange(min(len(a), len(b)))
        likeness = cosines if _has_fixed_signs(model) else np.abs(cosines)
        if isinstance(model, _UNRANKED) or getattr(model, "rotation", None):
            mine, others = linear_sum_assignment(-likeness)
        signs[mine] = np.where(cosines[mine, others] < likeness[mine, others], -1, 1)
    partners[mine] = others
    return partners, signs


def can_align(partners: IntArray, signs: Array) -> bool:
    """Whether a match pairs off all the components."""
    return sorted(partners) == list(range(len(partners)))


def is_aligned(partners: IntArray, signs: Array) -> bool:
    """Whether a match leaves every component as it is."""
    return np.array_equal(partners, np.arange(len(partners))) and bool(np.all(signs > 0))


def align(model: Estimator, partners: IntArray, signs: Array) -> None:
    """Reorder and flip a copy of a refit, so that its attributes and methods still agree."""
    order, attributes = np.argsort(partners), model.__dict__
    if isinstance(model, mixture.BayesianGaussianMixture):
        _forget_order_of_sticks(model)
    for name in attributes.keys() & _by_row(model):
        old = np.asarray(attributes[name])
        attributes[name] = (old.T * signs).T[order].astype(old.dtype)
    for name in attributes.keys() & _BY_COLUMN:
        attributes[name] = (attributes[name] * signs)[:, order].astype(attributes[name].dtype)
    if "labels_" in attributes:
        model.labels_ = np.where(model.labels_ < 0, -1, partners[model.labels_])
    if isinstance(model, cluster.BisectingKMeans):  # it predicts from a tree, not from its centres
        model.predict = partial(_renumbered, model.predict, partners)


def _renumbered(predict: Callable[[Any], IntArray], partners: IntArray, X: Any) -> IntArray:
    return partners[predict(X)]


def _by_row(model: Estimator) -> tuple[str, ...]:
    if isinstance(model, _MIXTURES):
        return _BY_ROW + _OF_MIXTURES + (() if model.covariance_type == "tied" else _UNLESS_TIED)
    return () if isinstance(model, LinearDiscriminantAnalysis) else _BY_ROW


def _has_fixed_signs(model: Estimator) -> bool:
    return getattr(model, "positive_code", False) or getattr(model, "positive_dict", False)


def _forget_order_of_sticks(model: Estimator) -> None:
    """Replace a Dirichlet process, whose components have an order, by a Dirichlet distribution.

    It gets the same expected log weights, so the model's predictions do not change.
    """
    if model.weight_concentration_prior_type != "dirichlet_process":
        return
    a, b = model.weight_concentration_
    passed = np.cumsum(digamma(b) - digamma(a + b))
    log_weights = digamma(a) - digamma(a + b) + np.r_[0, passed[:-1]]
    solved = root(lambda t: digamma(np.exp(t)) - digamma(np.exp(t).sum()) - log_weights, np.log(a))
    model.weight_concentration_prior_type = "dirichlet_distribution"
    model.weight_concentration_ = np.exp(solved.x)


def _vectors(model: Estimator) -> Array:
    if isinstance(model, LinearDiscriminantAnalysis):
        return model.scalings_.T
    if isinstance(model, _PLS):
        return model.x_weights_.T
    return getattr(model, next(name for name in _BY_ROW if hasattr(model, name)))


def _unit(vectors: Array) -> Array:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)


def _widths(model: Estimator) -> Array:
    """A mixture's typical standard deviation in each column, so that units do not matter."""
    variances, n_features = model.covariances_, model.means_.shape[1]
    if model.covariance_type == "spherical":
        return np.ones(n_features)
    if model.covariance_type != "diag":
        variances = np.diagonal(variances, axis1=-2, axis2=-1)
    return np.sqrt(variances.reshape(-1, n_features).mean(axis=0))
