"""Intervals for the true score of a fitted model. A benchmark measures their coverage."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.dummy import DummyRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import make_scorer, roc_auc_score
from sklearn.model_selection import TimeSeriesSplit
from sklearn.neighbors import KNeighborsClassifier

from resample_sk import BootstrapExcessError, CrossValidatedExcessError, ErrorResult
from resample_sk._inference.corrected_t import HeldOutScore
from resample_sk.exceptions import ResamplingWarning
from tests.format import cases
from tests.methods.error.loops import ERROR_CLASSES, Spy, classification, regression

every_class = pytest.mark.parametrize("make", ERROR_CLASSES.values(), ids=ERROR_CLASSES)


class FirstColumn(ClassifierMixin, BaseEstimator):
    """Learns nothing, so that its interval should be that of a fixed model on a test set."""

    def fit(self, X, y):
        self.classes_ = np.arange(2)
        return self

    def decision_function(self, X):
        return X[:, 0] - 0.5

    def predict(self, X):
        return (X[:, 0] > 0.5).astype(int)


def fixed_model(X, y, size=400, **arguments):
    scoring = ["roc_auc", "accuracy"]
    wrapper = BootstrapExcessError(FirstColumn(), scoring=scoring, n_resamples=size, random_state=0)
    return wrapper.fit(X, y, **arguments)


# A standard deviation from 400 resamples has a relative error of 1 / sqrt(800).
WIDTH_RTOL = 4 / np.sqrt(800)


def test_a_fixed_model_gets_the_intervals_of_delong_and_wilson():
    X, y = classification(300)
    model, wins = fixed_model(X, y), X[y == 1, :1] > X[y == 0, 0]
    delong = np.hypot(stats.sem(wins.mean(axis=0)), stats.sem(wins.mean(axis=1)))
    assert_allclose(np.ptp(model.score_interval("roc_auc")), 2 * 1.96 * delong, rtol=WIDTH_RTOL)
    wilson = stats.binomtest(int(np.sum(model.predict(X) == y)), 300).proportion_ci(method="wilson")
    assert_allclose(model.score_interval("accuracy"), wilson, atol=WIDTH_RTOL * np.ptp(wilson) / 2)


def test_copies_of_a_row_in_one_cluster_add_nothing():
    X, y = classification(80)
    rows = np.repeat(np.arange(80), 3)
    copied = fixed_model(X[rows], y[rows], 30, groups=rows).score_interval("roc_auc")
    assert_allclose(copied, fixed_model(X, y, 30).score_interval("roc_auc"))


def test_the_formula_by_hand():
    missing = np.full((2, 3), np.nan)
    score = HeldOutScore(0.7, np.array([0.5, 0.6, 0.7]), np.array([0.7]), missing, 2 / 3, 10, 50)
    margin = stats.t.isf(0.05, 2) * 0.1  # (2/3 + 1/3) * 0.01 is the variance
    assert_allclose(score.limits(0.9, -np.inf, np.inf), (0.7 - margin, 0.7 + margin))
    factor = np.exp(margin / 0.4)
    assert_allclose(score.limits(0.9, -np.inf, 1), (1 - 0.3 * factor, 1 - 0.3 / factor))
    limits = np.array(score.limits(0.9, 0, 1))
    assert_allclose((limits - 0.7) ** 2 / (limits * (1 - limits)), margin**2 / (0.6 * 0.4))


@pytest.mark.filterwarnings("error")
@every_class
def test_the_summary_shows_it_and_a_saved_result_repeats_it(make):
    scoring = {
        "r2": "r2",
        "loss": "neg_mean_squared_error",
        "own": make_scorer(lambda y, p: -np.ptp(y - p)),
    }
    scoring["slope"] = lambda model, X, y: np.mean(y * X[:, 0]) * model.coef_[0]
    model = make(LinearRegression(), scoring=scoring).fit(*regression(40))
    assert isinstance(model.result_, ErrorResult)
    loaded, frame = pickle.loads(pickle.dumps(model.result_)), model.summary(0.9).to_frame()
    for name in scoring:
        low, high = model.score_interval(name, 0.9)
        assert (low, high) == tuple(frame.loc[name, ["low", "high"]])
        assert (low, high) == loaded.score_interval(name, 0.9)
        wider = model.score_interval(name, 0.99)
        assert wider.low < low < model.scores_[name].corrected < high < wider.high
    assert model.score_interval("r2", 0.9999).high < 1
    assert model.score_interval("loss", 0.9999).high < 0


@pytest.mark.parametrize("name", ["BootstrapExcessError", "CrossValidatedExcessError"])
@pytest.mark.filterwarnings("ignore::resample_sk.exceptions.ResamplingWarning")
def test_a_wrapper_of_format_1_gains_a_result_with_intervals(name):
    saved = Path(__file__).parents[2] / "fixtures" / "format_1" / f"{name}.pkl"
    old, new = pickle.loads(saved.read_bytes()), cases.make(name)
    assert_allclose(old.result_.error, new.error_)
    assert_allclose(old.score_interval(old.scoring), new.score_interval(new.scoring))


def test_it_does_not_depend_on_the_correction_or_follow_its_bias():
    X, y = classification(150, shift=0)
    settings = {"scoring": "roc_auc", "n_resamples": 30, "random_state": 0}
    plus = BootstrapExcessError(KNeighborsClassifier(1), **settings).fit(X, y)
    with pytest.warns(ResamplingWarning, match="memorises"):
        optimism = BootstrapExcessError(KNeighborsClassifier(1), method="optimism", **settings).fit(
            X, y
        )
    low, high = optimism.score_interval("roc_auc")
    assert low < 0.5 < high < optimism.scores_["roc_auc"].corrected
    assert_allclose((low, high), plus.score_interval("roc_auc"))
    assert "lies outside its interval" in repr(optimism.summary())


def test_pooling_does_not_drag_down_a_heavily_penalised_model():
    X, y = classification(101, shift=2)
    model = LogisticRegression(C=1e-6)
    fitted = CrossValidatedExcessError(model, scoring="roc_auc", random_state=0).fit(X, y)
    low, high = fitted.score_interval("roc_auc")
    assert fitted.scores_["roc_auc"].corrected < 0.5
    assert 0.7 < low < stats.norm.cdf(2 / np.sqrt(2)) < high


@pytest.mark.parametrize(
    "model",
    [
        BootstrapExcessError(Spy(), n_resamples=60),
        BootstrapExcessError(Spy(), n_resamples=60, method="optimism"),
        CrossValidatedExcessError(Spy(), cv=5),
        CrossValidatedExcessError(Spy(), cv="loo"),
    ],
)
def test_it_refits_once_and_under_twice_as_often_as_the_fit(model):
    X, y = regression()
    Spy.seen.clear()
    model.set_params(scoring=["r2", "explained_variance"], random_state=0).fit(X, y)
    n_fits = len(Spy.seen)
    model.score_interval("r2"), model.score_interval("explained_variance", 0.8), model.summary()
    assert 0 < len(Spy.seen) - n_fits < 2 * n_fits


def test_a_perfect_score_is_no_evidence_of_certainty():
    X, y = classification(40, shift=30)
    scoring = {"named": "roc_auc", "own": make_scorer(roc_auc_score)}
    model = BootstrapExcessError(
        LogisticRegression(), scoring=scoring, n_resamples=30, random_state=0
    )
    wilson = stats.binomtest(20, 20).proportion_ci(method="wilson")
    assert_allclose(model.fit(X, y).score_interval("named"), wilson)
    with pytest.warns(ResamplingWarning, match="no evidence"):
        model.score_interval("own")


def test_resamples_without_the_score_are_counted():
    X, y = classification(40)
    y = np.arange(40) < 4
    model = CrossValidatedExcessError(LogisticRegression(), scoring="roc_auc", random_state=0)
    with pytest.warns(ResamplingWarning) as caught:
        low, high = model.fit(X, y).score_interval("roc_auc")
    assert re.search(r"leaves out \d+ of 61 resamples", str(caught[-1].message))
    assert high - low > 0.5


def test_a_time_series_is_warned_of_and_keeps_its_own_centre():
    X, y = regression(60)
    model = CrossValidatedExcessError(
        DummyRegressor(), scoring="neg_mean_absolute_error", cv=TimeSeriesSplit()
    )
    model.set_params(random_state=0).fit(X, y + np.arange(60))
    with pytest.warns(ResamplingWarning, match="as if they were independent"):
        low, high = model.score_interval(model.scoring)
    assert_allclose(-np.sqrt(low * high), model.scores_[model.scoring].corrected)


def test_bad_arguments():
    model = BootstrapExcessError(LinearRegression(), scoring="r2", random_state=0).fit(
        *regression()
    )
    for arguments, message in [
        (["roc_auc"], "not among this model's scores. Use one of 'r2'"),
        (["r2", 95], "write 0.95"),
        (["r2", 0.9, "bca"], "'corrected_t'"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.score_interval(*arguments)
