"""A solver that stops early stops at much the same place in every resample."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.special import expit
from sklearn.linear_model import LogisticRegression, PoissonRegressor

from resample_sk import BootstrapSE
from resample_sk.exceptions import ResamplingWarning

N, B = 3000, 50
RNG = np.random.default_rng(0)
X = RNG.normal(size=(N, 2))
X[:, 1] = X[:, 0] + 0.01 * X[:, 1]
LABELS, COUNTS = RNG.random(N) < expit(0.6 * X[:, 0]), RNG.poisson(np.exp(0.3 * X[:, 0]))
CASES = {
    "logistic": (lambda tol: LogisticRegression(C=np.inf, tol=tol), LABELS),
    "poisson": (lambda tol: PoissonRegressor(alpha=0, tol=tol), COUNTS),
}


def fit(model, X, y, **options):
    return BootstrapSE(model, n_resamples=B, engine="refit", random_state=0, **options).fit(X, y)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("form", [np.array, np.float32, sparse.csr_array])
def test_it_is_said(name, form):
    make, y = CASES[name]
    with pytest.warns(ResamplingWarning, match="stops short of its optimum.*Lower its tol"):
        fit(make(1e-3), form(X), y)


def test_it_is_said_of_a_model_that_came_fitted():
    model = LogisticRegression(C=np.inf, tol=1e-3).fit(X, LABELS)
    with pytest.warns(ResamplingWarning, match="stops short"):
        fit(model, X, LABELS, prefit=True)


def test_the_cure_is_silent_and_gives_the_se_of_the_information_matrix():
    found = fit(LogisticRegression(C=np.inf, tol=1e-8), X, LABELS)
    design, p = np.c_[np.ones(N), X], found.predict_proba(X)[:, 1]
    expected = np.sqrt(np.diag(np.linalg.inv(design.T * (p * (1 - p)) @ design)))
    assert_allclose(found.se_, expected, rtol=4 / np.sqrt(2 * B))
