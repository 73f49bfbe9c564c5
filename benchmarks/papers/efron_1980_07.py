"""Efron (1980), chapter VII: three estimates of a discriminant's excess error."""

from collections.abc import Iterator

import numpy as np

from . import _discriminant
from ._experiments import Run, experiment
from ._figures import Cause, Figure, simulated
from ._summaries import line, sd

# The tables' letters for their columns.
A, B, C, D = "actual excess", "bootstrap", "cross-validation", "jackknife"

SINGULAR = Cause(
    "untraced",
    "Plain numpy gives .082, as we do. The paper does not say what it did with the 1.2% of "
    "resamples whose covariance is singular, and that could account for the gap: a pseudo-inverse "
    "gives .082, dropping them .080, and inverting them with rounding noise .086.",
)


def _lines(trials: dict, printed: dict[str, str], their_trials: int) -> Iterator[Figure]:
    for name, figures in printed.items():
        label = f"{their_trials} trials, {name}"
        yield from line(label, trials[name], figures, their_trials, {"mean": np.mean, "SD": sd})


def _correlations(trials: dict, printed: dict[tuple, str], their_trials: int) -> Iterator[Figure]:
    for names, published in printed.items():
        pairs = np.column_stack([trials[name] for name in names])
        label = f"{their_trials} trials, corr({', '.join(names)})"
        yield simulated(label, pairs, published, their_trials, _discriminant.corr)


@experiment("e80-7.1", "excess error of Fisher's discriminant, n = 14, dimension 2")
def table_7_1(run: Run) -> Iterator[Figure]:
    trials = _discriminant.trials(run, 2, run.size(1500, quick=60))
    printed = {"apparent": ".264 .123", A: ".096 .114", B: ".080 .028", C: ".091 .073"}
    yield from _lines(
        trials, {**printed, D: ".093 .068", "bootstrap SD of excess": ".104 .014"}, 100
    )
    yield from _correlations(trials, {(A, B): "-.64"}, 100)
    printed = {"apparent": ".262 .118", A: ".094 ?", C: ".097 .085", D: ".095 .074"}
    yield from _lines(trials, printed, 1000)
    yield from _correlations(trials, {(C, D): ".93", (A, C): "-.07", (A, D): "-.23"}, 1000)


@experiment(
    "e80-7.2",
    "excess error of Fisher's discriminant, n = 14, dimension 5",
    {"100 trials, bootstrap SD of excess: mean": SINGULAR},
)
def table_7_2(run: Run) -> Iterator[Figure]:
    trials = _discriminant.trials(run, 5, run.size(1000, quick=60))
    printed = {"apparent": ".069 .076", A: ".184 .100", B: ".103 .031", C: ".170 .094"}
    yield from _lines(
        trials, {**printed, D: ".167 .089", "bootstrap SD of excess": ".087 .012"}, 100
    )
    correlations = {(A, B): "-.58", (C, D): ".98", (A, C): "-.15", (A, D): "-.26"}
    yield from _correlations(trials, correlations, 100)
