"""Lasso, ElasticNet, L1 logistic regression, RidgeCV and GaussianNB against real refits."""

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.base import clone, is_classifier
from sklearn.datasets import load_diabetes
from sklearn.linear_model import ElasticNet, Lasso, LogisticRegression, RidgeCV
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from resample_sk import BootstrapExcessError, BootstrapSE, JackknifeBias
from resample_sk._fit.batched.models.coordinate_descent import minimise
from resample_sk._fit.batched.solver import Solver
from tests.fit.batched.compositions import assert_engines_agree, composition

TIGHT = {"tol": 1e-12, "max_iter": 100_000}
HAS_PENALTY = tuple(map(int, sklearn.__version__.split(".")[:2])) < (1, 8)


def sparse_logistic(l1_ratio=1.0, solver="liblinear", **settings):
    if HAS_PENALTY and solver == "liblinear":
        return LogisticRegression(penalty="l1", solver=solver, **settings)
    penalty = {"penalty": "elasticnet"} if HAS_PENALTY else {}
    return LogisticRegression(l1_ratio=l1_ratio, solver=solver, **penalty, **settings)


MODELS = {
    "lasso": Lasso(0.1, **TIGHT),
    "lasso through the origin": Lasso(0.1, fit_intercept=False, **TIGHT),
    "elastic net": ElasticNet(0.1, l1_ratio=0.3, **TIGHT),
    "ridge cv": RidgeCV(np.logspace(-1, 2, 7)),
    "ridge cv through the origin": RidgeCV(fit_intercept=False),
    "liblinear": sparse_logistic(C=0.3, intercept_scaling=2, tol=1e-8, max_iter=1000),
    "liblinear, balanced": sparse_logistic(class_weight="balanced", tol=1e-8, max_iter=1000),
    "saga": sparse_logistic(0.5, "saga", C=0.3, tol=1e-10, max_iter=10_000),
    "naive bayes": GaussianNB(),
    "naive bayes with priors": GaussianNB(priors=[0.2, 0.8], var_smoothing=0.1),
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def data(model, n=80):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 4)) @ (np.eye(4) + 0.3) + [0, 1, 0, 0.5]
    y = X @ [1, -0.5, 0, 0.1] + rng.normal(size=n)
    return X, np.where(y > 0, "up", "down") if is_classifier(model) else y, rng.uniform(0.5, 2, n)


def replicates(wrapper):
    return wrapper.replicates_, wrapper.names_


@each_model
@pytest.mark.parametrize("is_weighted", [False, True])
def test_replicates_are_those_of_refits(model, is_weighted):
    X, y, weights = data(model)
    model = make_pipeline(StandardScaler(), model) if is_weighted else model
    wrapper = BootstrapSE(model, n_resamples=15, random_state=0)
    params = {"sample_weight": weights} if is_weighted else {}
    assert assert_engines_agree(wrapper, X, y, replicates, 1e-5, **params) > 0.9


@pytest.mark.parametrize("name", ["lasso", "ridge cv", "liblinear", "naive bayes"])
def test_errors_simulated_responses_and_deletions_are_those_of_refits(name):
    model = MODELS[name]
    X, y, _ = data(model, n=30)
    error = BootstrapExcessError(model, n_resamples=20, random_state=0)
    assert assert_engines_agree(error, X, y, lambda w: [w.error_, w.replicates_], 1e-5) > 0.9
    simulated = BootstrapSE(model, scheme="parametric", n_resamples=10, random_state=0)
    assert assert_engines_agree(simulated, X, y, replicates, 1e-5) > 0.8
    if name != "ridge cv":  # the jackknife watches what each real refit chooses
        assert assert_engines_agree(JackknifeBias(model), X, y, replicates, 1e-5) > 0.9


@pytest.mark.parametrize("model", [MODELS["elastic net"], MODELS["ridge cv"]])
def test_several_targets(model):
    X, y, weights = data(model)
    wrapper = BootstrapSE(model, n_resamples=10, random_state=0)
    assert assert_engines_agree(wrapper, X, np.c_[y, weights + 100], replicates) > 0.9


def test_ridge_leaves_out_all_the_copies_of_a_row_together():
    X, y, _ = data(RidgeCV(), n=25)
    model, counts = MODELS["ridge cv"], np.random.default_rng(0).multinomial(25, [0.04] * 25, 20)
    solver = Solver(clone(model).fit(X, y), X, y)
    solved = solver.solve(counts)
    ours = [solver.estimator(solved, b) for b in range(20)]
    theirs = [clone(model).fit(X, y, sample_weight=weights) for weights in counts]
    assert len({fit.alpha_ for fit in theirs}) > 1
    for name in ("alpha_", "best_score_", "coef_"):
        assert_allclose(*([getattr(fit, name) for fit in fits] for fits in (ours, theirs)))


def test_ridge_is_refitted_when_clusters_must_be_left_out_whole():
    X, y, _ = data(RidgeCV())
    wrapper = BootstrapSE(RidgeCV(), n_resamples=5, random_state=0)
    reason = assert_engines_agree(wrapper, X, y, replicates, groups=np.arange(80) // 4)
    assert "RidgeCV(" in reason


def test_naive_bayes_with_a_feature_that_is_constant_in_a_class():
    X, y, weights = data(GaussianNB())
    y = np.where(weights > 1.6, "far", y)
    X[:, 2] = (y == "up") * (weights > 1)
    wrapper = BootstrapSE(GaussianNB(), n_resamples=20, random_state=0)
    assert assert_engines_agree(wrapper, X, y, replicates) > 0.9


@pytest.mark.parametrize("model", [Lasso(0.1), ElasticNet(0.01), RidgeCV()])
def test_default_tolerances_are_batched_within_a_twentieth_of_a_standard_error(model):
    X, y = load_diabetes(return_X_y=True)
    ours, theirs = (
        BootstrapSE(model, n_resamples=30, engine=engine, random_state=0).fit(X, y)
        for engine in ("batched", "refit")
    )
    assert np.all(np.abs(ours.replicates_ - theirs.replicates_) <= 0.05 * theirs.se_)


def test_random_pipelines():
    rng, spared = np.random.default_rng(1), []
    models = [MODELS[name] for name in ("elastic net", "lasso", "ridge cv", "naive bayes")]
    for number in range(12):
        pipeline, X, y = composition(rng, awkward=number % 4 == 0, models=models)
        wrapper = BootstrapSE(pipeline, n_resamples=5, random_state=0)
        spared.append(assert_engines_agree(wrapper, X, y, replicates))
    assert sum(share > 0.5 for share in spared if not isinstance(share, str)) >= 4, spared


def test_uncorrelated_unknowns_are_soft_thresholded():
    hessians, slopes = np.diag([1.0, 2.0, 4.0])[None], np.array([[3.0, -0.5, -5.0]])
    x, failed = minimise(hessians, slopes, np.ones(3), np.zeros(3))
    assert_allclose(x, [[2, 0, -1]])
    assert not failed.any()


def test_a_minimum_that_is_not_unique_is_left_to_the_real_estimator():
    with np.errstate(all="ignore"):
        _, failed = minimise(np.ones((1, 2, 2)), np.full((1, 2), 3.0), np.ones(2), np.zeros(2))
    assert failed.all()
