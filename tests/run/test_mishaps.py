"""A failure of the machine is not taken for a failure of a model."""

import os
import signal
import sys

import numpy as np
import pytest
from joblib.externals.loky.process_executor import TerminatedWorkerError

import resample_sk as rs
from resample_sk.exceptions import ResamplingWarning
from tests.fixtures.tiny import TinyRidge
from tests.format.cases import X, y


class Deadly(TinyRidge):
    """With a small penalty, it kills any process but the one that it is told of."""

    def fit(self, X, y, spared=None):
        if self.alpha < 1 and os.getpid() != spared:
            os.kill(os.getpid(), signal.SIGKILL)
        return super().fit(X, y)


class Greedy(TinyRidge):
    def fit(self, X, y):
        if self.alpha < 1:
            raise MemoryError
        return super().fit(X, y)


class GreedyInResamples(TinyRidge):
    def fit(self, X, y):
        if self.alpha < 1 and len(np.unique(X, axis=0)) < len(X):
            raise MemoryError
        return super().fit(X, y)


def search(estimator, **run):
    return rs.BootstrapSearchCV(estimator, {"alpha": [50, 0.1]}, n_resamples=20, **run)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_dead_worker_does_not_decide_a_search():
    with pytest.raises(TerminatedWorkerError):
        search(Deadly(), n_jobs=2).fit(X, y, spared=os.getpid())


def test_lack_of_memory_does_not_decide_a_search():
    with pytest.raises(MemoryError):
        search(Greedy()).fit(X, y)


def test_nor_does_lack_of_memory_in_its_resamples():
    with pytest.raises(ValueError, match=r"More than half.*MemoryError"):
        search(GreedyInResamples()).fit(X, y)


def test_a_resample_that_ran_out_of_memory_is_tried_again(tmp_path):
    (short := tmp_path / "short of memory").touch()

    def mean(values):
        if values[0] == y.max() and short.exists():
            raise MemoryError
        return values.mean()

    run = {"n_resamples": 200, "random_state": 0}
    with pytest.warns(ResamplingWarning, match="MemoryError"):
        assert rs.bootstrap(np.sort(y), mean, memory=tmp_path, **run).n_failed
    short.unlink()
    found, expected = (rs.bootstrap(np.sort(y), mean, memory=m, **run) for m in (tmp_path, None))
    np.testing.assert_array_equal(found.replicates, expected.replicates)


def test_an_inner_resample_that_ran_out_of_memory_is_tried_again(tmp_path):
    short = tmp_path / "short of memory"

    def mean(values):
        if values[0] > np.median(y) and short.exists():
            raise MemoryError
        return values.mean()

    def result(memory):
        return rs.bootstrap(y, mean, n_resamples=100, random_state=0, memory=memory)

    def interval(result):
        return tuple(result.confidence_interval(0.8, method="studentized"))

    first = result(tmp_path)
    short.touch()
    with pytest.warns(ResamplingWarning, match="inner standard error is mostly 0 or missing"):
        interval(first)
    short.unlink()
    assert interval(result(tmp_path)) == interval(result(None))
