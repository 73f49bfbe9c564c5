"""The fit parameters, samplers and targets of other libraries, against loops written for each."""

import numpy as np
import pandas as pd
import pytest
from category_encoders import LeaveOneOutEncoder
from glum import GeneralizedLinearRegressor
from imblearn.over_sampling import SMOTE
from imblearn.pipeline import make_pipeline
from imblearn.under_sampling import RandomUnderSampler
from lightgbm import LGBMClassifier, LGBMRanker, LGBMRegressor
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.linear_model import LogisticRegression, RidgeClassifierCV
from sklearn.model_selection import KFold
from sklearn.preprocessing import StandardScaler
from sksurv.linear_model import CoxPHSurvivalAnalysis
from xgboost import XGBRanker, XGBRegressor

from resample_sk import BootstrapSE, CrossValidatedExcessError, JackknifeBias
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from sweep import catalogue

N = 90
RNG = np.random.default_rng(0)
X = RNG.normal(size=(N, 2))
OFFSET = np.log(RNG.uniform(1, 50, N))
COUNTS = RNG.poisson(np.exp(OFFSET + 0.3 * X[:, 0]))
EVENTS = (RNG.random(N) < expit(OFFSET - 4 + X[:, 0])).astype(int)
ROWS = RNG.integers(N, size=(3, N))
TREES = {"n_estimators": 5, "n_jobs": 1, "random_state": 0}
LIGHT = {**TREES, "min_child_samples": 5, "verbose": -1}


@pytest.mark.parametrize(
    ("model", "name", "y", "predict"),
    [
        (
            XGBRegressor(objective="count:poisson", **TREES),
            "base_margin",
            COUNTS,
            lambda m, X, offset: m.predict(X, base_margin=offset),
        ),
        (
            GeneralizedLinearRegressor(family="poisson", alpha=0),
            "offset",
            COUNTS,
            lambda m, X, offset: m.predict(X, offset=offset),
        ),
        (
            LGBMRegressor(objective="poisson", **LIGHT),
            "init_score",
            COUNTS,
            lambda m, X, offset: m.predict(X) * np.exp(offset),
        ),
        (LGBMRegressor(**LIGHT), "init_score", COUNTS, lambda m, X, offset: m.predict(X) + offset),
        (
            LGBMClassifier(**LIGHT),
            "init_score",
            EVENTS,
            lambda m, X, offset: m.predict(X, raw_score=True) + offset > 0,
        ),
    ],
)
@pytest.mark.parametrize("in_pipeline", [False, True])
def test_offsets_reach_the_held_out_predictions(model, name, y, predict, in_pipeline):
    offset, errors = OFFSET - 3, []
    for train, test in KFold(3).split(X):
        fitted = clone(model).fit(X[train], y[train], **{name: offset[train]})
        errors.append((y[test] - predict(fitted, X[test], offset[test])) ** 2)
    if in_pipeline:
        model = make_pipeline("passthrough", model)
        name = f"{model.steps[-1][0]}__{name}"
    found = CrossValidatedExcessError(model, cv=KFold(3)).fit(X, y, **{name: offset})
    assert_allclose(found.error_, np.mean(errors), rtol=1e-6)


def test_an_init_score_under_an_unknown_link_is_refused():
    model = LGBMRegressor(reg_sqrt=True, **LIGHT)
    with pytest.raises(ValueError, match="leaves init_score out"):
        CrossValidatedExcessError(model, cv=3).fit(X, COUNTS, init_score=OFFSET)


def test_a_validation_set_of_n_rows_is_passed_whole():
    model, params = (
        LGBMRegressor(**LIGHT),
        {"eval_X": X[::-1], "eval_y": COUNTS, "eval_sample_weight": [OFFSET]},
    )

    def read(model):
        return model.best_score_["valid_0"]["l2"]

    boot = BootstrapSE(model, statistic=read, scheme=Given(ROWS)).fit(X, COUNTS, **params)
    assert_allclose(boot.replicates_, [read(model.fit(X[r], COUNTS[r], **params)) for r in ROWS])


SIZES = np.array([4, 8, 6] * 5)
QUERY = np.repeat(np.arange(15), SIZES)


