"""Efron (1992), Jackknife-after-bootstrap standard errors and influence functions.

Each of the paper's figures comes from one run of 1,000 resamples. Ours is the mean of reruns of
that size, whose spread is the paper's Monte Carlo error.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from resample_sk import BootstrapResult, bootstrap, delta_method, jackknife
from resample_sk.datasets import load_law_school, load_patch, load_tau
from resample_sk.exceptions import ResamplingWarning

from ._experiments import Run, experiment
from ._figures import Cause, Figure, simulated
from ._statistics import correlation, moments, rho_and_phi_of_means, trimming_weights

LAW, PATCH, TAU = load_law_school().data, load_patch().data, load_tau()
TRIMS = (0, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5)


def ratio(y: np.ndarray, z: np.ndarray, axis: int = -1) -> np.ndarray:
    return z.mean(axis) / y.mean(axis)


def correlation_se(y: np.ndarray, z: np.ndarray, axis: int = -1) -> np.ndarray:
    """Eq. 3.9."""
    return (1 - correlation(y, z, axis) ** 2) / np.sqrt(15) + 0.03


def trimmed_means(x: np.ndarray, axis: int = -1) -> np.ndarray:
    ordered, n = np.sort(x, axis=axis), x.shape[axis]
    means = [ordered @ trimming_weights(n, trim) for trim in TRIMS[:-1]]
    return np.array([*means, np.median(ordered, axis=axis)])


def variance_differences(replicates: np.ndarray) -> np.ndarray:
    """Eq. 4.6."""
    variances = replicates.var(axis=0, ddof=1)
    return variances - variances.mean()


DATA = {"law": (tuple(LAW.T), correlation), "patch": (tuple(PATCH.T), ratio)}


def reruns(run: Run, data: Any, statistic: Any, read: Callable[[BootstrapResult], Any]) -> Any:
    """What ``read`` takes from each rerun. Like the paper, it keeps answers that are swamped."""
    options = {"paired": isinstance(data, tuple), "n_resamples": 1000}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*swamps the answer", ResamplingWarning)
        return [
            read(bootstrap(data, statistic, **options, random_state=run.seed()))
            for _ in range(run.size(200, quick=30))
        ]


def corrected(answer: Any) -> Any:
    """The paper's corrected standard error, which is 0 where ours is withheld as swamped."""
    noise = np.sum(answer.internal_error**2, axis=0) / np.sum(answer.influence**2, axis=0)
    return answer.se_uncorrected * np.sqrt(np.maximum(1 - noise, 0))


def typical_error(answer: Any) -> float:
    return float(np.sqrt(np.mean(answer.internal_error**2)))


def by_influence(name: str) -> tuple[np.ndarray, np.ndarray]:
    """The rows in the tables' order, and their relative influence on the estimate."""
    influence = jackknife(*DATA[name], paired=True).relative_influence
    return np.argsort(influence), np.sort(influence)


def each(label: str, values: Any, published: str, names: Any = None) -> Iterator[Figure]:
    """A figure for each column of ``values``, which has a row for each rerun."""
    printed = published.split()
    names = names or [f"row {i + 1}" for i in range(len(printed))]
    for name, column, text in zip(names, np.transpose(values), printed, strict=True):
        yield simulated(f"{label}, {name}", column, text, 1).because(CAUSES.get(f"{label}, {name}"))


def exact(label: str, values: Any, published: str, names: Any = None) -> Iterator[Figure]:
    printed = published.split()
    names = names or [f"row {i + 1}" for i in range(len(printed))]
    for name, value, text in zip(names, values, printed, strict=True):
        yield Figure(f"{label}, {name}", value, text).because(CAUSES.get(f"{label}, {name}"))


