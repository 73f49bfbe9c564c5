"""Efron (1980), chapter V: the bootstrap's standard error, and fourteen others."""

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from resample_sk import bootstrap, delta_method, infinitesimal_jackknife, jackknife
from resample_sk.schemes import Given, HalfSamples, Smoothed, Subsample, TypicalValues

from ._experiments import Run, experiment
from ._figures import Cause, Figure
from ._statistics import moments, normal_pairs, rho_and_phi, rho_and_phi_of_means, trimming_weights
from ._summaries import se_line, true_sd

TRIMS = (0.05, 0.10, 0.25)

# Law and n: the number of trials, the jackknife's line, the bootstrap's, and the true SD.
TABLE_5_1 = {
    ("normal", 10): (1000, ".327 .127 .39", ".328 .081 .25", ".336"),
    ("exponential", 10): (3000, ".296 .173 .58", ".310 .123 .40", ".306"),
    ("lognormal", 10): (1000, ".421 .335 .80", ".541 .310 .57", ".483"),
    ("normal", 20): (1000, ".236 .070 .30", ".236 .047 .20", ".224"),
    ("exponential", 20): (3000, ".234 .143 .61", ".222 .072 .32", ".222"),
    ("lognormal", 20): (1000, ".324 .228 .70", ".339 .142 .42", ".317"),
}

# The lines for rho and for phi.
TABLE_5_2 = {
    "1 bootstrap, 128": (".206 .066 .32 .068", ".301 .065 .22 .065"),
    "2 bootstrap, 512": (".206 .063 .31 .065", ".301 .062 .21 .062"),
    "3 normal smoothing, 128": (".200 .060 .30 .063", ".296 .041 .14 .041"),
    "4 uniform smoothing, 128": (".205 .061 .30 .063", ".298 .058 .19 .058"),
    "5 uniform smoothing, 512": (".205 .059 .29 .061", ".296 .052 .18 .052"),
    "6 jackknife": (".223 .085 .38 .085", ".314 .090 .29 .091"),
    "7 infinitesimal jackknife": (".175 .058 .33 .074", ".244 .052 .21 .076"),
    "8 half-samples, all 128": (".244 .083 .34 .086", ".364 .099 .27 .118"),
    "9 random halves, 128": (".248 .079 .32 .083", ".368 .084 .23 .109"),
    "10 balanced halves, 8": (".244 .095 .39 .098", ".366 .111 .30 .129"),
    "11 complementary, all 128": (".223 .079 .35 .079", ".336 .099 .30 .105"),
    "12 complementary, 16": (".222 .081 .36 .081", ".335 .100 .30 .106"),
    "13 random subsets, 128": (".267 .080 .30 .092", ".423 .089 .21 .153"),
    "14 random subsets, range": (".242 .092 .38 .094", ".354 .077 .27 .111"),
    "15 normal theory": (".217 .056 .26 .056", ".302 .000 .00 .003"),
}

LESS_SMOOTHING = Cause(
    "paper",
    "Uniform noise of the stated covariance smooths as much as normal noise does (line 3: SD "
    ".041). Plain numpy gives SDs of .040 and .036 for lines 4 and 5, as we do. The printed .058 "
    "and .052 fit noise with a third of that covariance, as from uniform (-1, 1) variates left "
    "unscaled, for which plain numpy gives .053 and .050.",
)
UNIFORM_LINES = [
    f"{name}, {method}: {column}"
    for name, method, column in product(["rho", "phi"], TABLE_5_2, ["SD", "CV", "root MSE"])
    if "uniform" in method
]


@cache
def _deletion_weights(n: int, trim: float) -> np.ndarray:
    """Column i, applied to the order statistics, gives the trimmed mean without the i-th."""
    return np.column_stack([np.insert(trimming_weights(n - 1, trim), i, 0) for i in range(n)])


def adaptive_mean(x: np.ndarray, axis: int = -1) -> np.ndarray:
    """Switzer's estimate: of three trimmed means, the one with the least jackknife variance."""
    x, n = np.sort(x, axis=axis), x.shape[axis]
    variances = [np.var(x @ _deletion_weights(n, trim), axis=-1) for trim in TRIMS]
    means = [x @ trimming_weights(n, trim) for trim in TRIMS]
    return np.choose(np.argmin(variances, axis=0), means)


