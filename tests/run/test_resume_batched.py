"""A solver's rounding depends on where its run is cut, so the cuts must never move."""

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge

import resample_sk as rs
from resample_sk._run import job, loop
from tests.format.cases import LABELS, X, assert_same, attributes, y

B = 200
CALLS = {
    "least squares": lambda **run: rs.BootstrapSE(LinearRegression(), **run).fit(X, y),
    "wild": lambda **run: rs.BootstrapSE(Ridge(), scheme="wild", **run).fit(X, y),
    "logistic": lambda **run: rs.BootstrapSE(LogisticRegression(), **run).fit(X, LABELS),
    ".632+": lambda **run: rs.BootstrapExcessError(
        LinearDiscriminantAnalysis(), scoring="neg_brier_score", **run
    ).fit(X, LABELS),
}


def fit(name, **changes):
    return CALLS[name](**{"n_resamples": B, "random_state": 0, "engine": "batched", **changes})


@pytest.fixture
def slow(monkeypatch):
    """Small data then stand in for data so large that each resample takes a while."""
    monkeypatch.setattr(job, "_SHORTEST_CHUNK", 0)


def begun_before_a_stop(call, stop_at, monkeypatch):
    """How many resamples were begun, if Ctrl-C comes as the chunk with this one is all but done."""
    begun, evaluate = [], loop.evaluate

    def stopped(job, chunks, n_workers):
        for chunk, batch in evaluate(job, chunks, n_workers):
            begun.append(chunk.stop)
            if chunk.stop > stop_at:
                raise KeyboardInterrupt
            yield chunk, batch

    with monkeypatch.context() as patch:
        patch.setattr(loop, "evaluate", stopped)
        with pytest.raises(KeyboardInterrupt):
            call()
    return begun[-1]


@pytest.mark.usefixtures("slow")
@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("stop_at", [0, 77, 175, B - 1])
def test_a_stop_costs_at_most_a_tenth(name, stop_at, tmp_path, computed, monkeypatch):
    begun = begun_before_a_stop(lambda: fit(name, memory=tmp_path), stop_at, monkeypatch)
    computed.clear()
    found = fit(name, memory=tmp_path, n_jobs=2)
    resumed = computed.index(B - 1) + 1  # the folds of a scheme's check come after the run
    assert 0 < begun + resumed - B <= B / 10
    assert_same(attributes(found), attributes(fit(name)))


@pytest.mark.usefixtures("slow")
@pytest.mark.parametrize("name", CALLS)
def test_more_resamples_repeat_at_most_a_tenth_of_the_old(name, tmp_path, computed):
    fit(name, memory=tmp_path)
    computed.clear()
    found = fit(name, memory=tmp_path, n_resamples=333)
    assert 333 - B <= len(computed) <= 333 - 0.9 * B
    assert_same(attributes(found), attributes(fit(name, n_resamples=333)))


def test_large_data_are_saved_in_tenths(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    data = rng.normal(size=(50_000, 60)), rng.normal(size=50_000)
    wrapper = rs.BootstrapSE(Ridge(), n_resamples=999, random_state=0, memory=tmp_path)
    assert begun_before_a_stop(lambda: wrapper.fit(*data), 0, monkeypatch) <= 999 / 10


@pytest.mark.parametrize(
    "own", [{"loss": lambda y, predicted: abs(y - predicted)}, {"scoring": "explained_variance"}]
)
@pytest.mark.parametrize("stop_at", [0, B - 1])
def test_a_loss_or_scorer_that_may_be_slow_is_saved_in_tenths(
    own, stop_at, tmp_path, computed, monkeypatch
):
    wrapper = rs.BootstrapExcessError(
        Ridge(), n_resamples=B, engine="batched", random_state=0, memory=tmp_path, **own
    )
    begun = begun_before_a_stop(lambda: wrapper.fit(X, y), stop_at, monkeypatch)
    computed.clear()
    found = attributes(wrapper.fit(X, y))
    assert 0 < begun + len(computed) - B <= B / 10
    assert_same(found, attributes(wrapper.set_params(memory=None).fit(X, y)))


def test_a_run_of_a_moment_is_saved_in_whole_blocks(tmp_path, computed):
    fit("least squares", n_resamples=3000, memory=tmp_path)
    computed.clear()
    found = fit("least squares", n_resamples=5000, memory=tmp_path)
    assert computed == list(range(2048, 5000))
    assert_same(attributes(found), attributes(fit("least squares", n_resamples=5000)))