TWO_DECIMALS = Cause(
    "paper",
    "Printed to two decimals and padded with a 0. The seven values sum to 71.1, so their mean is "
    "10.157, and the table's own contrast of 16.995 uses that.",
)
HIGH_RUN = Cause(
    "chance",
    "The paper's one run was high in a skewed distribution. Of 3,000 reruns, 21 reach its SE, 13 "
    "its corrected SE and 8 its influence of row 7.",
)
CAUSES = {
    "law bootstrap-t, 5%": Cause(
        "paper",
        "Eq. 3.9 and 3.11 make T an increasing function of the correlation, so its 5% point "
        "follows from the correlation's. The paper's own, .549, gives -1.08, not -.939.",
    ),
    "law relative influence, row 9": Cause(
        "paper", "The exact value is just under .225. Rounding twice gives the printed .23."
    ),
    "pi mean, trim 0%": TWO_DECIMALS,
    "pi mean, trim 10%": TWO_DECIMALS,
    **{f"se by jackknife, {name}": HIGH_RUN for name in ("SE", "corrected SE", "row 7")},
    "bias, correlation of the methods, row 8": Cause(
        "chance", "1,500 reruns give .06, and eq. 6.11 gives .02 with a spread of .06 over runs."
    ),
    "se, correlation of the methods, row 7": Cause(
        "paper",
        "Eq. 6.11, which treats the SE as linear in the resamples, gives .87 on average and so "
        "agrees with the table. The correlation seen over 1,500 reruns is .68.",
    ),
}


@experiment("e92-1", "Table 1 and section 3, bootstrap statistics")
def table_1(run: Run) -> Iterator[Figure]:
    def read(result: BootstrapResult) -> list[float]:
        length, shape = (result.jackknife_after_bootstrap(of).value for of in ("length", "shape"))
        return [result.se, result.bias, length, length / (2 * 1.645 * result.se), shape]

    names = ["SE", "bias", "length", "normalized length", "shape"]
    published = {"law": ".128 .002 .402 .95 -.470", "patch": ".104 .0053 .329 .96 .440"}
    for name, printed in published.items():
        yield from each(name, reruns(run, *DATA[name], read), printed, names)

    def read_pivot(result: BootstrapResult) -> list[float]:
        answer = result.jackknife_after_bootstrap([0.05, 0.95], studentize=correlation_se)
        return [*answer.value, *corrected(answer), answer.se_uncorrected[1]]

    names = ["5%", "95%", "SE of 5%", "SE of 95%", "uncorrected SE of 95%"]
    pivots = reruns(run, *DATA["law"], read_pivot)
    yield from each("law bootstrap-t", pivots, "-.939 2.93 .224 1.81 1.96", names)
    better = reruns(run, *DATA["patch"], BootstrapResult.better_bias)
    yield simulated("patch, better bias (remark 10)", better, ".0077", 1)


TABLE_2 = {
    "law": {
        "estimate": ".776 .143",
        "influence": "-2.97 -1.07 -.25 -.22 -.10 -.10 -.01 .00 .23 .31 .53 .61 .90 1.01 1.13",
        "length": (
            ".248 .242 .20 .245",
            "3.10 .79 -.52 -.12 -.27 -.17 .43 -.34 .19 -.12 -.52 -.50 -.43 -.90 -.62",
        ),
        "shape": (
            ".307 .000 1.17 .026",
            ".38 -1.94 1.06 -1.88 1.54 1.02 -.71 1.65 -1.04 -.90 .39 .69 -.11 .94 -1.09",
        ),
    },
    "patch": {
        "estimate": "-.071 .106",
        "influence": "-1.14 -1.12 -.46 -.31 -.12 .33 1.37 1.46",  # the last two from Table 5
        "length": (".100 .095 .086", "-.11 -.20 -.23 -.14 -.14 .01 .61 .22"),
        "shape": (".376 .313 .55", ".24 1.49 .02 .11 -.15 .04 .55 -2.30"),
    },
}


