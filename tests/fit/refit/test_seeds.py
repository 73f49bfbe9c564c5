"""One ``random_state`` gives one answer, wherever the model gets its random numbers."""

import random

import numpy as np
import pytest
from joblib import parallel_config
from numpy.testing import assert_array_equal
from sklearn.base import BaseEstimator
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, TargetEncoder

from resample_sk import BootstrapSE
from resample_sk.schemes import Given
from tests.estimators.loops import regression

X, y = regression()
SAME_ROWS = Given([np.arange(len(y))] * 4)


class Noisy(BaseEstimator):
    def __init__(self, source, seed=None):
        self.source, self.seed = source, seed

    def fit(self, X, y):
        self.value_ = self.source(self.seed)
        return self


def jitter(X):
    return X + np.random.normal(size=X.shape)  # noqa: NPY002


def read(model):
    return model.value_ if isinstance(model, Noisy) else model[-1].coef_[0]


@pytest.mark.filterwarnings("ignore::resample_sk.exceptions.ResamplingWarning")
@pytest.mark.parametrize(
    "model",
    [
        Noisy(lambda seed: np.random.rand()),  # noqa: NPY002
        Noisy(lambda seed: random.random()),
        Noisy(lambda seed: np.random.default_rng(seed).random()),
        Noisy(lambda seed: seed.random(), np.random.default_rng(0)),
        Noisy(lambda seed: seed.rand(), np.random.RandomState(0)),
        make_pipeline(FunctionTransformer(jitter), Ridge()),
        make_pipeline(FunctionTransformer(np.round), TargetEncoder(), Ridge()),
    ],
)
def test_one_seed_gives_one_answer_and_each_refit_its_own_stream(model):
    def replicates(seed, **more):
        boot = BootstrapSE(model, statistic=read, scheme=SAME_ROWS, random_state=seed, **more)
        return np.r_[boot.fit(X, y).estimate_, boot.replicates_]

    first = replicates(0)
    assert len(set(first)) == 5
    assert_array_equal(replicates(0), first)
    with parallel_config("threading"):
        assert_array_equal(replicates(0, n_jobs=2), first)
    assert not set(replicates(1)) & set(first)


def test_the_global_streams_are_put_back():
    model = Noisy(lambda seed: np.random.rand() + random.random())  # noqa: NPY002
    before = np.random.get_state(), random.getstate()  # noqa: NPY002
    BootstrapSE(model, statistic="value_", n_resamples=3, random_state=0).fit(X, y)
    np.testing.assert_equal((np.random.get_state(), random.getstate()), before)  # noqa: NPY002
