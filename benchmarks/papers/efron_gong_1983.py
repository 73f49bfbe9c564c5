"""Efron and Gong (1983): two samples, seven estimates of optimism, and censored data."""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq

from resample_sk import bootstrap
from resample_sk.datasets import load_leukemia
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Pooled

from . import _discriminant
from ._experiments import Run, experiment
from ._figures import Figure, simulated
from ._summaries import line, rmse, sd, se_line, true_sd

# For dimensions 2 and 5: mean, SD, correlation with the actual excess, and root MSE about it.
TABLE_6 = {
    "cross-validation": (".091 .073 -.07 .139", ".170 .094 -.15 .147"),
    "jackknife": (".093 .068 -.23 .145", ".167 .089 -.26 .150"),
    "bootstrap": (".080 .028 -.64 .135", ".103 .031 -.58 .145"),
    "BootRand": (".087 .026 -.55 .130", ".147 ? -.31 .114"),
    "BootAve": (".100 .036 -.18 .125", ".172 .041 -.25 .118"),
}
# The mean of the actual excess, and the root MSE of that constant and of zero.
CONSTANTS = (".096 .113 .149", ".184 .099 .209")


def shift(x: np.ndarray, y: np.ndarray, axis: int = -1) -> np.ndarray:
    """Hodges and Lehmann's estimate: the median of all differences."""
    differences = y[..., None, :] - x[..., :, None]
    return np.median(differences.reshape(*x.shape[:-1], -1), axis=axis)


@experiment("eg-4", "standard errors of the Hodges-Lehmann shift, uniform samples of 6 and 9")
def table_4(run: Run) -> Iterator[Figure]:
    def draw(trials: int) -> tuple[np.ndarray, np.ndarray]:
        return run.rng.random((trials, 6)), run.rng.random((trials, 9))

    def standard_error(x: np.ndarray, y: np.ndarray, kind: str, size: int) -> float:
        scheme = Pooled(center=[0, shift(x, y)]) if kind == "combined" else "paired"
        return bootstrap((x, y), shift, scheme=scheme, n_resamples=size, random_state=run.seed()).se

    printed = {
        ("separate", 100): ".165 .030 .18",
        ("separate", 200): ".166 .031 .19",
        ("combined", 100): "? .028 .19",
        ("combined", 200): ".149 .025 .17",
    }
    samples = [*zip(*draw(run.size(1000, quick=100)))]
    for (kind, size), figures in printed.items():
        errors = [standard_error(x, y, kind, size) for x, y in samples]
        yield from se_line(f"{kind}, {size}", errors, figures, 100)
    yield true_sd("shift", shift(*draw(200_000)), ".167")


@experiment("eg-6", "seven estimates of the optimism of Fisher's discriminant, n = 14")
def table_6(run: Run) -> Iterator[Figure]:
    columns = {
        "mean": lambda pairs: np.mean(pairs[:, 0]),
        "SD": lambda pairs: sd(pairs[:, 0]),
        "corr": _discriminant.corr,
        "root MSE": lambda pairs: rmse(*pairs.T),
    }
    constants = {"mean": np.mean, "root MSE of ideal constant": np.std, "root MSE of zero": rmse}
    for k, dimension in enumerate((2, 5)):
        trials = _discriminant.trials(run, dimension, run.size(1000, quick=60), randomized=True)
        actual, case = trials["actual excess"], f"dimension {dimension}"
        yield from line(f"{case}, actual excess", actual, CONSTANTS[k], 100, constants)
        for method, printed in TABLE_6.items():
            pairs = np.column_stack([trials[method], actual])
            yield from line(f"{case}, {method}", pairs, printed[k], 100, columns)


def log_hazard_ratio(treated: np.ndarray, control: np.ndarray) -> float:
    """Cox's estimate, with Breslow's rule for ties. A row is (weeks, relapsed)."""
    times = np.concatenate([group[group[:, 1] == 1, 0] for group in (treated, control)])
    n_treated, n_control = ((group[:, :1] >= times).sum(axis=0) for group in (treated, control))
    observed = control[:, 1].sum()

    def score(beta: float) -> float:
        hazard = np.exp(beta) * n_control
        return observed - np.sum(hazard / (hazard + n_treated))

    return brentq(score, -20, 20, xtol=1e-6)


@experiment("eg-cox", "the leukemia data's log hazard ratio, from 1,000 resamples")
def leukemia(run: Run) -> Iterator[Figure]:
    data = load_leukemia().data
    samples = data[data[:, 2] == 1, :2], data[data[:, 2] == 0, :2]
    with warnings.catch_warnings():
        # The estimate is infinite in a very few resamples, which are left out.
        warnings.filterwarnings("ignore", "[12] of 1,000 resamples failed", ResamplingWarning)
        reruns = [
            bootstrap(samples, log_hazard_ratio, n_resamples=1000, random_state=run.seed())
            for _ in range(run.size(40, quick=10))
        ]
    low, high = np.transpose([result.confidence_interval(0.9, "percentile") for result in reruns])
    below = [np.mean(result.replicates < result.estimate) for result in reruns]
    yield Figure("estimate", reruns[0].estimate, "1.51")
    yield simulated("standard error", [result.se for result in reruns], ".42", 1)
    yield simulated("90% percentile interval: low", low, ".98", 1)
    yield simulated("90% percentile interval: high", high, "2.35", 1)
    yield simulated("share of replicates below the estimate", below, ".49", 1)