@experiment("e92-2", "Table 2, jackknife-after-bootstrap of length and shape")
def table_2(run: Run) -> Iterator[Figure]:
    def read(result: BootstrapResult) -> dict[str, Any]:
        after = result.jackknife_after_bootstrap
        return {of: (after(of), after(of, smooth=True)) for of in ("length", "shape")}

    for name, table in TABLE_2.items():
        plain, (order, influence) = jackknife(*DATA[name], paired=True), by_influence(name)
        yield from exact(name, [plain.estimate, plain.se], table["estimate"], ["estimate", "SE"])
        yield from exact(f"{name} relative influence", influence, table["influence"])
        answers = reruns(run, *DATA[name], read)
        for of in ("length", "shape"):
            pairs, (errors, influences) = [answer[of] for answer in answers], table[of]
            names = ["SE", "corrected SE", "internal error", "smoothed SE"][: len(errors.split())]
            rows = [
                [a.se_uncorrected, corrected(a), typical_error(a), smooth.se_uncorrected]
                for a, smooth in pairs
            ]
            yield from each(f"{name} {of}", np.array(rows)[:, : len(names)], errors, names)
            values = [answer.influence[order] for answer, _ in pairs]
            yield from each(f"{name} {of} influence", values, influences)


TABLE_3 = {
    "one": (
        "85.962 85.947 85.892 85.877 85.846 85.785 86.000",
        ".107 .141 .178 .201 .229 .293 .381",
    ),
    "rho": (
        "22.300 22.313 22.322 22.317 22.308 22.300 22.300",
        ".178 .178 .182 .168 .157 .159 .159",
    ),
    "pi": (
        "10.160 10.220 10.243 10.221 10.193 10.086 10.000",
        ".250 .310 .369 .397 .434 .469 .535",
    ),
    "e": ("18.136 18.209 18.240 18.257 18.268 18.264 18.250", ".312 .254 .168 .145 .131 .123 .129"),
    "mu": (
        "18.374 18.454 18.156 18.066 18.016 18.000 18.000",
        ".259 .269 .217 .185 .157 .129 .125",
    ),
    "contrast": (
        "16.995 16.750 16.931 17.016 17.061 17.135 17.450",
        "1.106 1.152 1.114 1.096 1.108 1.173 1.329",
    ),
}
BY_TRIM = [f"trim {trim:.0%}" for trim in TRIMS]


@experiment("e92-3", "Table 3, trimmed means of the tau data and their variances")
def table_3(run: Run) -> Iterator[Figure]:
    means = [trimmed_means(sample) for sample in TAU.data]
    variances = [reruns(run, sample, trimmed_means, lambda r: r.se**2) for sample in TAU.data]
    means.append(means[0] - sum(means[1:]))
    variances.append(np.sum(variances, axis=0))
    for (name, printed), mean, variance in zip(TABLE_3.items(), means, variances, strict=True):
        yield from exact(f"{name} mean", mean, printed[0], BY_TRIM)
        yield from each(f"{name} variance", variance, printed[1], BY_TRIM)


@experiment("e92-4", "Table 4, standard errors of the differences between those variances")
def table_4(run: Run) -> Iterator[Figure]:
    """The note under the table swaps its two columns: the corrected one is the smaller."""

    def read(result: BootstrapResult) -> list[np.ndarray]:
        answer = result.jackknife_after_bootstrap(variance_differences)
        noise = np.sum(answer.internal_error**2, axis=0) / np.sum(answer.influence**2, axis=0)
        return [answer.se_uncorrected**2, answer.se_uncorrected**2 * (1 - noise)]

    variances = np.sum([reruns(run, sample, trimmed_means, read) for sample in TAU.data], axis=0)
    errors = np.sqrt(variances.clip(0))  # eq. 4.8
    yield from each("uncorrected SE", errors[:, 0], ".261 .175 .082 .059 .084 .157 .251", BY_TRIM)
    yield from each("corrected SE", errors[:, 1], ".251 .167 .076 .053 .078 .148 .238", BY_TRIM)


def both_methods(result: BootstrapResult) -> dict[tuple[str, str], Any]:
    methods = {"delta": result.delta_after_bootstrap, "jackknife": result.jackknife_after_bootstrap}
    return {(of, name): after(of) for of in ("bias", "se") for name, after in methods.items()}


