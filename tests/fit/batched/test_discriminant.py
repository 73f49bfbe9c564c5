import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from sklearn.datasets import load_breast_cancer
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from resample_sk._fit.batched import NotBatchable, Solver
from tests.fit.batched.cases import (
    as_reweighting,
    assert_same_model,
    blocks,
    bootstrap_counts,
    features,
    fit,
    labels,
    seeds,
    wrap,
    wrappers,
)

methods = st.sampled_from(["svd", "lsqr", "eigen"])


def discriminant(rng, method, n_classes, with_priors):
    priors = rng.dirichlet(np.full(n_classes, 5)) if with_priors else None
    return LinearDiscriminantAnalysis(solver=method, priors=priors)


@given(seeds, methods, st.integers(2, 4), st.booleans(), wrappers, st.booleans())
def test_equals_scikit_learn_on_repeated_rows(seed, method, k, with_priors, wrapper, awkward):
    rng = np.random.default_rng(seed)
    decades, offset = (0, 0) if not awkward else (12, 1e5) if method == "svd" else (3, 30)
    U, X = features(rng, 90, rng.integers(1, 6), decades, offset)
    model, y = wrap(discriminant(rng, method, k, with_priors), wrapper), labels(rng, U, k)
    solver = Solver(fit(model, X, y), X, y, None)
    for counts, block in blocks(rng, 90):
        assume(len(set(y[counts[0] > 0])) == k)
        real = fit(model, X, y, None, counts[0])
        assert_same_model(solver, solver.solve(block), 0, real, X, 1e-8)
        assert solver.disagreement(real, counts[0]) is None
    others, counts = np.array([rng.permutation(y), y[::-1]]), 1 + bootstrap_counts(rng, 90, 2)
    for block in (None, counts):
        real = fit(model, X, others[1], None, None if block is None else counts[1])
        assert_same_model(solver, solver.solve(block, others), 1, real, X, 1e-8)


@given(seeds, methods, st.integers(2, 3), wrappers, st.floats(0, 7), st.floats(0, 4.5))
def test_awkward_data_is_refused_refitted_or_right(seed, method, k, wrapper, decades, closeness):
    rng = np.random.default_rng(seed)
    U, X = features(rng, 14, 4, decades, 3)
    X[:, 1] = X[:, 1] * 10**-closeness + X[:, 0] * X[:, 1].std() / X[:, 0].std()
    model, y = wrap(discriminant(rng, method, k, False), wrapper), labels(rng, U, k)
    try:
        solver = Solver(fit(model, X, y), X, y, None)
    except (NotBatchable, np.linalg.LinAlgError):
        assume(False)
    counts = bootstrap_counts(rng, 14, 8)
    fits = solver.solve(counts)
    for b in np.flatnonzero(~fits.needs_refit):
        assert_same_model(solver, fits, b, fit(model, X, y, None, counts[b]), X, 1e-8)


def test_needs_a_refit_where_a_large_tol_drops_a_direction():
    rng = np.random.default_rng(0)
    y, counts = np.arange(60) % 3, bootstrap_counts(rng, 60, 60)
    X = rng.normal(size=(60, 3)) + np.outer(y, [2.5, 0, 0])  # The class means are nearly in line.
    model = LinearDiscriminantAnalysis(tol=0.1)
    solver = Solver(fit(model, X, y), X, y, None)
    fits = solver.solve(counts)
    ranks = np.array([fit(model, X, y, None, w).scalings_.shape[1] for w in counts])
    assert (ranks < 2).any()
    assert fits.needs_refit[ranks < 2].all()
    assert fits.needs_refit[ranks == 2].mean() < 0.1


@pytest.mark.parametrize("method", ["svd", "eigen"])
def test_breast_cancer_deletions_equal_scikit_learn(method):
    X, y = load_breast_cancer(return_X_y=True)
    model, deletions = LinearDiscriminantAnalysis(solver=method), 1 - np.eye(len(y), dtype=int)
    solver = Solver(fit(model, X, y), X, y, None)
    fits = solver.solve(as_reweighting(deletions))
    assert not fits.needs_refit.any()
    for b in (0, 152, 212, 568):
        assert_same_model(solver, fits, b, fit(model, X, y, None, deletions[b]), X, 1e-8)
