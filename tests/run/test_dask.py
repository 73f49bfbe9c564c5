"""A real cluster of two processes gives the local results, even as its workers die."""

import os
import signal
import time

import joblib
import numpy as np
import pytest
from sklearn.model_selection import cross_val_score

import resample_sk as rs
from resample_sk._run import workers
from tests.fixtures.tiny import TinyRidge
from tests.format.cases import CALLS, REAL, X, assert_same, attributes, make, y
from tests.run import on_workers
from tests.run.on_workers import RUN

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
pytestmark = [
    pytest.mark.processes,
    pytest.mark.filterwarnings("ignore::resample_sk.exceptions.ResamplingWarning"),
]

SETTINGS = {"distributed.deploy.lost-worker-timeout": "10m"}  # a busy machine restarts them slowly


@pytest.fixture(scope="module")
def client():
    # Without this host, or with workers in this process, dask probes an outside address.
    where = {"host": "127.0.0.1", "dashboard_address": None, "processes": True}
    with (
        dask.config.set(SETTINGS),
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **where) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def _on_the_cluster(client):
    client.wait_for_workers(2, timeout=120)
    with joblib.parallel_config(backend="dask"):
        yield


def dying(victims, log, after=20):
    """The mean, but each of these processes dies at its first call once so many are logged."""

    def statistic(values):
        with open(log, "ab", buffering=0) as file:
            file.write(b".")
            if file.tell() > after and os.getpid() in victims:
                os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.005)
        return values.mean()

    return statistic


@pytest.mark.parametrize("name", [*CALLS, "Wild", "Parametric", *REAL])
def test_the_local_results(name):
    assert_same(attributes(make(name)), on_workers.local(name))


@pytest.mark.parametrize("check", on_workers.CHECKS)
def test_as_on_any_backend(check):
    check()


def test_the_data_goes_to_each_worker_once(client, tmp_path):
    parcel, processes = on_workers.Parcel(tmp_path / "log"), set(client.run(os.getpid).values())
    assert on_workers.send(parcel) == processes
    assert sorted(parcel.processes("unpickled")) == sorted(processes)
    assert parcel.processes("pickled").count(os.getpid()) == 1


def test_even_three_slow_refits_are_shared_out(client):
    def slow(_):
        time.sleep(0.1)
        return os.getpid()

    found = rs.jackknife([1, 2, 3], slow).replicates
    assert set(found) == set(client.run(os.getpid).values())


def test_a_narrow_window_gives_the_same_replicates(monkeypatch):
    monkeypatch.setattr(workers, "_WAVE_CELLS", 1)
    assert_same(attributes(make("Block")), on_workers.local("Block"))


def test_wrappers_that_themselves_run_on_the_workers_do_not_block_them():
    wrapper = rs.BootstrapSE(TinyRidge(), n_resamples=5, n_jobs=-1, random_state=0)

    def se(fitted, *_):
        return fitted.se_[0]

    found = cross_val_score(wrapper, X, y, cv=3, scoring=se, n_jobs=-1, error_score="raise")
    with joblib.parallel_config(backend="sequential"):
        np.testing.assert_array_equal(found, cross_val_score(wrapper, X, y, cv=3, scoring=se))


@pytest.mark.parametrize("n_lost", [1, 2])
def test_the_loss_of_workers(n_lost, client, tmp_path):
    victims = list(client.run(os.getpid).values())[:n_lost]
    found = rs.bootstrap(y, dying(victims, tmp_path / "log"), on_failure="raise", **RUN)
    expected = rs.bootstrap(y, lambda values: values.mean(), n_jobs=1, **RUN)
    np.testing.assert_array_equal(found.replicates, expected.replicates)
    assert not set(victims) & set(client.run(os.getpid).values())


def test_a_resample_that_kills_its_worker_is_an_error_and_the_rest_is_saved(
    client, tmp_path, computed, monkeypatch
):
    monkeypatch.setattr(client.cluster.scheduler, "allowed_failures", 0)
    last = rs.bootstrap(y, lambda values: values, n_jobs=1, **RUN).replicates[-1]
    (switch := tmp_path / "deadly").touch()

    def deadly(values):
        if np.array_equal(values, last) and switch.exists():
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.005)
        return values.mean()

    with pytest.raises((distributed.KilledWorker, RuntimeError), match=r"died|lost the data"):
        rs.bootstrap(y, deadly, memory=tmp_path, **RUN)
    switch.unlink()
    computed.clear()
    found = rs.bootstrap(y, deadly, memory=tmp_path, n_jobs=1, **RUN)
    assert 0 < len(computed) <= 2 * RUN["n_resamples"] / 10
    np.testing.assert_allclose(
        found.replicates, rs.bootstrap(y, np.mean, n_jobs=1, **RUN).replicates
    )
