import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.special import expit
from sklearn.base import clone, is_classifier
from sklearn.datasets import load_breast_cancer, load_iris
from sklearn.linear_model import LogisticRegression, PoissonRegressor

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

TIGHT = {"solver": "newton-cholesky", "tol": 1e-12}
UNPENALISED = {"penalty": None} if LogisticRegression().l1_ratio is None else {"C": np.inf}

cases = st.sampled_from(
    [
        (LogisticRegression(**TIGHT), 2),
        (LogisticRegression(**TIGHT, **UNPENALISED), 2),
        (LogisticRegression(C=0.1, fit_intercept=False, **TIGHT), 2),
        (LogisticRegression(C=3.0, **TIGHT), 3),
        (LogisticRegression(**TIGHT, **UNPENALISED), 3),
        (LogisticRegression(fit_intercept=False, **TIGHT), 4),
        (PoissonRegressor(**TIGHT), None),
        (PoissonRegressor(alpha=0, **TIGHT), None),
        (PoissonRegressor(alpha=0.1, fit_intercept=False, **TIGHT), None),
    ]
)


def responses(rng, U, n_classes):
    return labels(rng, U, n_classes) if n_classes else rng.poisson(np.exp(1 + 0.4 * U[:, 0]))


@given(seeds, cases, wrappers, st.booleans(), st.sampled_from([0, 3]), st.sampled_from([0, 30]))
def test_equals_scikit_learn_on_repeated_rows(seed, case, wrapper, weighted, decades, offset):
    rng = np.random.default_rng(seed)
    U, X = features(rng, 150, rng.integers(1, 4), decades, offset)
    model, y = wrap(case[0], wrapper), responses(rng, U, case[1])
    weight = rng.uniform(0.2, 3, 150) * (rng.random(150) > 0.05) if weighted else None
    solver = Solver(fit(model, X, y, weight), X, y, weight)
    for counts, block in blocks(rng, 150):
        fits, real = solver.solve(block), fit(model, X, y, weight, counts[0])
        assert not fits.needs_refit[0]
        assert_same_model(solver, fits, 0, real, X, 1e-7)
        assert solver.disagreement(real, counts[0]) is None


@settings(max_examples=15)
@given(seeds, cases, wrappers)
def test_new_responses_equal_scikit_learn(seed, case, wrapper):
    rng = np.random.default_rng(seed)
    U, X = features(rng, 150, 2, 2, 3)
    model, (y, *others) = wrap(case[0], wrapper), [responses(rng, U, case[1]) for _ in range(3)]
    solver, counts = Solver(fit(model, X, y), X, y, None), bootstrap_counts(rng, 150, 2)
    for block in (None, counts):
        real = fit(model, X, others[1], None, None if block is None else counts[1])
        assert_same_model(solver, solver.solve(block, np.array(others)), 1, real, X, 1e-7)


@settings(max_examples=15)
@given(seeds, cases, st.sampled_from(["lbfgs", "newton-cg", "newton-cholesky"]))
def test_self_check_accepts_default_tolerances_and_sees_another_penalty(seed, case, method):
    rng = np.random.default_rng(seed)
    U, X = features(rng, 150, 3)
    model, y = clone(case[0]).set_params(tol=1e-4), responses(rng, U, case[1])
    if is_classifier(model):
        model.set_params(solver=method)
        other = LogisticRegression(C=0.03, fit_intercept=model.fit_intercept)
    else:
        other = clone(model).set_params(alpha=model.alpha + 0.05)
    solver, counts = Solver(fit(model, X, y), X, y, None), bootstrap_counts(rng, 150, 1)[0]
    assert solver.disagreement(fit(model, X, y, None, counts), counts) is None
    assert "same problem" in solver.disagreement(fit(other, X, y, None, counts), counts)


def test_self_check_sees_a_fit_that_stops_early():
    rng = np.random.default_rng(0)
    U, X = features(rng, 400, 2)
    X, y = X * 1e-5, labels(rng, 3 * U, 2)
    real = fit(LogisticRegression(**UNPENALISED), X, y)
    assert "short of" in Solver(real, X, y, None).disagreement(real, np.ones(400, dtype=int))


def newton_by_hand(X, y, weights, alpha):
    Z, theta = np.column_stack([X, np.ones(len(X))]), np.zeros(X.shape[1] + 1)
    penalty = np.diag([alpha] * X.shape[1] + [0])
    for _ in range(30):
        p = expit(Z @ theta)
        hessian = (Z.T * (weights * p * (1 - p))) @ Z + penalty
        theta += np.linalg.solve(hessian, Z.T @ (weights * (y - p)) - penalty @ theta)
    return theta


def test_converges_tightly_for_real_weights():
    X, y = load_breast_cancer(return_X_y=True)
    X, rng = (X - X.mean(axis=0)) / X.std(axis=0), np.random.default_rng(0)
    solver = Solver(LogisticRegression().fit(X, y), X, y, None)
    bayesian = len(y) * rng.dirichlet(np.ones(len(y)), 20)
    nudged = 0.999 + 0.02 * np.eye(len(y))[::30]
    for weights, block, tolerance in [
        (bayesian, bayesian, 1e-10),
        (nudged, as_reweighting(nudged, 0.999), 1e-13),
    ]:
        fits = solver.solve(block)
        expected = np.array([newton_by_hand(X, y, w, 1.0) for w in weights])
        error = np.column_stack([fits.solution.coef[:, 0], fits.solution.intercept]) - expected
        assert np.linalg.norm(error, axis=1).max() < tolerance * np.linalg.norm(expected[0])


def is_separated(X, y):
    """By linear programming: some direction misplaces no row and places one strictly."""
    signed = np.column_stack([X, np.ones(len(X))]) * (2 * y - 1)[:, None]
    best = linprog(-signed.sum(axis=0), A_ub=-signed, b_ub=np.zeros(len(X)), bounds=(-1, 1))
    return best.fun < -1e-7


@pytest.mark.parametrize("rare", [False, True])
def test_needs_a_refit_where_linear_programming_finds_separation(rare):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(60 if rare else 20, 2))
    y = (2 * X[:, 0] + rng.logistic(size=len(X)) > 0).astype(int)
    if rare:
        X[:, 1], y[:4] = np.arange(60) < 4, [0, 1, 0, 1]
    solver = Solver(fit(LogisticRegression(**UNPENALISED), X, y), X, y, None)
    counts = bootstrap_counts(rng, len(X), 150)
    separated = np.array([is_separated(X[w > 0], y[w > 0]) for w in counts])
    refitted = solver.solve(counts).needs_refit
    assert separated.sum() > 10
    assert refitted[separated].all()
    assert refitted[~separated].mean() < 0.1


def test_separated_or_unfinished_full_fits_are_refused():
    X, y = load_iris(return_X_y=True)
    with pytest.raises(NotBatchable, match="no clear maximum"):
        Solver(fit(LogisticRegression(max_iter=999, **UNPENALISED), X, y), X, y, None)
    with pytest.raises(NotBatchable, match="did not converge"):
        Solver(fit(LogisticRegression(max_iter=2), X, y), X, y, None)


def test_poisson_without_events_needs_a_refit():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(30, 2)), (np.arange(30) < 2) * 3
    counts = bootstrap_counts(rng, 30, 60)
    refitted = Solver(PoissonRegressor().fit(X, y), X, y, None).solve(counts).needs_refit
    np.testing.assert_array_equal(refitted, counts[:, :2].sum(axis=1) == 0)
