"""A call that differs in anything gets its own answer from a folder that another call filled."""

import numpy as np
import pytest
import sklearn
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge
from sklearn.metrics import make_scorer, mean_pinball_loss
from sklearn.model_selection import KFold
from sklearn.tree import ExtraTreeRegressor

import resample_sk as rs
from resample_sk import schemes
from tests.fixtures.tiny import TinyRidge, mean
from tests.format.cases import GIVEN, GROUPS, LABELS, WEIGHTS, X, assert_same, attributes, y

pytestmark = pytest.mark.filterwarnings("ignore", "error:.*memory=")


def nudged(values):
    values = values.copy()
    values.flat[-1] += 1
    return values


class Shifted(TinyRidge):
    def fit(self, X, y, sample_weight=None, shift=0):
        return super().fit(X, y + shift, sample_weight)


class Coin(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.classes_, self.chance_ = np.unique(y), np.mean(y == "low")
        return self

    def predict_proba(self, X):
        return np.tile([1 - self.chance_, self.chance_], (len(X), 1))


def fitted(kind, **usual):
    def call(memory, **changes):
        own = {"estimator": Shifted(), "random_state": 0, "X": X, "y": y, **usual, **changes}
        names = own.keys() & {"X", "y", "groups", "strata", "sample_weight", "shift"}
        data = {name: own.pop(name) for name in sorted(names)}
        return kind(memory=memory, **own).fit(**data)

    return call


def plain(memory, data=y, statistic=mean, **changes):
    options = {"n_resamples": 12, "random_state": 0, **changes}
    return rs.bootstrap(data, statistic, memory=memory, **options)


def score(memory, train=y, test=y, **changes):
    options = {"scoring": "r2", "n_resamples": 12, "random_state": 0, **changes}
    return rs.bootstrap_score(TinyRidge().fit(X, train), X, test, memory=memory, **options)


def flipped(sign):
    model = PCA(1).fit(X)
    model.components_ *= sign
    return {"estimator": model, "prefit": True, "statistic": "components_", "y": None}


def coin(chance):
    """Its first resamples are the same for two chances that are close, and its later ones not."""
    model = Coin().fit(X, LABELS)
    model.chance_ = chance
    run = {"prefit": True, "scheme": "parametric", "statistic": "chance_", "n_resamples": 60}
    return {"estimator": model, "y": LABELS, **run}


def pinball(alpha):
    return {"scoring": {"q": make_scorer(mean_pinball_loss, alpha=alpha)}}


se, error = (fitted(kind, n_resamples=12) for kind in (rs.BootstrapSE, rs.BootstrapExcessError))
crossed, deleted = fitted(rs.CrossValidatedExcessError, cv=4), fitted(rs.JackknifeExcessError)
jackknife, derivative = fitted(rs.JackknifeBias), fitted(rs.InfinitesimalJackknife)

OF_ANY_MODEL = {
    "X": ({}, {"X": nudged(X)}),
    "y": ({}, {"y": nudged(y)}),
    "weights": ({"sample_weight": WEIGHTS}, {"sample_weight": nudged(WEIGHTS)}),
    "groups": ({"groups": GROUPS}, {"groups": np.roll(GROUPS, 1)}),
    "parameter": ({}, {"estimator": Shifted(alpha=5)}),
    "fit parameter": ({"shift": 1}, {"shift": 2}),
}
OF_ANY_ERROR = {
    "loss": ({}, {"loss": "absolute_error"}),
    "lambda loss": ({"loss": lambda a, b: abs(a - b)}, {"loss": lambda a, b: abs(a - b) ** 3}),
    "scorer": (pinball(0.2), pinball(0.7)),
}
MODELS = {"se": se, "jackknife": jackknife, "derivative": derivative}
ERRORS = {"error": error, "crossed": crossed, "deleted": deleted}
PAIRS = {
    **{
        f"{a} {b}": (call, *p)
        for a, call in (MODELS | ERRORS).items()
        for b, p in OF_ANY_MODEL.items()
    },
    **{f"{a} {b}": (call, *p) for a, call in ERRORS.items() for b, p in OF_ANY_ERROR.items()},
    "seed": (se, {}, {"random_state": 1}),
    "estimator's seed": (
        crossed,
        {"estimator": ExtraTreeRegressor()},
        {"estimator": ExtraTreeRegressor(), "random_state": 1},
    ),
    "strata": (se, {}, {"strata": GROUPS % 2}),
    "scheme": (se, {"scheme": "wild"}, {"scheme": schemes.Wild("webb")}),
    "statistic": (se, {"statistic": lambda m: m.coef_[0]}, {"statistic": lambda m: m.coef_[1]}),
    "engine": (se, *({"estimator": Ridge(), "engine": e} for e in ("refit", "batched"))),
    "prefit signs": (se, flipped(1), flipped(-1)),
    "prefit law": (se, coin(0.5), coin(0.502)),
    "method": (error, *({"scoring": "r2", "method": m} for m in ("optimism", ".632"))),
    "folds": (crossed, *({"cv": KFold(4, shuffle=True, random_state=s)} for s in (0, 1))),
    "plain data": (plain, {}, {"data": nudged(y)}),
    "plain type": (plain, {}, {"data": y.astype(np.float32)}),
    "plain statistic": (plain, {"statistic": np.mean}, {"statistic": np.median}),
    "plain seed": (plain, {}, {"random_state": 1}),
    "plain groups": (plain, {}, {"groups": GROUPS}),
    "plain pairing": (
        plain,
        *({"data": (y, X[:, 0]), "statistic": np.dot, "paired": p} for p in (False, True)),
    ),
    "last given resample": (
        plain,
        *({"scheme": schemes.Given(g)} for g in (GIVEN[:5], GIVEN[[0, 1, 2, 3, 9]])),
    ),
    "scored model": (score, {}, {"train": nudged(y)}),
    "scored rows": (score, {}, {"test": nudged(y)}),
    "score weights": (score, {}, {"sample_weight": WEIGHTS}),
    "score": (score, pinball(0.2), pinball(0.7)),
}


@pytest.mark.parametrize("name", PAIRS)
def test_one_change_gives_the_answer_of_a_fresh_run(name, tmp_path):
    call, before, after = PAIRS[name]
    first, expected = attributes(call(tmp_path, **before)), attributes(call(None, **after))
    assert_same(attributes(call(tmp_path, **after)), expected)
    assert first != expected


def test_the_inner_resamples_of_another_seed_are_not_reused(tmp_path):
    def interval(memory, seed):
        result = plain(memory, statistic=np.mean, scheme=schemes.Given(GIVEN), random_state=seed)
        return result.confidence_interval(0.8, "studentized", se="bootstrap", n_inner=10)

    assert interval(tmp_path, 0) != interval(tmp_path, 1) == interval(None, 1)


def test_a_setting_of_scikit_learn_counts(tmp_path):
    def setting(values):
        return values.mean() + sklearn.get_config()["assume_finite"]

    before = plain(tmp_path, statistic=setting).replicates
    with sklearn.config_context(assume_finite=True):
        np.testing.assert_array_equal(plain(tmp_path, statistic=setting).replicates, before + 1)


@pytest.mark.parametrize("library", [rs, sklearn, np])
def test_another_release_starts_afresh(library, tmp_path, computed, monkeypatch):
    plain(tmp_path)
    monkeypatch.setattr(library, "__version__", library.__version__ + ".post1")
    plain(tmp_path)
    assert computed == 2 * list(range(12))
