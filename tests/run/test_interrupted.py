"""A real process is stopped part of the way, and another finishes its run."""

import json
import signal
import sys

import pytest

from tests.fixtures.tiny import TinyRidge
from tests.format.cases import X, assert_same, attributes, y
from tests.run import interrupted
from tests.run.children import output_of, start

pytestmark = [
    pytest.mark.processes,
    pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals"),
]


@pytest.mark.parametrize(
    ("stop", "n_jobs", "status", "message"),
    [
        ("SIGKILL", 1, -9, ""),
        ("SIGINT", 1, -signal.SIGINT, "KeyboardInterrupt"),
        ("worker", 2, 1, "TerminatedWorkerError"),
    ],
)
def test_the_same_call_carries_on(stop, n_jobs, status, message, tmp_path):
    log, script = tmp_path / "log", [interrupted.__file__, tmp_path / "memory"]
    environment = {"LOG": str(log), "STOP": stop}
    child = start(*script, n_jobs, environment=environment, start_new_session=True)
    try:
        errors = child.communicate(timeout=300)[1]
    finally:
        child.kill()
    assert child.returncode == status, errors
    assert message in errors
    assert interrupted.STOP_AT <= log.stat().st_size < interrupted.N_RESAMPLES

    n_fits, found = json.loads(output_of(*script, 1, environment={**environment, "STOP": ""}))
    redone = n_fits - interrupted.N_RESAMPLES - 2  # each process also fits all the data
    assert 0 <= redone <= n_jobs * interrupted.N_RESAMPLES / 10
    whole = interrupted.wrapper(TinyRidge()).fit(X, y)
    found["engine_reason_"] = found["engine_reason_"].replace("Slow", "TinyRidge")
    assert_same(found, attributes(whole) | {"predicted": whole.predict_se(X)})
