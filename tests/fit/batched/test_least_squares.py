import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from sklearn.datasets import load_diabetes
from sklearn.linear_model import LinearRegression, Ridge, RidgeCV

from resample_sk._fit.batched import NotBatchable, Solver
from tests.fit.batched.cases import (
    as_reweighting,
    assert_same_model,
    blocks,
    bootstrap_counts,
    features,
    fit,
    respond,
    seeds,
    wrap,
    wrappers,
)

models = st.sampled_from(
    [
        LinearRegression(),
        LinearRegression(fit_intercept=False),
        Ridge(),
        Ridge(alpha=30.0, fit_intercept=False),
        Ridge(alpha=0.01, solver="svd"),
    ]
)
shapes = st.sampled_from([(), (1,), (3,)])


def problem(rng, model, shape, weighted, decades, offset, n=40):
    U, X = features(rng, n, rng.integers(1, 6), decades, offset if model.fit_intercept else 2)
    y = U @ rng.normal(size=(U.shape[1], *shape)) + rng.normal(size=(n, *shape)) + offset
    weight = rng.exponential(size=n) * (rng.random(n) > 0.1) if weighted else None
    return X, y, weight


@given(seeds, models, wrappers, shapes, st.booleans(), st.sampled_from([0, 4]), st.floats(0, 1e5))
def test_equals_scikit_learn_on_repeated_rows(seed, model, wrapper, shape, weighted, decades, far):
    rng = np.random.default_rng(seed)
    X, y, weight = problem(rng, model, shape, weighted, decades, far)
    model = wrap(model, wrapper)
    solver = Solver(fit(model, X, y, weight), X, y, weight)
    for counts, block in blocks(rng, len(X)):
        fits = solver.solve(block)
        assert not fits.needs_refit.any()
        for b in (0, len(counts) - 1):
            real = fit(model, X, y, weight, counts[b])
            assert_same_model(solver, fits, b, real, X, 1e-8)
            assert solver.disagreement(real, counts[b]) is None


@given(seeds, models, wrappers, shapes, st.booleans())
def test_new_responses_equal_scikit_learn(seed, model, wrapper, shape, weighted):
    rng = np.random.default_rng(seed)
    X, y, weight = problem(rng, model, shape, weighted, 3, 100)
    model = wrap(model, wrapper)
    solver = Solver(fit(model, X, y, weight), X, y, weight)
    responses = y + rng.normal(size=(3, *y.shape))
    counts = bootstrap_counts(rng, len(X), 3)
    for block in (None, counts, as_reweighting(counts)):
        real = fit(model, X, responses[2], weight, None if block is None else counts[2])
        assert_same_model(solver, solver.solve(block, responses), 2, real, X, 1e-8)


@given(seeds, models, wrappers, st.floats(0, 12), st.floats(0, 8))
def test_awkward_data_is_refused_refitted_or_right(seed, model, wrapper, decades, closeness):
    rng = np.random.default_rng(seed)
    U, X = features(rng, 12, 5, decades, 3)
    X[:, 1] = X[:, 1] * 10**-closeness + X[:, 0] * X[:, 1].std() / X[:, 0].std()
    y, model = U.sum(axis=1) + rng.normal(size=12), wrap(model, wrapper)
    full = fit(model, X, y)
    try:
        solver = Solver(full, X, y, None)
    except NotBatchable:
        assume(False)
    counts = bootstrap_counts(rng, 12, 8)
    fits = solver.solve(counts)
    for b in np.flatnonzero(~fits.needs_refit):
        assert_same_model(solver, fits, b, fit(model, X, y, None, counts[b]), X, 1e-8)


@pytest.mark.parametrize("wrapper", ["bare", "scaler"])
@pytest.mark.parametrize("model", [LinearRegression(), Ridge()], ids=repr)
def test_needs_a_refit_exactly_where_a_rare_column_vanishes(model, wrapper):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(30, 3)), rng.normal(size=30)
    X[:, 2] = 1e4 + (np.arange(30) == 5)
    solver = Solver(fit(wrap(model, wrapper), X, y), X, y, None)
    counts, deletions = bootstrap_counts(rng, 30, 200), 1 - np.eye(30)
    np.testing.assert_array_equal(solver.solve(counts).needs_refit, counts[:, 5] == 0)
    np.testing.assert_array_equal(
        solver.solve(as_reweighting(deletions)).needs_refit, np.arange(30) == 5
    )


def test_needs_a_refit_exactly_where_the_rank_falls():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(8, 4)), rng.normal(size=8)
    counts = bootstrap_counts(rng, 8, 100)
    refitted = Solver(fit(LinearRegression(), X, y), X, y, None).solve(counts).needs_refit
    deficient = (counts > 0).sum(axis=1) < 5
    assert deficient.any()
    assert refitted[deficient].all()
    assert not refitted[(counts > 0).sum(axis=1) > 5].any()


def test_needs_a_refit_where_scikit_learn_drops_a_singular_value():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(30, 2)), rng.normal(size=30)
    X *= [1, 1.2e-6] / X.std(axis=0)
    X[:, 1] *= 1.1e-6 * np.linalg.cond(X - X.mean(axis=0))
    solver = Solver(fit(LinearRegression(), X, y), X, y, None)
    counts, deletions = bootstrap_counts(rng, 30, 40), 1 - np.eye(30, dtype=int)
    for weights, block in [(counts, counts), (deletions, as_reweighting(deletions))]:
        ranks = np.array([fit(LinearRegression(), X, y, None, w).rank_ for w in weights])
        refitted = solver.solve(block).needs_refit
        assert refitted[ranks < 2].all()
        assert refitted.mean() < 0.7


def test_deleting_a_wild_response_needs_a_refit():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(30, 2)), rng.normal(size=30)
    y[3] = 1e13
    solver = Solver(fit(LinearRegression(), X, y), X, y, None)
    assert list(np.flatnonzero(solver.solve(as_reweighting(1 - np.eye(30))).needs_refit)) == [3]


@pytest.mark.parametrize("wrapper", ["bare", "scaler"])
def test_ridge_takes_wide_data_and_constant_columns(wrapper):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(20, 40)), rng.normal(size=20)
    X[:, 0], X[:, 1] = 0.1, X[:, 2]
    model, counts = wrap(Ridge(), wrapper), bootstrap_counts(rng, 20, 8)
    solver = Solver(fit(model, X, y), X, y, None)
    fits = solver.solve(counts)
    assert_same_model(solver, fits, 7, fit(model, X, y, None, counts[7]), X, 1e-8)


def test_leave_one_out_equals_ridge_cv():
    X, y = load_diabetes(return_X_y=True)
    solver = Solver(Ridge().fit(X, y), X, y, None)
    fits = solver.solve(as_reweighting(1 - np.eye(len(y))))
    errors = (respond(solver, fits, X, "predict").diagonal() - y) ** 2
    expected = RidgeCV([1.0], store_cv_results=True).fit(X, y).cv_results_[:, 0]
    np.testing.assert_allclose(errors, expected, rtol=1e-8)
