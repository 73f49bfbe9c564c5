"""The user's containers reach the estimator as they came, and are never changed."""

import pickle
from copy import deepcopy

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import make_column_transformer
from sklearn.feature_extraction import DictVectorizer
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.impute import SimpleImputer
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import KernelCenterer, OneHotEncoder, StandardScaler
from sklearn.svm import SVC

from resample_sk import BootstrapSE, JackknifeBias
from resample_sk.schemes import Given
from tests.estimators.loops import draws, loop, regression

X, y = regression(24)
ROWS = draws(len(y))
NAMES = ["a", "b", "c"]
CONTAINERS = {
    "array": np.array,
    "list": np.ndarray.tolist,
    "csr": sparse.csr_matrix,
    "csc": sparse.csc_array,
    "pandas": lambda X: pd.DataFrame(X, columns=NAMES),
    "polars": lambda X: pl.DataFrame(X, schema=NAMES, orient="row"),
}
WRAPPERS = [lambda model, **more: BootstrapSE(model, scheme=Given(ROWS), **more), JackknifeBias]


class Insists(RegressorMixin, BaseEstimator):
    def __init__(self, kind):
        self.kind = kind

    def fit(self, X, y):
        assert type(X) is self.kind
        self.mean_ = np.mean(y)
        return self


@pytest.mark.parametrize("wrap", WRAPPERS)
@pytest.mark.parametrize("name", CONTAINERS)
def test_each_container_arrives_as_itself_and_gives_the_same_answer(name, wrap):
    data, model = CONTAINERS[name](X), Ridge(tol=1e-12)
    assert wrap(Insists(type(data)), statistic="mean_").fit(data, y).n_failed_ == 0
    found = wrap(model, engine="refit").fit(data, y.tolist())
    assert_allclose(found.replicates_, wrap(model).fit(X, y).replicates_, rtol=1e-7)
    assert found.names_[1] == ("a" if hasattr(data, "columns") else "x0")


def test_a_sparse_format_that_cannot_be_cut_is_converted():
    boot = BootstrapSE(Ridge(tol=1e-12), scheme=Given(ROWS)).fit(sparse.coo_matrix(X), y)
    assert_allclose(boot.replicates_, loop(Ridge(), X, y, ROWS), rtol=1e-7)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_mixed_frame_with_missing_values(frame):
    data = frame({"size": np.where(X[:, 0] > 1, np.nan, X[:, 0]), "town": ["x", "y"] * 12})
    columns = make_column_transformer((SimpleImputer(), ["size"]), (OneHotEncoder(), ["town"]))
    model = make_pipeline(columns, Ridge())
    if sklearn.__version__.startswith("1.6") and not hasattr(data, "__dataframe__"):
        pytest.skip("This scikit-learn's ColumnTransformer cannot read this version's frames.")
    boot = BootstrapSE(model, scheme=Given(ROWS)).fit(data, y)
    assert boot.names_[1:] == boot.estimator_[0].get_feature_names_out().tolist()
    assert_allclose(boot.replicates_, loop(model, data, y, ROWS))


WORDS = [" ".join(["red"] * (i % 3) + ["blue"] * (1 + i % 2)) for i in range(len(y))]


@pytest.mark.parametrize(
    ("vectorizer", "data"),
    [
        (CountVectorizer(), WORDS),
        (CountVectorizer(), np.array(WORDS)),
        (CountVectorizer(), pd.Series(WORDS)),
        (DictVectorizer(), [{"red": a, "blue": b} for a, b in X[:, :2]]),
    ],
)
def test_raw_text_and_records(vectorizer, data):
    model = make_pipeline(vectorizer, Ridge())
    boot = BootstrapSE(model, scheme=Given(ROWS)).fit(data, y)
    assert boot.names_ == ["intercept", "blue", "red"]
    assert_allclose(boot.replicates_, loop(model, data, y, ROWS))
    assert boot.predict_se(data[:2]).shape == (2,)


@pytest.mark.parametrize("keep", [True, False])
@pytest.mark.parametrize("container", [np.array, pd.DataFrame, np.ndarray.tolist])
def test_a_precomputed_kernel_is_cut_on_both_axes(container, keep):
    options = {"scheme": Given(ROWS), "keep_estimators": keep}
    direct = BootstrapSE(KernelRidge(kernel="rbf"), **options).fit(X, y)
    kernel = BootstrapSE(KernelRidge(kernel="precomputed"), **options)
    kernel.fit(container(rbf_kernel(X)), y)
    assert_allclose(kernel.replicates_, direct.replicates_)
    new = X[:5] + 0.1
    assert_allclose(kernel.predict_se(container(rbf_kernel(new, X))), direct.predict_se(new))


@pytest.mark.parametrize(
    ("on_matrix", "on_rows", "matrix", "target"),
    [
        (SVC(kernel="precomputed"), SVC(gamma=1 / 3), rbf_kernel(X), y > 1),
        (KNeighborsRegressor(metric="precomputed"), KNeighborsRegressor(), cdist(X, X), y),
        (
            GridSearchCV(KernelRidge(kernel="precomputed"), {"alpha": [0.1, 9]}, cv=2),
            GridSearchCV(KernelRidge(kernel="rbf"), {"alpha": [0.1, 9]}, cv=2),
            rbf_kernel(X),
            y,
        ),
        (
            make_pipeline(KernelCenterer(), KernelRidge(kernel="precomputed")),
            make_pipeline(StandardScaler(with_std=False), KernelRidge()),
            X @ X.T,
            y,
        ),
    ],
)
def test_other_pairwise_estimators(on_matrix, on_rows, matrix, target):
    found = BootstrapSE(on_matrix, scheme=Given(ROWS)).fit(matrix, target).replicates_
    expected = BootstrapSE(on_rows, scheme=Given(ROWS)).fit(X, target).replicates_
    assert_allclose(found, expected, atol=1e-5)


def test_the_jackknife_cuts_a_kernel_too():
    found = JackknifeBias(KernelRidge(kernel="precomputed")).fit(rbf_kernel(X), y)
    assert_allclose(found.se_, JackknifeBias(KernelRidge(kernel="rbf")).fit(X, y).se_)


@pytest.mark.parametrize("prefit", [False, True])
@pytest.mark.parametrize("wrap", WRAPPERS)
def test_the_data_and_the_estimator_are_unchanged(wrap, prefit):
    model = make_pipeline(StandardScaler(copy=False), LinearRegression(copy_X=False))
    if prefit:
        model.fit(X.copy(), y)
    data, target, saved = X.copy(), y.copy(), pickle.dumps(model)
    found = wrap(model, prefit=prefit, engine="refit").fit(data, target)
    found.summary()
    assert_array_equal(data, X)
    assert_array_equal(target, y)
    assert pickle.dumps(model) == saved
    clean = wrap(make_pipeline(StandardScaler(), LinearRegression())).fit(X, y)
    assert_allclose(found.replicates_, clean.replicates_)


def test_changing_the_data_afterwards_changes_no_interval():
    data, target = X.copy(), y.copy()
    boot = BootstrapSE(Ridge(), random_state=0).fit(data, target)
    twin = deepcopy(boot)
    data[:], target[:] = 0, 0
    assert_array_equal(boot.confidence_interval(), twin.confidence_interval())
