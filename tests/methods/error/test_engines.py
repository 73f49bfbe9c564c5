"""How a run is carried out changes nothing, and takes little memory."""

import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression, LogisticRegression, PoissonRegressor, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import ExtraTreeClassifier

from resample_sk import BootstrapExcessError, BootstrapSearchCV
from resample_sk._study.error import excess
from tests.methods.error.loops import (
    ERROR_CLASSES,
    classification,
    numbers_of,
    regression,
    some_weights,
)

every_class = pytest.mark.parametrize("make", ERROR_CLASSES.values(), ids=ERROR_CLASSES)
NEWTON = {"solver": "newton-cholesky", "tol": 1e-12}
TWO = {"loss": "log_loss", "scoring": ["accuracy", "roc_auc", "f1", "calibration_slope"]}


def assert_engines_agree(make, estimator, X, y, settings, tolerance=1e-8, **design):
    batched, refit = (
        make(estimator, engine=engine, **settings).fit(X, y, **design)
        for engine in ("batched", "refit")
    )
    assert (batched.engine_, refit.engine_) == ("batched", "refit")
    assert_allclose(numbers_of(batched), numbers_of(refit), tolerance, tolerance * refit.error_)


@every_class
@pytest.mark.parametrize(
    ("estimator", "n_classes", "settings", "tolerance"),
    [
        (make_pipeline(StandardScaler(), Ridge()), 3, {"scoring": "r2"}, 1e-8),
        (PoissonRegressor(**NEWTON), 3, {"loss": lambda y, p: p - y * np.log(p)}, 1e-6),
        (LinearDiscriminantAnalysis(), 2, TWO, 1e-8),
        (LinearDiscriminantAnalysis(), 3, {"loss": "brier", "scoring": "f1_macro"}, 1e-8),
        (make_pipeline(StandardScaler(), LogisticRegression(**NEWTON)), 2, TWO, 1e-6),
    ],
)
def test_batched_equals_refit(make, estimator, n_classes, settings, tolerance):
    X, y = classification(60, n_classes=n_classes, shift=0.7)
    assert_engines_agree(make, estimator, X, y, settings, tolerance, groups=np.arange(60) % 16)


@settings(max_examples=8)
@given(st.integers(0, 99), st.sampled_from(list(ERROR_CLASSES)), st.booleans(), st.booleans())
def test_batched_equals_refit_with_odd_columns(seed, kind, weighted, stratified):
    X, y = regression(20, seed=seed)
    X = np.column_stack([X * [100, 1, 0.1] + [0, 1000, 0], np.arange(20) == 0])
    design = {
        "sample_weight": some_weights(20) if weighted else None,
        "strata": np.arange(20) % 2 if stratified else None,
    }
    assert_engines_agree(ERROR_CLASSES[kind], LinearRegression(), X, y, {"scoring": "r2"}, **design)


def test_measuring_a_block_in_pieces_changes_nothing(monkeypatch):
    model = BootstrapExcessError(Ridge(), scoring="r2", method="average", random_state=0)
    whole = numbers_of(model.fit(*regression()))
    monkeypatch.setattr(excess, "_BLOCK_CELLS", 1000)
    assert_allclose(numbers_of(model.fit(*regression())), whole)


@every_class
def test_one_seed_gives_one_result_for_any_n_jobs_even_around_a_random_estimator(make):
    X, y = classification(shift=3)
    model = make(ExtraTreeClassifier(max_depth=2), scoring="roc_auc")
    alone = numbers_of(model.fit(X, y))
    for backend in ("loky", "threading"):
        with parallel_config(backend):
            assert_array_equal(numbers_of(model.set_params(n_jobs=2).fit(X, y)), alone)


def test_a_search_is_the_same_for_any_n_jobs_and_engine():
    search = BootstrapSearchCV(Ridge(), {"alpha": [1, 10]}, n_resamples=25, random_state=0)
    first = search.fit(*regression()).summary().to_frame(), search.error_
    search.set_params(n_jobs=2, engine="refit").fit(*regression())
    assert_allclose(search.summary().to_frame(), first[0], rtol=1e-8)
    assert_allclose(search.error_, first[1], rtol=1e-8)


@every_class
def test_a_pickled_fit_answers_as_before(make):
    scoring = {"own": lambda fit, X, y: fit.score(X, y)}
    model = make(Ridge(), loss=lambda y, p: np.abs(y - p), scoring=scoring).fit(*regression())
    copy = pickle.loads(pickle.dumps(model))
    assert repr(copy.summary()) == repr(model.summary())
    assert copy.error_interval(n_repeats=1) == model.error_interval(n_repeats=1)


@pytest.mark.parametrize(
    ("kind", "n", "settings"),
    [
        ("bootstrap", 30_000, {"n_resamples": 20}),
        ("bootstrap", 2000, {"n_resamples": 20_000}),
        ("cross-validation", 30_000, {"cv": "loo"}),
        ("jackknife", 6500, {}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*never out of bag")
def test_memory_holds_no_table_of_rows_by_rows_or_by_resamples(kind, n, settings):
    """Any one such table of floats would take over 300 MiB."""
    model = ERROR_CLASSES[kind](LinearRegression(), loss="absolute_error", **settings)
    tracemalloc.start()
    try:
        model.fit(*regression(n, 1))
        assert tracemalloc.get_traced_memory()[1] < 250 * 2**20
    finally:
        tracemalloc.stop()
