"""Checks that must hold on every joblib backend."""

import os
import threading
import time
import warnings

import numpy as np
import pytest
import sklearn
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import resample_sk as rs
from tests.fixtures.tiny import TinyRidge
from tests.format.cases import X, attributes, make, y

RUN = {"n_resamples": 60, "random_state": 0}


def local(name):
    return attributes(make(name, n_jobs=1))


def place(_):
    time.sleep(0.005)
    return [os.getpid(), threading.get_native_id()]


def settings(*_):
    config = sklearn.get_config()
    return [config["assume_finite"], config["working_memory"], np.geterr()["under"] == "call"]


def check_settings_arrive():
    with sklearn.config_context(assume_finite=True, working_memory=77), np.errstate(under="call"):
        plain = rs.jackknife(y, settings, n_jobs=2)
        model = rs.JackknifeBias(TinyRidge(), statistic=lambda m: settings(), n_jobs=2).fit(X, y)
    assert np.all(plain.replicates == [1, 77, 1])
    assert np.all(model.replicates_ == [1, 77, 1])


def check_warnings_and_failures_come_back():
    class Odd(UserWarning):
        pass

    def noisy(values):
        if values[0] > 15:
            raise ZeroDivisionError("too large")
        if values[0] % 2:
            warnings.warn(f"{values[0]} is odd", Odd, stacklevel=1)
        return values[0]

    firsts = rs.bootstrap(np.arange(20), lambda v: v[0], n_jobs=1, **RUN).replicates
    failed, odd = np.sum(firsts > 15), firsts[(firsts <= 15) & (firsts % 2 == 1)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = rs.bootstrap(np.arange(20), noisy, n_jobs=2, **RUN)
    assert result.n_failed == failed > 0
    heard = [str(w.message) for w in caught if w.category is Odd]
    assert heard == [f"In {len(odd)} of 60 resamples: {odd[0]:.0f} is odd"]
    with pytest.raises(ZeroDivisionError, match="too large"):
        rs.bootstrap(np.arange(20), noisy, n_jobs=2, on_failure="raise", **RUN)


def check_models_that_hold_a_lambda_come_back():
    model = make_pipeline(FunctionTransformer(lambda X: X**3), TinyRidge())
    wrappers = (
        rs.BootstrapSE(model, statistic=lambda m: m[-1].coef_, n_jobs=n, **RUN) for n in (1, 2)
    )
    np.testing.assert_array_equal(*(wrapper.fit(X, y).predict_se(X) for wrapper in wrappers))


class Parcel:
    """A row of data that logs each time that it is pickled, and each process that unpickles it."""

    def __init__(self, log):
        self.log = log

    def note(self, event):
        with open(self.log, "a") as file:
            file.write(f"{event} {os.getpid()}\n")

    def __getstate__(self):
        self.note("pickled")
        return vars(self)

    def __setstate__(self, state):
        vars(self).update(state)
        self.note("unpickled")

    def processes(self, event):
        lines = map(str.split, self.log.read_text().splitlines())
        return [int(process) for kind, process in lines if kind == event]


def send(parcel):
    """Bootstrap data that hold the parcel. Returns the processes that did the work."""
    result = rs.bootstrap([parcel, "a", "b"], place, n_jobs=2, **RUN)
    return set(result.replicates[:, 0].astype(int).tolist())


CHECKS = [
    check_settings_arrive,
    check_warnings_and_failures_come_back,
    check_models_that_hold_a_lambda_come_back,
]
