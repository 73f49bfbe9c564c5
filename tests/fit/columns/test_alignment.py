"""Arbitrary signs and labels are aligned to the full fit."""

from copy import deepcopy
from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.cluster import BisectingKMeans, KMeans
from sklearn.cross_decomposition import PLSRegression
from sklearn.datasets import make_blobs
from sklearn.decomposition import (
    NMF,
    PCA,
    FactorAnalysis,
    FastICA,
    KernelPCA,
    SparsePCA,
    TruncatedSVD,
)
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import LinearRegression
from sklearn.mixture import BayesianGaussianMixture, GaussianMixture
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

from resample_sk import BootstrapSE, JackknifeBias
from resample_sk._fit.known import components
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.estimators.loops import draws, loop, refits

# Loadings of equal size and opposite sign, so that scikit-learn's choice of sign is a toss-up.
LATENT = np.random.default_rng(0).uniform(-1, 1, size=(90, 2))
X = LATENT * [2, 1] @ [[1, -1], [1, 1]]
y = LATENT @ [1, 2]
ROWS = draws(90, 8)
BLOBS, _ = make_blobs([40, 30, 20], centers=[[0, 0], [9, 0], [0, 9]], random_state=0)


def replicates(model, statistic, data, target=None):
    boot = BootstrapSE(model, statistic=statistic, scheme=Given(ROWS), random_state=0)
    return boot.fit(data, target).replicates_


def signs(model):
    """Those that turn each refit's components towards the full fit's."""
    full = refits(model, X, None, [np.arange(90)])[0].components_
    found = loop(model, X, None, ROWS, lambda m: np.sign(np.sum(m.components_ * full, axis=1)))
    assert np.any(found < 0)
    return found


@pytest.mark.parametrize("model", [PCA(2), TruncatedSVD(2, random_state=0)])
@pytest.mark.parametrize("statistic", ["components_", lambda m: m.components_])
def test_components_keep_their_signs(model, statistic):
    expected = loop(model, X, None, ROWS, lambda m: m.components_) * signs(model)[:, :, None]
    assert_allclose(replicates(model, statistic, X), expected)


def test_so_do_scores_and_the_coefficients_of_scores():
    scores = loop(PCA(2), X, None, ROWS, lambda m: m.transform(X))
    assert_allclose(replicates(PCA(2), "auto", X), scores * signs(PCA(2))[:, None])
    model = make_pipeline(PCA(2), LinearRegression())
    slopes = loop(model, X, y, ROWS, lambda m: m[-1].coef_)
    assert_allclose(replicates(model, "coef_", X, y), slopes * signs(PCA(2)))
    first = replicates(model, lambda m: m[0].components_, X, y)
    assert_allclose(first, replicates(PCA(2), "components_", X))


def test_signs_are_carried_through_later_steps():
    scaled = make_pipeline(PCA(2), StandardScaler(), LinearRegression())
    slopes = loop(scaled, X, y, ROWS, lambda m: m[-1].coef_)
    assert_allclose(replicates(scaled, "coef_", X, y), slopes * signs(PCA(2)))
    once = replicates(make_pipeline(PCA(2), LinearRegression()), "coef_", X, y)
    twice = replicates(make_pipeline(PCA(2), PCA(2), LinearRegression()), "coef_", X, y)
    assert_allclose(twice, once)


def test_independent_components_keep_their_order():
    found = replicates(make_pipeline(FastICA(2), LinearRegression()), "coef_", X, y)
    assert found.std(axis=0).max() < 0.2  # the slopes are about .6 and 1.2, of either sign


def test_the_jackknife_aligns_too():
    symmetric = np.vstack([X[:15], X[:15, ::-1]])
    jack = JackknifeBias(PCA(1), statistic="components_").fit(symmetric)
    assert np.abs(jack.replicates_ - jack.estimate_).max() < 0.1


def test_partial_least_squares():
    found = replicates(PLSRegression(1), "x_weights_", X, LATENT[:, 0])
    assert found.std(axis=0).max() < 0.1


@pytest.mark.parametrize(
    ("model", "centres", "others"),
    [
        (KMeans(3, random_state=0), "cluster_centers_", []),
        (GaussianMixture(3, random_state=0), "means_", ["weights_", "covariances_"]),
        (BayesianGaussianMixture(n_components=3, random_state=0), "means_", ["weights_"]),
    ],
)
def test_clusters_keep_their_labels(model, centres, others):
    full, *fits = refits(model, BLOBS, None, [np.arange(90), *ROWS])

    def best_order(fit):
        def distance(order):
            return np.sum((getattr(fit, centres)[list(order)] - getattr(full, centres)) ** 2)

        return list(min(permutations(range(3)), key=distance))

    orders = [best_order(fit) for fit in fits]
    assert any(order != [0, 1, 2] for order in orders)
    for name in [centres, *others]:
        expected = [getattr(fit, name)[order] for fit, order in zip(fits, orders)]
        assert_allclose(replicates(model, name, BLOBS), expected)
    method = "predict_proba" if others else "transform"
    expected = [getattr(fit, method)(BLOBS)[:, order] for fit, order in zip(fits, orders)]
    for statistic in ("auto", lambda m: getattr(m, method)(BLOBS)):
        assert_allclose(replicates(model, statistic, BLOBS), expected, atol=1e-9)
    scores = [fit.score(BLOBS) for fit in fits]
    assert_allclose(replicates(model, lambda m: m.score(BLOBS), BLOBS), scores)