TABLE_5 = {
    ("bias", "delta"): (".0083 .0081", "-.0111 -.0043 -.0160 -.0066 -.0124 .0146 .0566 -.0208"),
    ("bias", "jackknife"): (".0105 .0000", "-.0479 .0281 -.0068 -.0017 .0056 -.0094 .0507 -.0186"),
    ("se", "delta"): (".036 .035", "-.054 -.102 -.056 -.077 -.041 .039 .236 .055"),
    ("se", "jackknife"): (".044 .043", "-.048 -.098 -.076 -.101 -.056 .013 .259 .107"),
}


@experiment("e92-5", "Table 5, delta and jackknife influence on the patch data's bias and SE")
def table_5(run: Run) -> Iterator[Figure]:
    law = delta_method(moments(*LAW.T), rho_and_phi_of_means).se[0]
    patch = delta_method(PATCH, lambda means: means[1] / means[0]).se
    yield from exact("delta method SE", [law, patch], ".124 .098", list(DATA))
    order, found = by_influence("patch")[0], reruns(run, *DATA["patch"], both_methods)
    for (of, method), (errors, influences) in TABLE_5.items():
        answers, label = [answer[of, method] for answer in found], f"{of} by {method}"
        rows = [[answer.se_uncorrected, corrected(answer)] for answer in answers]
        yield from each(label, rows, errors, ["SE", "corrected SE"])
        yield from each(label, [answer.influence[order] for answer in answers], influences)


TABLE_6 = {
    ("bias", "delta"): ".0046 .0053 .0043 .0040 .0040 .0063 .0081 .0041",
    ("bias", "jackknife"): ".0292 .0316 .0310 .0311 .0311 .0326 .0275 .0293",
    ("se", "delta"): ".0220 .0225 .0219 .0185 .0176 .0239 .0457 .0278",
    ("se", "jackknife"): ".0269 .0290 .0275 .0268 .0270 .0319 .0289 .0293",
}
CORRELATIONS = {"bias": ".12 .20 .16 .17 .09 .16 .40 -.09", "se": ".75 .80 .78 .78 .69 .63 .92 .76"}


def correlations_by_formula(rng: np.random.Generator, of: str) -> np.ndarray:
    """Eq. 6.11 for one run, in plain numpy. Its spread is the Monte Carlo error of the paper's."""
    drawn, centre = rng.integers(8, size=(1000, 8)), np.eye(8) - 1 / 8
    p, t = np.eye(8)[drawn].mean(axis=1).T, ratio(*PATCH.T[:, drawn])
    t = t if of == "bias" else (t - t.mean()) ** 2
    absent, pulls = (p == 0) / np.sum(p == 0, axis=1, keepdims=True), np.linalg.solve(p @ p.T, p)
    by_jackknife = -centre @ (absent * (t - (absent @ t)[:, None]))
    return correlation(by_jackknife, centre @ pulls * (t - p.T @ (pulls @ t)))


@experiment("e92-6", "Table 6, internal errors of those influence values")
def table_6(run: Run) -> Iterator[Figure]:
    """The paper's correlations are by formula, from one run; ours are seen over the reruns."""
    order, found = by_influence("patch")[0], reruns(run, *DATA["patch"], both_methods)
    for (of, method), printed in TABLE_6.items():
        errors = [answer[of, method].internal_error[order] for answer in found]
        yield from each(f"{of} by {method}", errors, printed)
    for of, printed in CORRELATIONS.items():
        pairs = np.array(
            [[a[of, m].influence[order] for m in ("delta", "jackknife")] for a in found]
        )
        theirs = np.std([correlations_by_formula(run.rng, of)[order] for _ in found], axis=0)
        for i, text in enumerate(printed.split()):
            label = f"{of}, correlation of the methods, row {i + 1}"
            figure = simulated(label, pairs[:, :, i], text, np.inf, lambda p: correlation(*p.T))
            yield replace(figure, their_error=theirs[i], cause=CAUSES.get(label))
