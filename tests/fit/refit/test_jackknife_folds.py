"""Leaving out a row moves no other row to another inner fold."""

import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import StackingRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import (
    GridSearchCV,
    KFold,
    PredefinedSplit,
    StratifiedKFold,
    TunedThresholdClassifierCV,
)
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import TargetEncoder

from resample_sk import JackknifeBias
from resample_sk.exceptions import ResamplingWarning
from tests.estimators.loops import regression

N = 30
X, y = regression(N)
LABELS = (y > np.median(y)).astype(int)
SHUFFLED = KFold(3, shuffle=True, random_state=0)
CASES = {
    "search": (
        lambda cv: GridSearchCV(Ridge(), {"alpha": [1]}, cv=cv),
        lambda model: model.best_score_,
        (3, KFold(3), y),
    ),
    "stack": (
        lambda cv: StackingRegressor([("ridge", Ridge())], LinearRegression(), cv=cv),
        lambda model: model.final_estimator_.coef_[0],
        (SHUFFLED, SHUFFLED, y),
    ),
    "calibration": (
        lambda cv: CalibratedClassifierCV(GaussianNB(), cv=cv),
        lambda model: model.predict_proba(X[:1])[0, 1],
        (3, StratifiedKFold(3), LABELS),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_replicates_are_those_of_a_loop_with_the_full_datas_folds(name):
    make, statistic, (cv, splitter, target) = CASES[name]
    folds = np.empty(N, int)
    for number, (_, test) in enumerate(splitter.split(X, target)):
        folds[test] = number
    expected = [
        statistic(make(PredefinedSplit(folds[rows])).fit(X[rows], target[rows]))
        for rows in ~np.eye(N, dtype=bool)
    ]
    found = JackknifeBias(make(cv), statistic=statistic).fit(X, target)
    assert_allclose(found.replicates_, expected)
    assert_allclose(found.estimate_, statistic(make(cv).fit(X, target)))


def test_a_target_encoders_slope_has_its_true_spread_or_a_warning():
    def sample(seed):
        rng = np.random.default_rng(seed)
        levels = rng.integers(5, size=100)
        return levels[:, None], levels + rng.normal(size=100)

    model = make_pipeline(TargetEncoder(), LinearRegression())
    wrapper = JackknifeBias(model, random_state=0)
    if tuple(map(int, sklearn.__version__.split(".")[:2])) < (1, 9):
        with pytest.warns(ResamplingWarning, match="across the folds of TargetEncoder"):
            wrapper.fit(*sample(0))
    else:  # with folds that move, it is nine times as large
        spread = np.std([model.fit(*sample(seed))[-1].coef_ for seed in range(1, 60)])
        assert spread / 3 < wrapper.fit(*sample(0)).coef_se_[0] < 3 * spread


def test_folds_that_cannot_be_set_are_said():
    inner = StackingRegressor([("ridge", Ridge())], LinearRegression(), cv=2)
    model = StackingRegressor([("inner", inner)], LinearRegression(), cv=2)
    with pytest.warns(ResamplingWarning, match="moves others across the folds of Stacking"):
        JackknifeBias(model).fit(X[:12], y[:12])


def test_a_tuned_threshold_that_jumps_is_said():
    model = TunedThresholdClassifierCV(LogisticRegression(), cv=2, thresholds=20)
    with pytest.warns(ResamplingWarning, match="best_threshold_ differs"):
        JackknifeBias(model, statistic="best_threshold_").fit(X[:16], LABELS[:16])
