"""Time us and each peer in turn, and print the ratios.

Each side is warmed up, then timed several times with one BLAS thread and with one for each core.
Its best time counts.
"""

import argparse
import platform
import time
import tracemalloc
import warnings

import numpy as np
import scipy
import sklearn
from joblib import cpu_count
from threadpoolctl import threadpool_limits

from .races import RACES, InR


def seconds(call, patience):
    """The best of as many runs as start within ``patience`` seconds."""
    if isinstance(call, InR):
        return call.seconds()
    times = []
    while not times or sum(times) < patience:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def best_times(calls, rounds, patience):
    """The sides take turns, so that a slow spell of the machine falls on all of them."""
    times = []
    for threads in [1, cpu_count()] * rounds:
        with threadpool_limits(threads):
            times.append([seconds(call, patience) for call in calls])
    return np.min(times, axis=0)


def peak_mebibytes(call):
    """Of all that Python and numpy allocate during the call, its results included."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("races", nargs="*", help=f"any of {', '.join(RACES)}; by default all")
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--quick", action="store_true", help="only show that the races run")
    arguments = parser.parse_args()
    rounds, patience, share = (1, 0, 100) if arguments.quick else (arguments.rounds, 0.5, 1)
    versions = ", ".join(f"{m.__name__} {m.__version__}" for m in (np, scipy, sklearn))
    print(
        f"{cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}"
    )
    print(f"{'':50}{'ours':>10}{'peak':>8}  {'against':20}{'theirs':>10}{'ratio':>8}{'aim':>7}")
    for name in arguments.races or RACES:
        title, make = RACES[name]
        ours, peers = make(lambda b: max(b // share, 5))
        ours()
        peak = peak_mebibytes(ours)
        own, *others = best_times([ours, *(call for call, _ in peers.values())], rounds, patience)
        for (peer, (_, aim)), theirs in zip(peers.items(), others):
            verdict = "not installed" if np.isnan(theirs) else "short" * bool(theirs / own < aim)
            print(
                f"{title:50}{1000 * own:8.1f}ms{peak:5.0f}MiB  {peer:20}{1000 * theirs:8.0f}ms"
                f"{theirs / own:7.3g}x{aim:6g}x  {verdict}",
                flush=True,
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
