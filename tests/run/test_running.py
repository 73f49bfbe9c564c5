"""Seeds, workers, failures, warnings and the progress bar."""

import re
import warnings

import numpy as np
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_selection import SelectKBest, mutual_info_regression
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.tree import ExtraTreeRegressor

from resample_sk import BootstrapSE, JackknifeBias
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.estimators.loops import draws, regression

X, y = regression(30)
ROWS = draws(len(y), 20)
LACKS_FIRST = ~np.any(ROWS == 0, axis=1)
RANDOM = make_pipeline(
    SelectKBest(mutual_info_regression, k=2),
    GridSearchCV(ExtraTreeRegressor(), {"max_depth": [1, 3]}, cv=KFold(2, shuffle=True)),
)


@pytest.fixture(scope="module")
def serial():
    return BootstrapSE(RANDOM, n_resamples=6, random_state=0).fit(X, y)


@pytest.mark.parametrize("backend", ["loky", "threading", "multiprocessing"])
def test_one_seed_gives_one_answer_for_any_backend(backend, serial):
    with parallel_config(backend):
        boot = BootstrapSE(RANDOM, n_resamples=6, random_state=0, n_jobs=2).fit(X, y)
    assert_array_equal(boot.replicates_, serial.replicates_)
    assert_array_equal(boot.estimate_, serial.estimate_)
    assert_array_equal(boot.predict_se(X), serial.predict_se(X))


@pytest.mark.parametrize(
    ("seed", "varies"), [(None, True), (np.random.RandomState(0), True), (0, False)]
)
def test_each_refit_has_its_own_randomness_unless_the_estimator_is_seeded(seed, varies):
    same_rows = Given([np.arange(len(y))] * 2 + [ROWS[0]])
    boot = BootstrapSE(ExtraTreeRegressor(random_state=seed), scheme=same_rows, random_state=0)
    first, second, _ = boot.fit(X, y).replicates_
    assert np.any(first != second) == varies


def test_the_global_random_state_is_left_alone():
    before = np.random.get_state()[1].copy(), np.random.get_state()[2]  # noqa: NPY002
    BootstrapSE(RANDOM, n_resamples=2, random_state=0).fit(X, y)
    np.testing.assert_equal(np.random.get_state()[1:3], before)  # noqa: NPY002


class Fussy(RegressorMixin, BaseEstimator):
    """Misbehaves when the first row is missing."""

    def __init__(self, how):
        self.how = how

    def fit(self, X, target):
        self.mean_ = target.mean()
        if y[0] not in target:
            if self.how == "raise":
                raise ArithmeticError("no first row")
            self.mean_ = np.nan
        return self


@pytest.mark.parametrize(("how", "quoted"), [("raise", "no first row"), ("nan", "not finite|NaN")])
def test_a_failure_is_a_row_of_nan_with_one_warning(how, quoted):
    boot = BootstrapSE(Fussy(how), statistic="mean_", scheme=Given(ROWS))
    with pytest.warns(ResamplingWarning, match=f"{LACKS_FIRST.sum()} of 20 .*({quoted})") as caught:
        boot.fit(X, y)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert boot.n_failed_ == LACKS_FIRST.sum()
    assert_array_equal(np.isnan(boot.replicates_), LACKS_FIRST)
    assert_allclose(boot.se_, y[ROWS[~LACKS_FIRST]].mean(axis=1).std(ddof=1))
    assert re.search(quoted, " ".join(str(boot.summary(0.5)).split()))


def test_a_failure_for_want_of_a_class_says_so():
    with pytest.warns(ResamplingWarning, match="lacks a class .scheme='stratified'"):
        BootstrapSE(LogisticRegression(), scheme=Given(ROWS)).fit(X, np.arange(30) == 0)


def test_a_failure_in_the_jackknife():
    with pytest.warns(ResamplingWarning, match="1 of 30 deletions failed"):
        jack = JackknifeBias(Fussy("raise"), statistic="mean_").fit(X, y)
    assert_array_equal(np.isnan(jack.replicates_), np.arange(30) == 0)


@pytest.mark.parametrize("wrapper", [BootstrapSE, JackknifeBias])
def test_on_failure_raise(wrapper):
    with pytest.raises(ArithmeticError, match="no first row"):
        wrapper(Fussy("raise"), statistic="mean_", on_failure="raise", random_state=0).fit(X, y)


def test_more_than_half_failing_is_an_error():
    rows = [*ROWS[LACKS_FIRST][:3], *ROWS[~LACKS_FIRST][:2]]
    with pytest.raises(ValueError, match=r"More than half.*no first row"):
        BootstrapSE(Fussy("raise"), statistic="mean_", scheme=Given(rows)).fit(X, y)


@pytest.mark.parametrize(("backend", "n_jobs"), [("loky", 1), ("loky", 2), ("threading", 2)])
def test_a_warning_from_every_fit_arrives_once_with_a_count(backend, n_jobs):
    model = LogisticRegression(max_iter=1)
    boot = BootstrapSE(model, scheme=Given(ROWS), engine="refit", n_jobs=n_jobs)
    with parallel_config(backend), pytest.warns(ConvergenceWarning, match="20 of 20") as caught:
        boot.fit(X, y > 1)
    assert len(caught) == 1


def test_a_warning_from_the_full_fit_alone_still_arrives():
    class Proud(Ridge):
        def fit(self, X, y):
            if len(set(y)) == len(y):
                warnings.warn("all distinct", RuntimeWarning, stacklevel=1)
            return super().fit(X, y)

    with pytest.warns(RuntimeWarning, match="^all distinct$"):
        BootstrapSE(Proud(), scheme=Given(ROWS)).fit(X, y)


@pytest.mark.parametrize("engine", ["refit", "batched"])
def test_verbose_shows_a_progress_bar(engine, capsys):
    BootstrapSE(Ridge(), scheme=Given(ROWS), engine=engine).fit(X, y)
    assert capsys.readouterr() == ("", "")
    BootstrapSE(Ridge(), scheme=Given(ROWS), engine=engine, verbose=1).fit(X, y)
    assert "20/20" in capsys.readouterr().err
    JackknifeBias(Ridge(), engine=engine, verbose=1).fit(X, y)
    assert "30/30" in capsys.readouterr().err
