"""What every batched solver promises, and what `Solver` refuses."""

import gc
import pickle
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.sparse import csr_array, identity
from sklearn.base import is_classifier
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import (
    HuberRegressor,
    LinearRegression,
    LogisticRegression,
    PoissonRegressor,
    Ridge,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, PowerTransformer

from resample_sk._fit.batched import NotBatchable, Reweighting, Solver
from tests.fit.batched.cases import (
    as_reweighting,
    bootstrap_counts,
    features,
    fit,
    labels,
    respond,
    wrap,
)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

N = 80
U, X = features(np.random.default_rng(0), N, 3, 1, 2)
Y = labels(np.random.default_rng(1), U, 3)
COUNTS = bootstrap_counts(np.random.default_rng(2), N, 600)
MODELS = [
    LinearRegression(),
    Ridge(),
    LogisticRegression(solver="newton-cholesky"),
    PoissonRegressor(),
    LinearDiscriminantAnalysis(),
]


@pytest.fixture(params=[wrap(m, w) for m in MODELS for w in ("bare", "scaler")], ids=repr)
def model(request):
    return fit(request.param, X, Y)


@pytest.fixture
def solver(model):
    return Solver(model, X, Y, None)


def test_a_fit_ignores_its_neighbours(solver):
    weights = COUNTS.astype(float)
    weights[1], weights[2], weights[3] = 0, np.arange(N) == 0, np.nan
    fits = solver.solve(weights)
    assert list(np.flatnonzero(fits.needs_refit)) == [1, 2, 3]
    assert np.isfinite(respond(solver, fits, X, "predict")).all()
    for b in (0, 4, 599):
        alone = solver.solve(weights[[b]])
        np.testing.assert_allclose(
            fits.solution.coef[b], alone.solution.coef[0], rtol=0, atol=1e-11
        )


@pytest.mark.parametrize("n_changed", [0, 1, 3, 60])
def test_reweighting_equals_its_weights_written_out(solver, n_changed):
    rng = np.random.default_rng(0)
    base, delta = rng.uniform(0.9, 1.1, 9), np.zeros((9, N))
    for row in delta[1:]:
        row[rng.choice(N, n_changed)] = rng.uniform(-0.9, 2, n_changed)
    sparse = solver.solve(Reweighting(base, csr_array(delta)))
    written = solver.solve(base[:, None] + delta)
    assert not sparse.needs_refit.any()
    np.testing.assert_allclose(sparse.solution.coef, written.solution.coef, rtol=0, atol=1e-9)
    np.testing.assert_allclose(
        sparse.solution.intercept, written.solution.intercept, rtol=0, atol=1e-9
    )


def test_survives_pickling_with_read_only_arrays_and_threads(solver):
    buffers = []
    pickled = pickle.dumps(solver, protocol=5, buffer_callback=buffers.append)
    copy = pickle.loads(pickled, buffers=[bytes(buffer.raw()) for buffer in buffers])
    weights = COUNTS[:40].astype(float)
    weights.flags.writeable = False
    work = [weights, None, as_reweighting(1 - np.eye(N))] * 2
    with ThreadPoolExecutor(2) as pool:
        for block, fits in zip(work, pool.map(copy.solve, work)):
            np.testing.assert_allclose(
                fits.solution.coef, solver.solve(block).solution.coef, rtol=0, atol=1e-12
            )


def test_frees_its_memory_without_the_garbage_collector(model):
    gc.disable()
    try:
        reference = weakref.ref(Solver(model, X, Y, None))
        assert reference() is None
    finally:
        gc.enable()


def test_self_check_tells_resamples_apart(model, solver):
    assert solver.disagreement(model, np.ones(N, dtype=int)) is None
    assert solver.disagreement(fit(model, X, Y, None, COUNTS[0]), COUNTS[0]) is None
    assert isinstance(solver.disagreement(model, COUNTS[0]), str)


@pytest.mark.parametrize("attribute", ["coef_", "intercept_"])
@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_self_check_is_free_of_units(attribute, unit):
    real = LinearRegression().fit(X / unit, Y * unit)
    solver = Solver(real, X / unit, Y * unit, None)
    assert solver.disagreement(real, np.ones(N)) is None
    setattr(real, attribute, getattr(real, attribute) * (1 + 1e-6))
    assert "differ" in solver.disagreement(real, np.ones(N))


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize("classifier", [m for m in MODELS if is_classifier(m)], ids=repr)
def test_a_missing_class_needs_a_refit(classifier, n_classes):
    y = Y % n_classes
    solver = Solver(fit(classifier, X, y), X, y, None)
    weights = np.array([y != 1, y >= 0], dtype=int)
    for fits in (
        solver.solve(weights),
        solver.solve(as_reweighting(weights)),
        solver.solve(None, np.array([y * (y != 1), y])),
    ):
        assert list(fits.needs_refit) == [True, False]


@pytest.mark.parametrize("library", ["pandas", "polars", "list"])
def test_reads_frames_lists_and_string_labels(library):
    names = np.array(["c", "a", "b"])[Y]
    table, target = X.tolist(), names.tolist()
    if library != "list":
        frame = pytest.importorskip(library).DataFrame
        table, target = frame(dict(zip("uvw", X.T))), frame({"y": names})
    real = LinearDiscriminantAnalysis().fit(X, names)
    solver = Solver(real, table, target, None)
    fits = solver.solve(None)
    np.testing.assert_array_equal(
        real.classes_[respond(solver, fits, X, "predict")[0]], real.predict(X)
    )


def test_keeps_float_data_without_a_copy(solver):
    assert solver.variables.training.table(()) is X


class Subclass(Ridge):
    pass


@pytest.mark.parametrize(
    ("estimator", "reason"),
    [
        (HuberRegressor(), "HuberRegressor has no"),
        (Subclass(), "Subclass has no"),
        (LinearRegression(positive=True), "positive=True"),
        (Ridge(solver="sag"), "solver='sag'"),
        (LogisticRegression(solver="liblinear"), "penalises the intercept"),
        (LogisticRegression(solver="sag"), "solver='sag'"),
        (LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.1), "shrinkage"),
        (make_pipeline(MinMaxScaler(clip=True), Ridge()), "clip=True"),
        (make_pipeline(PowerTransformer(), Ridge()), "PowerTransformer is not"),
    ],
    ids=repr,
)
def test_refuses_settings_it_does_not_understand(estimator, reason):
    with pytest.raises(NotBatchable, match=reason):
        Solver(fit(estimator, X, Y % 2), X, Y % 2, None)