@experiment("e80-5.1", "standard errors of Switzer's adaptive trimmed mean")
def table_5_1(run: Run) -> Iterator[Figure]:
    for (law, n), (their_trials, by_jackknife, by_bootstrap, truth) in TABLE_5_1.items():
        draw, case = getattr(run.rng, law), f"{law}, n = {n}"
        samples = draw(size=(run.size(3000, quick=200), n))
        errors = [jackknife(x, adaptive_mean).se for x in samples]
        yield from se_line(f"{case}, jackknife", errors, by_jackknife, their_trials)
        errors = [
            bootstrap(x, adaptive_mean, n_resamples=200, random_state=run.seed()).se
            for x in samples
        ]
        yield from se_line(f"{case}, bootstrap", errors, by_bootstrap, their_trials)
        yield true_sd(case, adaptive_mean(draw(size=(100_000, n))), truth, their_trials)


def _normal_theory(y: np.ndarray, z: np.ndarray) -> np.ndarray:
    """The parametric delta method, with the paper's n - 3 in place of n."""
    y, z, n = (y - y.mean()) / y.std(), (z - z.mean()) / z.std(), len(y)
    r = np.mean(y * z)
    covariance = np.zeros((5, 5))
    covariance[:2, :2] = [[1, r], [r, 1]]
    covariance[2:, 2:] = [[2, 2 * r, 2 * r * r], [2 * r, 1 + r * r, 2 * r], [2 * r * r, 2 * r, 2]]
    se = delta_method(moments(y, z), rho_and_phi_of_means, covariance=covariance).se
    return se * np.sqrt(n / (n - 3))


def _fifteen_errors(run: Run, pairs: tuple[np.ndarray, np.ndarray]) -> list[np.ndarray]:
    """One trial's standard errors, in the order of the table."""

    def resampled(scheme, n_resamples=128, strata=None):
        options = {"scheme": scheme, "n_resamples": n_resamples, "strata": strata}
        return bootstrap(pairs, rho_and_phi, paired=True, random_state=run.seed(), **options)

    def halved(kind):
        return resampled(HalfSamples(kind), strata=np.arange(14) // 2)

    def weighted(rows, weights):
        return rho_and_phi_of_means(weights @ rows)

    halves, subsets = halved("all"), resampled(TypicalValues(min_size=4))
    # No scheme pairs off all 128 halves, so line 11 is eq. 8.19 applied to their replicates. Listed
    # in binary order, the complement of the j-th is the j-th from the end.
    in_order = Given(2 * np.arange(7) + np.array([*product([0, 1], repeat=7)]))
    replicates = resampled(in_order).replicates
    return [
        resampled("paired").se,
        resampled("paired", 512).se,
        resampled(Smoothed(kernel="normal")).se,
        resampled(Smoothed(kernel="uniform")).se,
        resampled(Smoothed(kernel="uniform"), 512).se,
        jackknife(pairs, rho_and_phi, paired=True).se,
        infinitesimal_jackknife(moments(*pairs), weighted).se,
        halves.se,
        resampled(Subsample(7)).se,
        halved("balanced").se,
        np.sqrt(np.mean(((replicates - replicates[::-1]) / 2) ** 2, axis=0)),
        halved("complementary").se,
        subsets.se,
        subsets.range_se,
        _normal_theory(*pairs),
    ]


@experiment(
    "e80-5.2",
    "fifteen standard errors of a correlation rho and phi = arctanh(rho), n = 14",
    dict.fromkeys(UNIFORM_LINES, LESS_SMOOTHING),
)
def table_5_2(run: Run) -> Iterator[Figure]:
    samples = zip(*normal_pairs(run.rng, run.size(1500, quick=80), 14))
    trials = np.array([_fifteen_errors(run, pairs) for pairs in samples])
    for k, (name, truth) in enumerate({"rho": 0.221, "phi": 0.299}.items()):
        for (method, printed), errors in zip(TABLE_5_2.items(), trials.T[k]):
            yield from se_line(f"{name}, {method}", errors, printed[k], 200, truth)
