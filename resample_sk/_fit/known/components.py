"""Undoing the arbitrary signs and order of components and clusters."""

from __future__ import annotations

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
_RANKED = (  # ordered by variance explained, which is part of their meaning: only signs are free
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
RANDOM_MAPS = (  # their outputs are the same columns only under the same seed
    kernel_approximation.PolynomialCountSketch,
    kernel_approximation.RBFSampler,
    kernel_approximation.SkewedChi2Sampler,
    random_projection.GaussianRandomProjection,
    random_projection.SparseRandomProjection,
)

# Attributes with one entry for each component, along the first axis or the second.
_BY_ROW = ("components_", "cluster_centers_", "means_", "exp_dirichlet_component_")
_BY_COLUMN = (
    "mixing_", "scalings_", "x_weights_", "y_weights_", "x_loadings_", "y_loadings_",
    "x_rotations_", "y_rotations_", "x_scores_", "y_scores_",
)  # fmt: skip
_OF_MIXTURES = ("weights_", "mean_precision_", "weight_concentration_")
_UNLESS_TIED = ("covariances_", "precisions_", "precisions_cholesky_", "degrees_of_freedom_")


def is_alignable(model: Estimator) -> bool:
    if isinstance(model, LinearDiscriminantAnalysis):
        return hasattr(model, "scalings_")
    if isinstance(model, cluster.AffinityPropagation):
        return hasattr(model, "cluster_centers_")
    return not _ALIGNABLE.isdisjoint(type(model).__mro__)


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
        if isinstance(model, _UNRANKED):
            mine, others = linear_sum_assignment(-np.abs(cosines))
        signs[mine] = np.where(cosines[mine, others] < 0, -1, 1)
    partners[mine] = others
    return partners, signs


def align(model: Estimator, partners: IntArray, signs: Array) -> None:
    """Reorder and flip the attributes of our own refit, if it has a partner for each component."""
    if sorted(partners) != list(range(len(partners))):
        return
    order, attributes = np.argsort(partners), model.__dict__
    by_row: tuple[str, ...] = () if isinstance(model, LinearDiscriminantAnalysis) else _BY_ROW
    if isinstance(model, _MIXTURES):
        by_row += _OF_MIXTURES + (() if model.covariance_type == "tied" else _UNLESS_TIED)
    if isinstance(model, mixture.BayesianGaussianMixture):
        _forget_order_of_sticks(model)
    for name in attributes.keys() & by_row:
        attributes[name] = (attributes[name].T * signs).T[order].astype(attributes[name].dtype)
    for name in attributes.keys() & _BY_COLUMN:
        attributes[name] = (attributes[name] * signs)[:, order]
    if "labels_" in attributes:
        model.labels_ = np.where(model.labels_ < 0, -1, partners[model.labels_])


def _forget_order_of_sticks(model: Estimator) -> None:
    """Swap a Dirichlet process, which is ordered, for the distribution with its log weights."""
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