@pytest.mark.parametrize("statistic", ["auto", lambda m: m.transform(X[:2])])
def test_what_cannot_be_aligned_is_said(statistic):
    with pytest.warns(ResamplingWarning, match="KernelPCA come in an arbitrary order or sign"):
        replicates(KernelPCA(2), statistic, X)


def loadings(model):
    return model.components_


def test_rotated_factors_keep_their_order():
    rng = np.random.default_rng(1)
    half = rng.normal(size=(45, 2)) @ np.kron(np.eye(2), np.ones(3)) + rng.normal(size=(45, 6)) / 2
    data = np.vstack([half, np.roll(half, 3, axis=1)])  # so the two factors are equally strong
    model = FactorAnalysis(2, rotation="varimax", svd_method="lapack")
    full, raw = clone(model).fit(data).components_, loop(model, data, None, ROWS, loadings)
    likeness = np.abs(raw @ full.T) / np.linalg.norm(raw, axis=2, keepdims=True)
    swapped = likeness[:, 0, 1] + likeness[:, 1, 0] > likeness[:, 0, 0] + likeness[:, 1, 1]
    assert swapped.any()
    raw[swapped] = raw[swapped, ::-1]
    expected = raw * np.sign(np.sum(raw * full, axis=2, keepdims=True))
    assert_allclose(replicates(model, "components_", data), expected)


@pytest.mark.parametrize(
    ("last", "name"),
    [
        (GaussianMixture(covariance_type="diag"), "covariances_"),
        (SelectKBest(f_regression, k="all"), "scores_"),
        (StandardScaler(), "scale_"),
    ],
)
def test_an_attribute_without_a_sign_takes_none_from_a_component(last, name):
    model = make_pipeline(PCA(2), last)
    expected = loop(model, X, y, ROWS, lambda m: getattr(m[-1], name))
    assert_allclose(replicates(model, name, X, y), expected)


def test_clusters_after_flipped_components():
    data = X[:, :1] / 4 * [1, -1] + np.sign(X[:, :1]) * [3, -3] + 0.1 * LATENT[:, 1:]
    found = replicates(make_pipeline(PCA(1), GaussianMixture(2, random_state=0)), "auto", data)
    assert found.std(axis=0).max() < 1e-6


def components_and_predictions(model):
    return np.r_[model[0].components_[0], model.predict(X[:2])]


@pytest.mark.parametrize("between", [[], [StandardScaler()]])
def test_a_function_gets_a_whole_model_that_agrees_with_itself(between):
    model = make_pipeline(PCA(2), *between, LinearRegression())
    expected = loop(model, X, y, ROWS, components_and_predictions)
    expected[:, :2] *= signs(PCA(2))[:, :1]
    assert_allclose(replicates(model, lambda m: components_and_predictions(m), X, y), expected)
    assert_allclose(
        replicates(model, lambda m: m[-1].coef_, X, y), replicates(model, "coef_", X, y)
    )


def test_a_later_step_that_cannot_follow_is_never_spoilt():
    model = make_pipeline(PCA(2), SVR())
    with pytest.warns(ResamplingWarning, match="by position"):
        found = replicates(model, components_and_predictions, X, y)
    assert_allclose(found, loop(model, X, y, ROWS, components_and_predictions))
    alone = replicates(model, lambda m: m.named_steps["pca"].components_, X, y)
    assert_allclose(alone, replicates(PCA(2), "components_", X))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "model",
    [
        PCA(2, whiten=True),
        FactorAnalysis(2),
        FastICA(2),
        NMF(2),
        SparsePCA(2, max_iter=3),
        PLSRegression(2),
        LinearDiscriminantAnalysis(),
        KMeans(2),
        BisectingKMeans(2),
        GaussianMixture(2),
        BayesianGaussianMixture(n_components=2),
    ],
)
def test_methods_follow_the_aligned_attributes(model):
    data = BLOBS - BLOBS.min()
    if "random_state" in model.get_params():
        model = clone(model).set_params(random_state=0)
    before = clone(model).fit(data, np.arange(90) % 3)
    after, is_clustering = deepcopy(before), components.finds_clusters(before)
    is_ranked = isinstance(model, PCA | PLSRegression | LinearDiscriminantAnalysis)
    order = np.array([0, 1] if is_ranked else [1, 0])
    flips = np.array([1.0, 1.0] if is_clustering or isinstance(model, NMF) else [-1.0, 1.0])
    components.align(after, order, flips)
    if hasattr(model, "transform"):
        expected = (before.transform(data) * flips)[:, order]
        assert_allclose(after.transform(data), expected, atol=0.05 * isinstance(model, NMF) + 1e-8)
    if hasattr(model, "predict"):
        expected = before.predict(data)
        assert_allclose(after.predict(data), order[expected] if is_clustering else expected)
