import os
import random

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile(
    "quick",
    max_examples=25,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption(
        "--seed", type=int, default=0, help="the seed of whatever a test leaves unseeded"
    )


def seed_global_streams(config):
    """Make `random_state=None` repeatable, whichever tests ran before in the same process."""
    np.random.seed(config.getoption("seed"))  # noqa: NPY002
    random.seed(config.getoption("seed"))


@pytest.hookimpl(tryfirst=True)
def pytest_fixture_setup(request):
    seed_global_streams(request.config)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_call(item):
    seed_global_streams(item.config)
