"""Seed whatever a test leaves unseeded, in ``tests/`` and ``sweep/`` alike."""

import random

import numpy as np
import pytest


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
