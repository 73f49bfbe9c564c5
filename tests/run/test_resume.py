"""With ``memory``, finished work is used again, and the result is the very same."""

import os
import threading
import warnings

import joblib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.tree import ExtraTreeRegressor

import resample_sk as rs
from resample_sk import schemes
from resample_sk._fit.refit.refitter import Refitter
from resample_sk._run import loop
from resample_sk.exceptions import ResamplingWarning
from tests.fixtures.tiny import TinyRidge, mean
from tests.format.cases import (
    CALLS,
    GIVEN,
    REAL,
    SCHEMES,
    X,
    answers,
    assert_same,
    attributes,
    make,
    y,
)

RESAMPLED = [name for name in REAL if name != "bagging"]  # an ensemble's own members are read


def run(memory, statistic=mean, **changes):
    options = {"n_resamples": 200, "random_state": 0, **changes}
    return rs.bootstrap(y, statistic, memory=memory, **options)


def files(folder):
    return sorted(file for file in folder.rglob("*") if file.is_file())


@pytest.mark.parametrize("name", [*CALLS, *SCHEMES, *RESAMPLED])
def test_a_second_call_computes_nothing_and_changes_nothing(name, tmp_path, computed):
    ask = attributes if name in SCHEMES else answers
    expected = ask(make(name))
    assert_same(ask(make(name, memory=tmp_path)), expected)
    assert computed
    computed.clear()
    assert_same(ask(make(name, memory=tmp_path)), expected)
    assert not computed


@pytest.mark.parametrize("name", [*CALLS, *RESAMPLED])
def test_half_a_run_is_finished_by_other_workers(name, tmp_path, computed):
    expected = attributes(make(name, memory=tmp_path))
    total, n_files = len(computed), len(files(tmp_path))
    for file in files(tmp_path)[::2]:
        file.unlink()
    computed.clear()
    with joblib.parallel_config(backend="threading"):
        assert_same(attributes(make(name, memory=tmp_path, n_jobs=9)), expected)
    assert 0 < len(computed) <= total
    assert len(computed) < total or n_files == 1  # a solver may take the whole run as one block


@given(sizes=st.lists(st.integers(2, 150), min_size=2, max_size=3))
def test_any_sizes_in_turn_give_the_replicates_of_one_run(tmp_path_factory, sizes):
    folder, expected = tmp_path_factory.mktemp("sizes"), run(None).replicates
    for size in sizes:
        np.testing.assert_array_equal(run(folder, n_resamples=size).replicates, expected[:size])


@pytest.mark.parametrize("statistic", [mean, np.mean])
def test_more_resamples_cost_only_the_new_ones(statistic, tmp_path, computed):
    run(tmp_path, statistic, n_resamples=333)
    computed.clear()
    found = run(tmp_path, statistic, n_resamples=1000)
    assert computed == list(range(333, 1000))
    np.testing.assert_array_equal(
        found.replicates, run(None, statistic, n_resamples=1000).replicates
    )


def test_a_longer_balanced_run_is_another_run(tmp_path):
    run(tmp_path, scheme="balanced")
    found, expected = (run(m, scheme="balanced", n_resamples=400) for m in (tmp_path, None))
    np.testing.assert_array_equal(found.replicates, expected.replicates)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:-1],
        lambda content: content[: len(content) // 2],
        lambda content: content[:-200] + bytes([content[-200] ^ 1]) + content[-199:],
    ],
)
def test_a_damaged_file_is_computed_and_saved_again(damage, tmp_path, computed):
    expected = run(tmp_path).replicates
    [file] = tmp_path.rglob("100-104-*")
    file.write_bytes(damage(file.read_bytes()))
    (file.parent / "left by a killed process.draft").write_bytes(b"half")
    computed.clear()
    for _ in range(2):
        np.testing.assert_array_equal(run(tmp_path).replicates, expected)
    assert computed == [100, 101, 102, 103]


