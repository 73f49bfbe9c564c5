"""Efron (1980), chapter X: confidence intervals.

Tables 10.2 to 10.4 list ten samples whose data are not printed, so their averages are compared.
"""

import math
from collections.abc import Iterator

import numpy as np

from resample_sk import BootstrapResult, bootstrap

from ._experiments import Run, experiment
from ._figures import Figure, simulated
from ._statistics import correlation, normal_pairs

REGIONS = {
    "0-10%": "13",
    "10-25%": "16",
    "25-50%": "22",
    "50-75%": "27",
    "75-90%": "12",
    "90-100%": "10",
}
CORRELATIONS = [0.16, 0.75, 0.55, 0.53, 0.73, 0.50, 0.70, 0.30, 0.33, 0.22]
LIMITS = ["5%", "10%", "90%", "95%"]


def _bootstrap(run: Run, data, statistic, scheme: str = "paired") -> BootstrapResult:
    options = {"scheme": scheme, "n_resamples": 1000, "random_state": run.seed()}
    return bootstrap(data, statistic, paired=isinstance(data, tuple), **options)


@experiment(
    "e80-10.1", "trials in 100 whose bootstrap distribution has the true rho in each region"
)
def table_10_1(run: Run) -> Iterator[Figure]:
    def region(pairs: tuple) -> int:
        result = _bootstrap(run, pairs, correlation)
        cuts = [result.confidence_interval(c, "percentile") for c in (0.8, 0.5)]
        median = result.confidence_interval(0.5, "percentile", alternative="less").high
        return int(np.sum(np.append(cuts, median) < 0.5))

    regions = np.array([*map(region, zip(*normal_pairs(run.rng, run.size(3000, quick=200), 15)))])
    for k, (label, published) in enumerate(REGIONS.items()):
        yield simulated(label, 100 * (regions == k), published, 100)


def _pairs_with_correlation(rng: np.random.Generator, r: float) -> tuple[np.ndarray, np.ndarray]:
    """15 bivariate normal pairs, given that their sample correlation is r."""
    noise = rng.standard_normal((15, 2))
    y, other = np.linalg.qr(noise - noise.mean(axis=0))[0].T
    return y, r * y + np.sqrt(1 - r * r) * other


@experiment("e80-10.2", "68% limits for rho, less the estimate, at the table's ten correlations")
def table_10_2(run: Run) -> Iterator[Figure]:
    def limits(r: float) -> np.ndarray:
        pairs = _pairs_with_correlation(run.rng, r)
        plain = _bootstrap(run, pairs, correlation)
        intervals = [
            _bootstrap(run, pairs, correlation, "parametric").confidence_interval(0.68, "bc"),
            plain.confidence_interval(0.68, "percentile"),
            plain.confidence_interval(0.68, "bc"),
            _bootstrap(run, pairs, correlation, "smoothed").confidence_interval(0.68, "bc"),
        ]
        return np.array(intervals) - r

    printed = {
        "normal theory, as parametric BC": ("-.25", ".18"),
        "percentile": ("-.21", ".19"),
        "BC": ("-.26", ".18"),
        "smoothed BC": ("-.25", ".18"),
    }
    reruns = range(run.size(100, quick=12))
    averages = np.array([np.mean([limits(r) for r in CORRELATIONS], axis=0) for _ in reruns])
    for k, (method, (low, high)) in enumerate(printed.items()):
        yield simulated(f"{method}: low", averages[:, k, 0], low, 1)
        yield simulated(f"{method}: high", averages[:, k, 1], high, 1)


def _limits_of_mean(
    run: Run, label: str, printed: str, method: str, scheme: str = "paired"
) -> Iterator[Figure]:
    """The average limits for exponential samples of 15, standardised to mean 0 and SD 1."""

    def limits(x: np.ndarray) -> list[float]:
        result = _bootstrap(run, (x - x.mean()) / x.std(ddof=1), np.mean, scheme)
        outer, inner = (result.confidence_interval(level, method) for level in (0.9, 0.8))
        return [outer.low, *inner, outer.high]

    trials = np.array([*map(limits, run.rng.exponential(size=(run.size(300, quick=30), 15)))])
    for name, values, published in zip(LIMITS, trials.T, printed.split()):
        yield simulated(f"{label}: {name}", values, published, 10)


@experiment("e80-10.3", "limits for the mean of a standardised exponential sample, n = 15")
def table_10_3(run: Run) -> Iterator[Figure]:
    yield from _limits_of_mean(run, "percentile", "-.39 -.32 .33 .43", "percentile")
    yield from _limits_of_mean(
        run, "random subsets", "-.44 -.36 .35 .46", "percentile", "typical_value"
    )
    yield from _limits_of_mean(run, "BC", "-.36 -.29 .36 .47", "bc")


@experiment("e80-10.4", "limits for the same mean, by the bootstrap t and by tilting")
def table_10_4(run: Run) -> Iterator[Figure]:
    yield from _limits_of_mean(run, "bootstrap t", "-.38 -.29 .51 .68", "studentized")
    yield from _limits_of_mean(run, "tilting", "-.34 -.27 .40 .50", "tilting")
    x = run.rng.exponential(size=(20, 10_000, 15))
    quantiles = np.quantile((1 - x.mean(-1)) / x.std(-1, ddof=1), [0.05, 0.1, 0.9, 0.95], axis=1)
    for name, values, published in zip(LIMITS, quantiles, ["-.36", "-.28", ".50", ".69"]):
        yield simulated(f"true t: {name}", values, published, math.inf)
