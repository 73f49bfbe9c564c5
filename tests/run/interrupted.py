"""A slow bootstrap that stops, in the way that the environment asks, at its 120th fit.

python interrupted.py FOLDER N_JOBS
"""

import json
import os
import signal
import sys
import time
from pathlib import Path

from resample_sk import BootstrapSE
from tests.fixtures.tiny import TinyRidge
from tests.format.cases import X, attributes, y

N_RESAMPLES, STOP_AT = 200, 120


class Slow(TinyRidge):
    """Each fit adds a byte to a log."""

    def fit(self, X, y):
        with open(os.environ["LOG"], "ab", buffering=0) as log:
            log.write(b".")
            count = log.tell()
        stop = os.environ["STOP"]
        if count == STOP_AT and stop == "worker":
            os.kill(os.getpid(), signal.SIGKILL)
        elif count == STOP_AT and stop:  # the test starts this script in a group of its own
            os.killpg(int(os.environ["LEADER"]), getattr(signal, stop))
        time.sleep(0.005 if stop else 0)
        return super().fit(X, y)


def wrapper(estimator, **run):
    return BootstrapSE(estimator, n_resamples=N_RESAMPLES, random_state=0, **run)


if __name__ == "__main__":
    os.environ["LEADER"] = str(os.getpid())
    signal.signal(signal.SIGINT, signal.default_int_handler)
    found = wrapper(Slow(), memory=sys.argv[1], n_jobs=int(sys.argv[2])).fit(X, y)
    n_fits = Path(os.environ["LOG"]).stat().st_size
    print(json.dumps([n_fits, attributes(found) | {"predicted": found.predict_se(X).tolist()}]))
