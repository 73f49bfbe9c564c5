"""joblib's own backends give the answers, warnings and settings of a run in this thread."""

import os
import threading

import joblib
import numpy as np
import pytest

import resample_sk as rs
from resample_sk._run import workers
from tests.format.cases import CALLS, REAL, SCHEMES, assert_same, attributes, make, y
from tests.run import on_workers
from tests.run.on_workers import RUN

pytestmark = [
    pytest.mark.processes,
    pytest.mark.filterwarnings("ignore::resample_sk.exceptions.ResamplingWarning"),
]


@pytest.fixture(params=["loky", "threading", "multiprocessing"])
def _backend(request):
    with joblib.parallel_config(backend=request.param):
        yield


@pytest.mark.parametrize("name", [*CALLS, *SCHEMES, *REAL])
def test_other_processes_give_the_local_results(name):
    with joblib.parallel_config(backend="loky"):
        assert_same(attributes(make(name, n_jobs=2)), on_workers.local(name))


@pytest.mark.usefixtures("_backend")
@pytest.mark.parametrize("check", on_workers.CHECKS)
def test_each_backend(check):
    check()


@pytest.mark.usefixtures("_backend")
def test_work_saved_from_workers_serves_a_single_job(tmp_path, computed):
    found = attributes(make("BootstrapSE", n_jobs=2, memory=tmp_path))
    computed.clear()
    assert_same(attributes(make("BootstrapSE", n_jobs=1, memory=tmp_path)), found)
    assert not computed
    assert_same(found, on_workers.local("BootstrapSE"))


def test_n_jobs_may_come_from_joblib():
    with joblib.parallel_config(n_jobs=2):
        places = rs.bootstrap(y, on_workers.place, **RUN).replicates
    assert threading.get_native_id() not in places[:, 1]


def test_the_data_is_pickled_once_for_all_the_tasks(tmp_path):
    parcel = on_workers.Parcel(tmp_path / "log")
    assert os.getpid() not in on_workers.send(parcel)
    assert parcel.processes("pickled") == [os.getpid()]


def test_a_large_array_reaches_workers_by_a_shared_file_and_not_with_each_task():
    large = np.arange(500_000.0)

    def is_mapped(_):
        owner = large
        while owner is not None and not isinstance(owner, np.memmap):
            owner = owner.obj if isinstance(owner, memoryview) else owner.base
        return [owner is not None, large.sum()]

    assert np.all(rs.jackknife(y, is_mapped, n_jobs=2).replicates == [1, large.sum()])


@pytest.mark.usefixtures("_backend")
def test_many_waves_give_the_same_replicates(monkeypatch):
    monkeypatch.setattr(workers, "_WAVE_CELLS", 1)
    assert_same(attributes(make("Block", n_jobs=2)), on_workers.local("Block"))


def test_an_error_is_raised_without_killing_a_pool_at_work(monkeypatch):
    """A multiprocessing pool can deadlock if its workers are killed while they send results."""
    aborted, backend = [], joblib.parallel.BACKENDS["multiprocessing"]
    monkeypatch.setattr(backend, "abort_everything", lambda *_, **__: aborted.append(True))

    def fails_on_large_values(values):
        return 1 / int(values[0] <= 15)

    with joblib.parallel_config("multiprocessing"), pytest.raises(ZeroDivisionError) as raised:
        rs.bootstrap(np.arange(20), fails_on_large_values, n_jobs=2, on_failure="raise", **RUN)
    assert "in fails_on_large_values" in str(raised.value.__cause__)
    assert not aborted