def fragile(values):
    if values[0] > np.quantile(y, 0.9):
        raise ZeroDivisionError("too large")
    if values[1] > np.median(y):
        warnings.warn("a high start", FutureWarning, stacklevel=1)
    return values.mean()


def test_saved_warnings_and_failures_come_back(tmp_path, computed):
    def heard():
        computed.clear()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = rs.bootstrap(
                np.sort(y), fragile, n_resamples=200, memory=tmp_path, random_state=0
            )
        return [(w.category, str(w.message)) for w in caught], result.n_failed

    first = heard()
    assert {kind for kind, _ in first[0]} == {ResamplingWarning, FutureWarning}
    assert first[1] > 0
    assert heard() == first
    assert not computed
    with pytest.raises(ZeroDivisionError):
        rs.bootstrap(
            np.sort(y),
            fragile,
            n_resamples=200,
            memory=tmp_path,
            random_state=0,
            on_failure="raise",
        )


def test_kept_models_that_hold_a_lambda_come_back(tmp_path, computed):
    model = make_pipeline(FunctionTransformer(lambda X: X**3), TinyRidge())
    wrapper = rs.BootstrapSE(
        model, statistic=lambda m: m[-1].coef_, n_resamples=10, memory=tmp_path, random_state=0
    )
    expected = wrapper.fit(X, y).predict_se(X)
    computed.clear()
    np.testing.assert_array_equal(clone(wrapper).fit(X, y).predict_se(X), expected)
    assert not computed


def test_the_inner_resampling_of_an_interval_resumes(tmp_path, computed):
    expected = run(tmp_path, np.mean).confidence_interval(0.8, "studentized", se="bootstrap")
    computed.clear()
    assert (
        run(tmp_path, np.mean).confidence_interval(0.8, "studentized", se="bootstrap") == expected
    )
    assert not computed


@pytest.mark.filterwarnings("ignore::resample_sk.exceptions.ResamplingWarning")
@pytest.mark.parametrize("method", ["studentized", "calibrated"])
def test_more_resamples_cost_only_their_own_inner_resampling(method, tmp_path, computed):
    def interval(memory, size):
        return run(memory, np.mean, n_resamples=size).confidence_interval(0.8, method, n_inner=20)

    interval(tmp_path, 100)
    computed.clear()
    assert interval(tmp_path, 110) == interval(None, 110)
    assert set(computed) == set(range(100, 110))


@pytest.mark.filterwarnings("ignore::resample_sk.exceptions.ResamplingWarning")
@pytest.mark.parametrize(
    ("scheme", "method", "n_whole"),
    [("paired", "tilting", 3), ("wild", "basic", 1), (schemes.Residual("out_of_fold"), "basic", 1)],
)
def test_only_fits_to_all_the_data_are_made_again(scheme, method, n_whole, tmp_path, monkeypatch):
    """The three are the full fit, the check on shuffled rows, and the jackknife's estimate."""
    fits, fit = [], Refitter.__call__
    monkeypatch.setattr(Refitter, "__call__", lambda *given: fits.append(1) or fit(*given))
    wrapper = rs.BootstrapSE(
        TinyRidge(), scheme=scheme, n_resamples=50, memory=tmp_path, random_state=0
    )
    expected = wrapper.fit(X, y).confidence_interval(0.8, method)
    fits.clear()
    np.testing.assert_array_equal(wrapper.fit(X, y).confidence_interval(0.8, method), expected)
    assert len(fits) == n_whole


@pytest.mark.parametrize("form", [str, lambda path: path, joblib.Memory])
def test_each_form_of_memory(form, tmp_path, computed):
    for _ in range(2):
        run(form(tmp_path / "new"))
    assert len(computed) == 200
    assert files(tmp_path / "new")


def test_a_memory_with_no_folder_saves_nothing(computed):
    assert run(joblib.Memory(None)).se == run(None).se
    assert not computed


@pytest.mark.parametrize("memory", [True, 3, ""])
def test_other_values_are_refused(memory):
    with pytest.raises(ValueError, match=r"memory must be None, a folder or a joblib\.Memory"):
        run(memory)