@pytest.mark.parametrize(
    ("model", "params"),
    [
        (LGBMRanker(**LIGHT), {"group": SIZES}),
        (XGBRanker(**TREES), {"group": SIZES}),
        (XGBRanker(**TREES), {"qid": 10 * QUERY}),
    ],
)
def test_a_rankers_queries_are_resampled_whole(model, params):
    numbered, relevance = np.column_stack([X, QUERY]), np.minimum(COUNTS // 15, 3)

    def read(fitted, X, y):
        drawn, position = [], 0
        while position < len(X):
            drawn.append(int(X[position, 2]))
            position += SIZES[drawn[-1]]
        expected = clone(model).fit(X, y, group=SIZES[drawn])
        assert_array_equal(fitted.predict(numbered), expected.predict(numbered))
        return np.mean(drawn)

    boot = BootstrapSE(model, statistic=read, n_resamples=4, on_failure="raise", random_state=0)
    assert boot.fit(numbered, relevance, **params).se_ > 0


@pytest.mark.parametrize("sampler", [SMOTE(random_state=0), RandomUnderSampler(random_state=0)])
@pytest.mark.parametrize(
    "final", [CalibratedClassifierCV(LogisticRegression(), cv=3), RidgeClassifierCV()]
)
def test_folds_after_a_sampler_hold_all_its_rows(sampler, final):
    model = make_pipeline(StandardScaler(), sampler, final)

    def read(model):
        method = "decision_function" if hasattr(model, "decision_function") else "predict_proba"
        return getattr(model, method)(X[:5])

    with pytest.warns(ResamplingWarning, match="after a sampler"):
        boot = BootstrapSE(model, statistic=read, scheme=Given(ROWS)).fit(X, EVENTS)
    assert_allclose(boot.replicates_, [read(model.fit(X[rows], EVENTS[rows])) for rows in ROWS])


def test_an_unseeded_sampler_gives_one_answer():
    boot = BootstrapSE(make_pipeline(SMOTE(), LogisticRegression()), n_resamples=3, random_state=0)
    assert_array_equal(boot.fit(X, EVENTS).replicates_, clone(boot).fit(X, EVENTS).replicates_)


def test_a_survival_model_keeps_its_methods():
    X, y = catalogue.X, catalogue.SURVIVAL
    found, plain = (
        JackknifeBias(CoxPHSurvivalAnalysis()).fit(X, y),
        CoxPHSurvivalAnalysis().fit(X, y),
    )
    assert_allclose(found.estimate_, plain.coef_)
    curves = (m.predict_survival_function(X, return_array=True) for m in (found, plain))
    assert_allclose(*curves)


def test_a_survival_models_risk_scores_have_standard_errors():
    X, y, model = catalogue.X, catalogue.SURVIVAL, CoxPHSurvivalAnalysis()
    draws = ROWS[:, : len(X)] % len(X)
    expected = np.std([model.fit(X[rows], y[rows]).predict(X) for rows in draws], axis=0, ddof=1)
    assert_allclose(BootstrapSE(model, scheme=Given(draws)).fit(X, y).predict_se(X), expected)


def test_a_wrapped_encoder_keeps_its_own_fit_transform():
    X, y = catalogue.MIXED, catalogue.Y
    found = BootstrapSE(LeaveOneOutEncoder(), n_resamples=2).fit_transform(X, y)
    assert_allclose(found, LeaveOneOutEncoder().fit_transform(X, y))


def test_a_flat_init_score_for_several_classes_is_refused():
    with pytest.raises(ValueError, match="init_score has 270"):
        BootstrapSE(LGBMClassifier(**LIGHT)).fit(X, COUNTS % 3, init_score=np.zeros(3 * N))


def test_a_level_that_a_resample_lacks_has_no_coefficient():
    site = pd.Categorical(np.array(["a", "b", "c"])[np.arange(N) % 3])
    frame, model = (
        pd.DataFrame({"x": X[:, 0], "site": site}),
        GeneralizedLinearRegressor(alpha=0.01, drop_first=True),
    )
    draws = [np.flatnonzero(site != level) for level in "ab"] + list(ROWS)
    with pytest.warns(ResamplingWarning, match="could not be estimated"):
        boot = BootstrapSE(model, scheme=Given(draws)).fit(frame, X[:, 1])
    assert boot.names_ == ["intercept", "x", "site[b]", "site[c]"]
    assert_array_equal(np.isnan(boot.replicates_[:3]), [[1, 0, 1, 1], [0, 0, 1, 0], [0, 0, 0, 0]])
