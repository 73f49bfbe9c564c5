"""``statistic="permutation_importance"``."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from resample_sk import BootstrapSE, InfinitesimalJackknife, JackknifeBias
from resample_sk._inference.out_of_bag import between_units
from resample_sk.schemes import Given

RNG = np.random.default_rng(0)
X = RNG.normal(size=(300, 2))
Y = X @ [2, 0] + RNG.normal(size=300)


def importance(model, n_resamples=40, **options):
    return BootstrapSE(
        model,
        statistic="permutation_importance",
        n_resamples=n_resamples,
        random_state=0,
        **options,
    )


def test_it_is_the_mean_over_all_exchanges_among_the_unseen_rows():
    """300 shuffles of 110 rows leave an error of under 1%."""
    rows, weights = RNG.integers(300, size=300), RNG.random(300)
    boot = importance(LinearRegression(), scheme=Given([rows] * 60))
    boot.fit(X, Y, sample_weight=weights)
    model = LinearRegression().fit(X[rows], Y[rows], weights[rows])
    unseen = np.setdiff1d(np.arange(300), rows)
    residuals, x = (Y - model.predict(X))[unseen], X[unseen] * model.coef_
    rises = (residuals[:, None, None] + x[:, None] - x) ** 2 - residuals[:, None, None] ** 2
    expected = np.average(rises.sum(axis=1) / (len(x) - 1), axis=0, weights=weights[unseen])
    assert_allclose(boot.estimate_, expected / np.cov(Y, aweights=weights, ddof=0), 0.03, 1e-3)


@pytest.mark.parametrize("copies", [1, 2])
def test_the_standard_error_of_a_linear_model_has_its_closed_form(copies):
    """The importance is 2 b cov(x, y) / var(y) for a fixed b. Copies in a cluster add nothing."""
    rows = np.repeat(np.arange(300), copies)
    boot = importance(LinearRegression(), 200).fit(X[rows, :1], Y[rows], groups=rows)
    x, y = X[:, 0] - X[:, 0].mean(), Y - Y.mean()
    influence = (2 * boot.coef_[0] * x * y - boot.estimate_[0] * y**2) / y.var()
    # 200 replicates leave an error of 5%, and the shuffles' own noise adds a little.
    assert boot.se_[0] == pytest.approx(influence.std() / np.sqrt(300), rel=0.2)


def test_the_covariance_between_units_is_the_trace_of_their_squared_effects():
    effects, is_unseen = RNG.normal(size=(20, 20)), RNG.random((1500, 20)) < 0.37
    effects = np.triu(effects, 1) + np.triu(effects, 1).T
    terms = np.where(is_unseen, (is_unseen - 0.37) @ effects, np.nan)[..., None]
    expected = np.sum((0.37 * 0.63 * effects) ** 2)
    assert between_units(terms, np.zeros((20, 1))) == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize(
    ("tree", "y"), [(DecisionTreeRegressor, Y), (DecisionTreeClassifier, Y > 0)]
)
def test_a_model_that_memorises_noise_gets_no_credit_for_it(tree, y):
    boot = importance(tree()).fit(X, y)
    assert boot.confidence_interval().low[0] > 0.2
    assert abs(boot.estimate_[1]) < 3 * boot.se_[1] < 0.1


def test_it_is_by_raw_column_and_the_same_for_both_engines():
    frame = pd.DataFrame({"kind": np.array(list("abc"))[np.digitize(X[:, 0], [-1, 1])]})
    frame = frame.assign(noise=X[:, 1], dropped=Y)
    columns = make_column_transformer((OneHotEncoder(), ["kind"]), ("passthrough", ["noise"]))
    model = make_pipeline(columns, LogisticRegression(solver="newton-cholesky", tol=1e-10))
    y = np.where(Y > 0, "up", "down")
    refit, batched = (importance(model, 5, engine=e).fit(frame, y) for e in ("refit", "batched"))
    assert refit.names_ == ["kind", "noise", "dropped"]
    assert_allclose(batched.replicates_, refit.replicates_, atol=1e-7)
    assert_array_equal(refit.replicates_[:, 2], 0)


def test_only_intervals_from_the_replicates_are_given():
    boot = pickle.loads(pickle.dumps(importance(LinearRegression()).fit(X, Y)))
    for result in (boot, boot.contrast({"x0": 1, "x1": -1})):
        assert "percentile intervals" in repr(result.summary())
        with pytest.raises(ValueError, match="percentile"):
            result.confidence_interval(method="bca")
        with pytest.raises(ValueError, match=r"leaves out|out-of-bag|left out"):
            result.jackknife_after_bootstrap()


@pytest.mark.parametrize(
    ("wrapper", "message"),
    [
        (importance(LinearRegression(), scheme="wild"), "scheme='paired'"),
        (JackknifeBias(LinearRegression(), statistic="permutation_importance"), "BootstrapSE"),
        (
            InfinitesimalJackknife(LinearRegression(), statistic="permutation_importance"),
            "BootstrapSE",
        ),
        (importance(PCA()), "needs a regressor"),
    ],
)
def test_refusals(wrapper, message):
    with pytest.raises(ValueError, match=message):
        wrapper.fit(X, Y)
