"""Each batched step gives the columns and the fitted attributes of the real transformer."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.compose import ColumnTransformer
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import (
    FunctionTransformer,
    MaxAbsScaler,
    MinMaxScaler,
    OneHotEncoder,
    OrdinalEncoder,
    PolynomialFeatures,
    PowerTransformer,
    RobustScaler,
    SplineTransformer,
    StandardScaler,
)

from resample_sk._fit.batched import NotBatchable, Solver
from tests.fit.batched.cases import as_reweighting, bootstrap_counts

N = 300
RNG = np.random.default_rng(0)
COMPLETE = np.column_stack([RNG.normal(50, 3, N), RNG.integers(6, size=N), RNG.exponential(size=N)])
GAPPED = np.where(RNG.random((N, 3)) < 0.2, np.nan, COMPLETE)
LEVELS = np.where(RNG.random((N, 2)) < 0.2, np.nan, RNG.integers(3, size=(N, 2)))
Y = COMPLETE @ [0.1, 0.2, 0.3] + RNG.normal(size=N)
COUNTS = bootstrap_counts(RNG, N, 4)
COUNTS[3] = 4 * (COMPLETE[:, 0] > 52)  # far outside the window in which quantiles are sought


def median():
    return SimpleImputer(strategy="median")


def mode():
    return SimpleImputer(strategy="most_frequent")


CASES = [
    ([SimpleImputer(add_indicator=True)], GAPPED),
    ([median()], GAPPED),
    ([mode()], GAPPED),
    ([SimpleImputer(strategy="constant", fill_value=7)], GAPPED),
    ([SimpleImputer(strategy=lambda values: np.quantile(values, 0.3))], GAPPED),
    ([SimpleImputer(strategy="median", missing_values=-1)], np.nan_to_num(GAPPED, nan=-1)),
    ([StandardScaler(), median()], GAPPED),
    ([RobustScaler(), SimpleImputer()], GAPPED),
    ([median(), StandardScaler()], GAPPED),
    ([SimpleImputer(), RobustScaler(quantile_range=(5, 60), unit_variance=True)], GAPPED),
    ([SimpleImputer(strategy="constant"), MinMaxScaler((-1, 2))], GAPPED),
    ([MaxAbsScaler()], COMPLETE - 2),
    ([mode(), OneHotEncoder(drop="first")], LEVELS),
    ([OneHotEncoder(), MaxAbsScaler()], LEVELS),
    ([OrdinalEncoder(), SimpleImputer(), MinMaxScaler()], LEVELS),
    ([mode(), OrdinalEncoder(categories=[[0.0, 1, 2, 3]] * 2)], LEVELS),
    ([SimpleImputer(), StandardScaler(), PolynomialFeatures(3), StandardScaler()], GAPPED),
    ([PolynomialFeatures(interaction_only=True, include_bias=False), RobustScaler()], COMPLETE),
    ([SplineTransformer(), StandardScaler()], COMPLETE[:, 2:]),
    ([median(), SplineTransformer(3, knots="quantile", extrapolation="linear")], GAPPED[:, 2:]),
    ([SplineTransformer(extrapolation="periodic", include_bias=False)], COMPLETE[:, 2:]),
    ([StandardScaler(), PCA(2, whiten=True), StandardScaler()], COMPLETE),
    ([SimpleImputer(), SelectKBest(f_regression, k=2), MinMaxScaler()], GAPPED),
    ([median(), FunctionTransformer(np.floor), StandardScaler()], GAPPED),
    ([StandardScaler(), FunctionTransformer(np.tanh)], COMPLETE),
    ([FrozenEstimator(PowerTransformer().fit(GAPPED)), SimpleImputer()], GAPPED),
]


def solver_of(steps, X, y=Y):
    model = make_pipeline(*steps, Ridge(10.0))
    return model, Solver(clone(model).fit(X, y), X, y)


def dense(values):
    return values.toarray() if hasattr(values, "toarray") else values


@pytest.mark.parametrize(("steps", "X"), CASES, ids=[str(j) for j in range(len(CASES))])
def test_equals_the_real_transformers(steps, X):
    model, solver = solver_of(steps, X)
    deletion = 1 - np.eye(N, dtype=int)[[5, COMPLETE[:, 2].argmax()]]
    for counts, block, b in [
        *((COUNTS, COUNTS, b) for b in (0, 3)),
        (deletion, as_reweighting(deletion), 1),
    ]:
        solved, rows = solver.solve(block), np.repeat(np.arange(N), counts[b])
        assert not solved.needs_refit[b]
        real, ours = clone(model).fit(X[rows], Y[rows]), solved.matrix[b : b + 1]
        expected = dense(real[:-1].transform(X))
        assert_allclose(ours.centred()[0].T + ours.centre, expected, rtol=1e-9, atol=1e-9)
        filled = solver.estimator(solved, b)
        assert_allclose(dense(filled[:-1].transform(X)), expected, rtol=1e-9, atol=1e-9)
        for own, theirs in zip(filled[:-1], real[:-1]):
            for name, value in vars(theirs).items():
                if name.endswith("_") and isinstance(value, np.ndarray | np.number | float | int):
                    assert_allclose(*np.array([vars(own)[name], value], float), 1e-8, 1e-10)


def test_a_median_between_two_values_and_a_tied_mode():
    X = np.array([[1.0, 5], [2, 5], [4, 3], [8, 3], [np.nan, np.nan], [16, 9]])
    counts = np.array([[1, 1, 1, 1, 2, 0], [2, 1, 0, 0, 0, 3]])
    for step, expected in [(median(), [[3, 4], [9, 7]]), (mode(), [[1, 3], [16, 5]])]:
        solver = solver_of([step], X, np.arange(6.0))[1]
        solved = solver.solve(counts)
        assert_array_equal([solver.estimator(solved, b)[0].statistics_ for b in (0, 1)], expected)


@pytest.mark.parametrize(
    ("step", "rare", "common"),
    [
        (OneHotEncoder(), 7, 0),
        (OrdinalEncoder(), 7, 0),
        (SimpleImputer(), np.array([1, 2]), np.nan),
    ],
)
def test_needs_a_refit_exactly_where_the_columns_change(step, rare, common):
    X, counts = np.full((N, 1), common, float), bootstrap_counts(np.random.default_rng(1), N, 60)
    X[:2, 0] = rare
    needs_refit = solver_of([step], X)[1].solve(counts).needs_refit
    assert_array_equal(needs_refit, counts[:, :2].sum(axis=1) == 0)


def pooled(frame):
    return frame.where(frame.map(frame.value_counts()) > 5, 0).to_frame()


@pytest.mark.parametrize(
    "function",
    [
        lambda X: X.fillna(X.median()),
        lambda X: X.fillna(0).clip(upper=X.quantile(0.99), axis=1),
        lambda X: X.fillna(0) / X.max().fillna(1),
        lambda X: X.fillna(0).cumsum(),
        lambda X: X.ffill().fillna(0),
        lambda X: pooled(X[0].fillna(0).round()),
    ],
)
def test_refuses_a_function_that_looks_at_other_rows(function):
    with pytest.raises(NotBatchable, match="each row alone"):
        solver_of([FunctionTransformer(function)], pd.DataFrame(GAPPED))


@pytest.mark.parametrize(
    ("steps", "X", "reason"),
    [
        ([RobustScaler(), FunctionTransformer(np.sign)], COMPLETE, "jumps"),
        ([OneHotEncoder(min_frequency=5)], LEVELS, "min_frequency"),
        ([MinMaxScaler(), OneHotEncoder()], LEVELS, "only on columns"),
        ([PCA(2, svd_solver="randomized")], COMPLETE, "randomized"),
        ([SelectKBest(f_regression, k=2), SelectKBest(f_regression, k=1)], COMPLETE, "follows"),
        ([SelectKBest(f_regression, k=1)], COMPLETE[:, [1, 1]], "tied"),
        ([ColumnTransformer([("a", "passthrough", lambda X: X.std(0) > 2)])], COMPLETE, "values"),
    ],
)
def test_refuses_what_it_cannot_vouch_for(steps, X, reason):
    with pytest.raises(NotBatchable, match=reason):
        solver_of(steps, X)


def test_new_rows_are_taken_only_if_the_real_steps_would_take_them_in_silence():
    new = np.array([[0.0, 9]])
    solver_of([OneHotEncoder(handle_unknown="ignore")], LEVELS)[1].variables.inputs(new)
    solver_of([median()], COMPLETE[:, :2])[1].variables.inputs(new * np.nan)
    for steps, X, rows in [
        ([OneHotEncoder()], LEVELS, new),
        ([OneHotEncoder(handle_unknown="ignore", drop="first")], LEVELS, new),
        ([StandardScaler()], COMPLETE[:, :2], new * np.nan),
        ([median()], COMPLETE, new),
    ]:
        with pytest.raises(NotBatchable, match="X has"):
            solver_of(steps, X)[1].variables.inputs(rows)


def test_a_solver_with_steps_survives_plain_pickling():
    solver = solver_of([median(), SplineTransformer(3), StandardScaler()], GAPPED)[1]
    copy = pickle.loads(pickle.dumps(solver))
    assert_array_equal(copy.solve(COUNTS).solution.coef, solver.solve(COUNTS).solution.coef)