def test_refuses_a_parameter_from_a_later_release(monkeypatch):
    real = Ridge().fit(X, Y)
    params = {**real.get_params(), "robust": False}
    monkeypatch.setattr(Ridge, "get_params", lambda self, deep: params)
    with pytest.raises(NotBatchable, match="robust=False"):
        Solver(real, X, Y, None)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (csr_array(X), "sparse"),
        (np.column_stack([X, X[:, 0] + 3e-7 * X[:, 0].std() * U[::-1, 0]]), "linearly dependent"),
        (X * [1, 1, 1e-11], "rank-deficient"),
        (np.tile(X, 400), "too large"),
    ],
    ids=["sparse", "nearly repeated", "truncated", "wide"],
)
def test_refuses_data_it_cannot_match(data, reason):
    with pytest.raises(NotBatchable, match=reason):
        Solver(LinearRegression().fit(data, Y), data, Y, None)


def test_refuses_offsets_that_cost_scikit_learn_its_digits():
    for estimator in (LinearDiscriminantAnalysis(), wrap(Ridge(), "no_mean")):
        with pytest.raises(NotBatchable, match="far from zero"):
            Solver(fit(estimator, X + 1e9, Y), X + 1e9, Y, None)


def test_is_faster_for_narrow_data_or_a_closed_form(solver):
    wide = np.random.default_rng(0).normal(size=(N, 600))
    assert solver.why_slower(200) is None
    ridge = Solver(Ridge().fit(wide, Y), wide, Y, None)
    assert "as quick" in ridge.why_slower(200)
    assert ridge.why_slower(N, deletions=True) is None


def test_deletions_never_write_out_their_weights():
    n, rng = 50_000, np.random.default_rng(0)
    data, y = rng.normal(size=(n, 10)), rng.normal(size=n)
    real = LinearRegression().fit(data, y)
    deletions = Reweighting(np.ones(n), -csr_array(identity(n)))
    tracemalloc.start()
    solver = Solver(real, data, y, None)
    fits = solver.solve(deletions)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 10 * data.nbytes
    np.testing.assert_allclose(
        fits.solution.coef[0, 0], real.fit(data[1:], y[1:]).coef_, atol=1e-13
    )
