"""Efron (1980), chapter III: the jackknife's standard error, beside its rivals."""

from collections.abc import Iterator

import numpy as np

from resample_sk import bootstrap, delta_method, jackknife

from ._experiments import Run, experiment
from ._figures import Cause, Figure
from ._statistics import moments, normal_pairs, rho_and_phi, rho_and_phi_of_means, trimmed_mean
from ._summaries import se_line, true_sd

MANY = 200_000

TRIMMED_TRUTH = Cause(
    "paper",
    "The exact values, from the laws of the order statistics, are .2802 and .2359. The paper does "
    "not say how it found its own; an SD from its 200 trials would be uncertain by over .01.",
)
RATIO_TRUTH = Cause(
    "paper",
    "No resampling is involved: plain simulation gives .71. The paper does not say how it found "
    "its value; an SD from its 100 trials would be uncertain by .05.",
)
RHO_TRUTH = Cause(
    "paper", "The exact density gives .2182, and Efron and Gong (1983, Table 2) print .218."
)


@experiment(
    "e80-3.1",
    "standard errors of the 25% trimmed mean, n = 15",
    {"normal: true SD": TRIMMED_TRUTH, "exponential: true SD": TRIMMED_TRUTH},
)
def table_3_1(run: Run) -> Iterator[Figure]:
    cases = {
        "normal": (run.rng.standard_normal, ".280 .084 .30", ".287 .071 .25", ".286"),
        "exponential": (run.rng.standard_exponential, ".224 .085 .38", ".242 .078 .32", ".232"),
    }
    for law, (draw, by_jackknife, by_bootstrap, truth) in cases.items():
        samples = draw((run.size(2000, quick=100), 15))
        errors = [jackknife(x, trimmed_mean).se for x in samples]
        yield from se_line(f"{law}, jackknife", errors, by_jackknife, 200)
        errors = [
            bootstrap(x, trimmed_mean, n_resamples=200, random_state=run.seed()).se for x in samples
        ]
        yield from se_line(f"{law}, bootstrap", errors, by_bootstrap, 200)
        yield true_sd(law, trimmed_mean(draw((MANY, 15))), truth)


def log_ratio(y: np.ndarray, z: np.ndarray, axis: int = -1) -> np.ndarray:
    return np.log(z.mean(axis) / y.mean(axis))


@experiment(
    "e80-3.2",
    "standard errors of log(mean z / mean y), y uniform, n = 10",
    {"z = G^2 / 2: true SD": RATIO_TRUTH},
)
def table_3_2(run: Run) -> Iterator[Figure]:
    def draw(trials: int, power: int) -> tuple[np.ndarray, np.ndarray]:
        return run.rng.random((trials, 10)), run.rng.exponential(size=(trials, 10)) ** power / power

    def standard_errors(y: np.ndarray, z: np.ndarray) -> list[float]:
        return [
            jackknife((y, z), log_ratio, paired=True).se,
            bootstrap((y, z), log_ratio, paired=True, n_resamples=1000, random_state=run.seed()).se,
            delta_method(np.column_stack([y, z]), lambda means: np.log(means[1] / means[0])).se,
        ]

    cases = {
        "z = G": (1, [".37 .11 .30", ".37 .10 .27", ".35 .09 .26"], ".37"),
        "z = G^2 / 2": (2, [".70 .33 .47", ".64 .23 .36", ".53 .14 .26"], ".67"),
    }
    for law, (power, lines, truth) in cases.items():
        trials = np.array([*map(standard_errors, *draw(run.size(2000, quick=100), power))])
        for method, errors, printed in zip(["jackknife", "bootstrap", "delta"], trials.T, lines):
            yield from se_line(f"{law}, {method}", errors, printed, 100)
        yield true_sd(law, log_ratio(*draw(MANY, power)), truth)


@experiment(
    "e80-3.3",
    "standard errors of a correlation rho and phi = arctanh(rho), n = 14",
    {"rho: true SD": RHO_TRUTH},
)
def table_3_3(run: Run) -> Iterator[Figure]:
    def standard_errors(*pairs: np.ndarray) -> list[np.ndarray]:
        return [
            jackknife(pairs, rho_and_phi, paired=True).se,
            bootstrap(pairs, rho_and_phi, paired=True, n_resamples=512, random_state=run.seed()).se,
            delta_method(moments(*pairs), rho_and_phi_of_means).se,
        ]

    cases = {
        "rho": ([".223 .085 .38", ".206 .063 .31", ".175 .058 .33"], ".221"),
        "phi": ([".314 .090 .29", ".301 .062 .21", ".244 .052 .21"], ".299"),
    }
    trials = np.array(
        [*map(standard_errors, *normal_pairs(run.rng, run.size(2000, quick=100), 14))]
    )
    estimates = rho_and_phi(*normal_pairs(run.rng, MANY, 14))
    for k, (name, (lines, truth)) in enumerate(cases.items()):
        for method, errors, printed in zip(["jackknife", "bootstrap", "delta"], trials.T[k], lines):
            yield from se_line(f"{name}, {method}", errors, printed, 200)
        yield true_sd(name, estimates[k], truth)