RANDOM = {
    "bootstrap": lambda m: run(m, random_state=None),
    "generator": lambda m: run(m, random_state=np.random.default_rng()),
    "blocks": lambda m: rs.jackknife(y, mean, scheme=schemes.DeleteBlocks(6), memory=m),
    "search": lambda m: rs.BootstrapSearchCV(TinyRidge(), {"alpha": [1, 2]}, memory=m).fit(X, y),
    "estimator": lambda m: rs.CrossValidatedExcessError(ExtraTreeRegressor(), memory=m).fit(X, y),
    "splitter": lambda m: rs.CrossValidatedExcessError(
        TinyRidge(), cv=KFold(3, shuffle=True), memory=m
    ).fit(X, y),
    "dealt folds": lambda m: rs.CrossValidatedExcessError(TinyRidge(), memory=m).fit(
        np.tile(X, (10, 1)), np.tile(y, 10)
    ),
}
NOT_RANDOM = {
    "jackknife": lambda m: rs.jackknife(y, mean, memory=m),
    "given": lambda m: run(m, scheme=schemes.Given(GIVEN), random_state=None),
    "JackknifeBias": lambda m: rs.JackknifeBias(TinyRidge(), memory=m).fit(X, y),
    "infinitesimal": lambda m: rs.InfinitesimalJackknife(TinyRidge(), memory=m).fit(X, y),
    "folds": lambda m: rs.CrossValidatedExcessError(TinyRidge(), cv=4, memory=m).fit(X, y),
    "seeded estimator": lambda m: rs.CrossValidatedExcessError(
        ExtraTreeRegressor(random_state=0), memory=m
    ).fit(X, y),
}


@pytest.mark.parametrize("name", RANDOM)
def test_a_random_run_with_no_fixed_seed_says_once_that_it_cannot_resume(name, tmp_path):
    with pytest.warns(ResamplingWarning, match="cannot resume.*random_state") as caught:
        RANDOM[name](tmp_path)
    assert [w.filename for w in caught] == [__file__]
    assert not files(tmp_path)


@pytest.mark.parametrize("action", ["always", "error"])
@pytest.mark.parametrize("name", ["BootstrapSE", "BootstrapExcessError", "BootstrapSearchCV"])
def test_a_wrapper_says_so_before_its_first_refit(name, action, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(loop, "evaluate", interrupt)
    end = KeyboardInterrupt if action == "always" else ResamplingWarning
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter(action)
        with pytest.raises(end) as raised:
            CALLS[name](memory=tmp_path)
    [said] = [w.message for w in caught] or [raised.value]
    assert "cannot resume" in str(said)


@pytest.mark.parametrize("name", NOT_RANDOM)
def test_a_run_that_needs_no_seed_resumes_without_one(name, tmp_path, computed):
    NOT_RANDOM[name](tmp_path)
    assert computed
    computed.clear()
    NOT_RANDOM[name](tmp_path)
    assert not computed


def test_what_has_no_fingerprint_is_named_and_not_saved(tmp_path):
    lock = threading.Lock()

    def locked(values):
        with lock:
            return mean(values)

    with pytest.warns(
        ResamplingWarning, match="cannot resume: it depends on an object of type lock"
    ):
        assert run(tmp_path, locked).se == run(None).se
    assert not files(tmp_path)


def test_a_folder_that_cannot_be_made_is_said_and_costs_nothing_else(tmp_path):
    (tmp_path / "file").touch()
    with pytest.warns(ResamplingWarning, match="the folder cannot be written"):
        assert run(tmp_path / "file").se == run(None).se


def test_a_full_disk_does_not_end_the_run(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, os.strerror(28))

    monkeypatch.setattr(type(tmp_path), "replace", full)
    with pytest.warns(ResamplingWarning, match="could not be saved.*Errno 28"):
        assert run(tmp_path).se == run(None).se
    assert not files(tmp_path)
