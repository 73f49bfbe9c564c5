"""Race the fastest peers on PyPI, and print a Markdown table: python -m benchmarks.peers

Each side computes an interval from the same data and the same number of resamples. The sides are
warmed up and then take turns, and each one's best time counts. rapidstats uses every core, and our
side of its races uses one. The loops, and rapidstats at 100,000 rows, are timed on fewer
resamples and scaled up.
"""

import argparse
import platform
import time
import tracemalloc
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
from joblib import cpu_count
from sklearn.metrics import roc_auc_score, roc_curve

from resample_sk import bootstrap, bootstrap_curve, bootstrap_metric


@dataclass
class Race:
    """``scale`` is how many times as much work our call does as the peer's."""

    work: str
    peer: str
    ours: Any
    theirs: Any
    scale: float = 1


def scores(n):
    rng = np.random.default_rng(0)
    y = rng.random(n) < 0.3
    return y, y + rng.normal(size=n)


def loop(function, y, score, b):
    rng = np.random.default_rng(0)
    for _ in range(b):
        rows = rng.integers(len(y), size=len(y))
        function(y[rows], score[rows])


def auc(n, b, peers_b):
    import rapidstats

    y, score = scores(n)

    def ours():
        result = bootstrap_metric(y, score, "roc_auc", n_resamples=b, random_state=0)
        return result.confidence_interval(method="percentile")

    theirs = partial(rapidstats.Bootstrap(peers_b, method="percentile", seed=0).roc_auc, y, score)
    return Race(f"AUC, {n:,} rows, B = {b:,}", "rapidstats", ours, theirs, b / peers_b)


def mean(n, b, threads):
    from foostrap import foostrap

    x = np.random.default_rng(0).exponential(size=n)

    def ours():
        result = bootstrap(x, np.mean, n_resamples=b, n_jobs=threads, random_state=0)
        return result.confidence_interval(method="bca")

    theirs = partial(foostrap, x, boot_samples=b, random_state=0, parallel=threads > 1)
    work = f"BCa for a mean, {n:,} rows, B = {b:,}, {threads} thread{'s' * (threads > 1)}"
    return Race(work, "foostrap", ours, theirs)


def function(n, b):
    y, score = scores(n)

    def ours():
        result = bootstrap((y, score), roc_auc_score, paired=True, n_resamples=b, random_state=0)
        return result.confidence_interval(method="percentile")

    work = f"`bootstrap` of `roc_auc_score`, {n:,} rows, B = {b:,}"
    return Race(work, "loop", ours, partial(loop, roc_auc_score, y, score, 100), b / 100)


def curve(n, b):
    (y, score), grid = scores(n), np.arange(1, 100) / 100

    def ours():
        return bootstrap_curve(y, score, n_resamples=b, random_state=0).confidence_interval()

    def one_curve(y, score):
        return np.interp(grid, *roc_curve(y, score)[:2])

    work = f"ROC curve, {n:,} rows, B = {b:,}"
    return Race(work, "loop over `roc_curve`", ours, partial(loop, one_curve, y, score, 20), b / 20)


def races(shrink):
    small, large, cores = 1000, 100_000 // shrink, cpu_count()
    yield partial(auc, small, 999, 999)
    yield partial(auc, large, 999, 200)
    for threads in sorted({1, cores}):
        yield partial(mean, small, 9999 // min(shrink, 10), threads)
        yield partial(mean, large, 999, threads)
    yield partial(function, small, 999)
    yield partial(curve, large, 999)


def best_times(calls, patience):
    """Take turns at least twice, and for as long as ``patience`` seconds allow."""
    times = []
    while len(times) < 2 or np.sum(times) < patience:
        times.append([])
        for call in calls:
            start = time.perf_counter()
            call()
            times[-1].append(time.perf_counter() - start)
    return np.min(times, axis=0)


def peak_mebibytes(call):
    """The most that Python and numpy hold during the call, beyond what they held before."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("races", nargs="*", help="any of auc, mean, function, curve")
    parser.add_argument("--quick", action="store_true", help="only show that the races run")
    parser.add_argument("--patience", type=float, default=3, help="seconds for each race")
    arguments = parser.parse_args()
    shrink, patience = (100, 0) if arguments.quick else (1, arguments.patience)
    used = {"numpy", "scikit-learn"}
    print("| work | ours | our peak memory | against | theirs | times as fast |")
    print("|---|---:|---:|---|---:|---:|")
    for make in races(shrink):
        if arguments.races and make.func.__name__ not in arguments.races:
            continue
        try:
            race = make()
        except ImportError as error:
            print(f"| {make.func.__name__} | | | {error.name} is not installed | | |")
            continue
        used |= {race.peer} & {"rapidstats", "foostrap"}
        peak = peak_mebibytes(race.ours)
        ours, theirs = best_times([race.ours, race.theirs], patience) * [1, race.scale]
        print(
            f"| {race.work} | {1000 * ours:,.0f} ms | {peak:.0f} MiB | {race.peer} | "
            f"{1000 * theirs:,.0f} ms | {theirs / ours:.3g} |",
            flush=True,
        )
    versions = ", ".join(f"{name} {version(name)}" for name in sorted(used))
    machine = f"{cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
    print(f"\n{machine}, {versions}")


if __name__ == "__main__":
    main()
