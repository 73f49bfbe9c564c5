"""Arbitrary signs and labels are aligned to the full fit."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.cluster import KMeans
from sklearn.cross_decomposition import PLSRegression
from sklearn.datasets import make_blobs
from sklearn.decomposition import PCA, FastICA, KernelPCA, TruncatedSVD
from sklearn.linear_model import LinearRegression
from sklearn.mixture import BayesianGaussianMixture, GaussianMixture
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from resample_sk import BootstrapSE, JackknifeBias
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
