"""The rule by which benchmarks/papers says that a figure agrees with a published one."""

import numpy as np
import pytest

from benchmarks.papers import __main__ as command
from benchmarks.papers._experiments import experiment
from benchmarks.papers._figures import Cause, Figure, simulated


@pytest.mark.parametrize(
    ("ours", "published", "agrees"),
    [(0.2849, ".28", True), (0.2851, ".28", False), (0.2849, ".280", False), (-0.28, ".28", False)],
)
def test_an_exact_figure_must_round_to_the_printed_one(ours, published, agrees):
    assert Figure("x", ours, published).agrees is agrees


def test_the_two_errors_add_in_quadrature():
    assert Figure("x", 1.154, "1.00", 0.03, 0.04).agrees
    assert not Figure("x", 1.156, "1.00", 0.03, 0.04).agrees


def test_the_errors_of_a_mean_follow_the_numbers_of_trials():
    trials = np.arange(900.0)
    figure = simulated("x", trials, "450", their_trials=100)
    # An SD from 400 redraws has a relative error of 1 / sqrt(800).
    assert figure.our_error == pytest.approx(trials.std() / 30, rel=4 / np.sqrt(800))
    assert figure.their_error == pytest.approx(3 * figure.our_error)


@pytest.mark.parametrize(("causes", "status"), [({}, 1), ({"x": Cause("paper", "A misprint.")}, 0)])
def test_a_cause_excuses_the_run_but_not_the_figure(monkeypatch, capsys, causes, status):
    wrong = experiment("e-1", "a table", causes)(lambda run: [Figure("x", 1.0, "2.0")])
    monkeypatch.setattr(command, "discover", lambda: [wrong])
    assert command.main([]) == status
    assert "DIFFERS" in capsys.readouterr().out
