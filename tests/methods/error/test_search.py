import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.datasets import load_diabetes
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import ParameterGrid
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from resample_sk import BootstrapExcessError, BootstrapSearchCV
from resample_sk.exceptions import ResamplingWarning
from tests.methods.error.loops import classification, regression, some_weights


class NearestMean(ClassifierMixin, BaseEstimator):
    def __init__(self, feature=0):
        self.feature = feature

    def fit(self, X, y):
        self.classes_ = np.arange(2)
        self.means_ = np.bincount(y, X[:, self.feature]) / np.bincount(y)
        return self

    def predict(self, X):
        return np.abs(X[:, [self.feature]] - self.means_).argmin(axis=1)


@pytest.mark.parametrize("method", [".632+", "optimism"])
def test_each_candidate_gets_what_it_would_alone_on_the_same_resamples(method):
    X, y = regression(40)
    design = {"groups": np.arange(40) % 15, "sample_weight": some_weights(40)}
    pipeline = Pipeline([("scale", StandardScaler()), ("model", Ridge())])
    grid = [{"model__alpha": [100, 1]}, {"scale": ["passthrough"], "model": [DummyRegressor()]}]
    settings = {"method": method, "scoring": "r2", "n_resamples": 30, "random_state": 3}
    search = BootstrapSearchCV(pipeline, grid, **settings).fit(X, y, **design)
    alone = [
        BootstrapExcessError(clone(pipeline).set_params(**params), **settings).fit(X, y, **design)
        for params in ParameterGrid(grid)
    ]
    results, errors = search.cv_results_, np.array([model.error_ for model in alone])
    assert_allclose(results["error"], errors)
    assert_allclose(results["difference"], errors - errors.min())
    assert_allclose(results["error_se"], [model.error_se_ for model in alone])
    assert_allclose(results["apparent_error"], [model.apparent_error_ for model in alone])
    assert_allclose(results["score_r2"], [model.scores_["r2"].corrected for model in alone])
    assert results["rank"].tolist() == [2, 1, 3]
    assert results["param_model__alpha"].tolist() == [100, 1, None]
    assert len(pd.DataFrame(results)) == 3
    assert (search.best_index_, search.best_params_) == (1, {"model__alpha": 1})
    assert search.best_error_ == results["error"][1] <= search.error_
    assert_allclose(search.predict(X), alone[1].predict(X))
    assert not hasattr(grid[1]["model"][0], "constant_")


def test_the_se_of_a_difference_matches_its_spread_over_training_sets():
    trials, found = 60, []
    for seed in range(trials):
        search = BootstrapSearchCV(
            Ridge(), {"alpha": [200, 260]}, n_resamples=100, random_state=seed
        )
        results = search.fit(*regression(100, seed=seed)).cv_results_
        found.append([results[name][1] for name in ("difference", "difference_se", "error_se")])
    differences, ses, own = np.transpose(found)
    assert_allclose(np.sqrt(np.mean(ses**2)), differences.std(ddof=1), rtol=3 / np.sqrt(2 * trials))
    assert ses.mean() < own.mean() / 5


def test_on_noise_the_winner_is_flattered_but_the_corrected_error_is_chance():
    found = []
    for seed in range(8):
        search = BootstrapSearchCV(NearestMean(), {"feature": range(25)}, n_resamples=25)
        search.set_params(random_state=seed).fit(*classification(40, 25, shift=0, seed=seed))
        found.append((search.best_error_, search.error_))
    (best, corrected), se = np.mean(found, axis=0), np.std(found, axis=0, ddof=1) / np.sqrt(8)
    assert best < 0.5 - 5 * se[0]
    assert abs(corrected - 0.5) < 4 * se[1]
    assert corrected - best > 0.75 * (0.5 - best)


@pytest.mark.parametrize("alphas", [[0.1], [0.1, 0.1], [0.1, 1000]])
def test_a_choice_that_was_never_in_doubt_costs_nothing(alphas):
    search = BootstrapSearchCV(Ridge(), {"alpha": alphas}, random_state=0)
    search.fit(*load_diabetes(return_X_y=True))
    assert search.best_index_ == 0
    assert search.error_ == pytest.approx(search.best_error_)
    assert search.cv_results_["difference_se"][0] == 0


def test_a_candidate_that_cannot_be_fitted_is_left_out_and_named():
    search = BootstrapSearchCV(KNeighborsRegressor(), {"n_neighbors": [99, 5]}, n_resamples=25)
    with pytest.warns(ResamplingWarning, match="1 of 2 candidates.*'n_neighbors': 99"):
        search.set_params(random_state=0).fit(*regression())
    assert search.best_params_ == {"n_neighbors": 5}
    assert np.isnan(search.cv_results_["error"][0])
    assert search.cv_results_["rank"].tolist() == [2, 1]
    assert "Warning: 1 of 2 candidates" in repr(search.summary())
    with pytest.raises(ValueError, match="n_neighbors"):
        search.set_params(on_failure="raise").fit(*regression())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"param_grid": []}, "no candidates"),
        ({"param_grid": {"model__alfa": [1]}}, "Invalid parameter 'alfa'"),
        ({"prefit": True}, "nothing to reuse"),
        (
            {"param_grid": {"model": [Ridge(), KNeighborsRegressor()]}, "engine": "batched"},
            "KNeighborsRegressor has no batched",
        ),
    ],
)
def test_bad_searches(settings, message):
    search = BootstrapSearchCV(Pipeline([("model", Ridge())]), {}).set_params(**settings)
    with pytest.raises(ValueError, match=message):
        search.fit(*regression())


def test_the_summary_puts_the_winner_first_and_gives_both_errors():
    search = BootstrapSearchCV(Ridge(), {"alpha": [100.0, 1.0]}, random_state=0).fit(*regression())
    frame, text = search.summary().to_frame(), " ".join(repr(search.summary()).split())
    assert frame.index.tolist() == ["alpha=1", "alpha=100"]
    assert_allclose(frame["difference_se"], search.cv_results_["difference_se"][::-1])
    assert f"{search.best_error_:.4g}; corrected" in text
    assert f"it is {search.error_:.4g}." in text
