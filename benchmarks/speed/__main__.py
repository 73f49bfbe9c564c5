"""Time us and each peer in turn, and print the table of docs/performance.md.

Each side has one job and one BLAS thread, and its best time counts. Ours is the whole public call.
A slow peer is timed on a share of the resamples, and its time is scaled up.
"""

import argparse
import platform
import warnings

import numpy as np
import scipy
import sklearn
from joblib import cpu_count
from threadpoolctl import threadpool_limits

from .races import RACES
from .timing import seconds


def best_times(calls, rounds, patience):
    """The sides take turns, so that a slow spell of the machine falls on all of them."""
    with threadpool_limits(1):
        return np.min([[seconds(call, patience) for call in calls] for _ in range(rounds)], axis=0)


def duration(time):
    return f"{time:.1f} s" if time >= 1 else f"{1000 * time:.{0 if time >= 0.01 else 1}f} ms"


def ratio(times):
    if np.isnan(times):
        return "not installed"
    return f"{times:.{0 if times >= 10 else 1 if times >= 2 else 2}f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("races", nargs="*", help=f"any of {', '.join(RACES)}; by default all")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--patience", type=float, default=0.5, help="seconds for a side in a round")
    parser.add_argument("--quick", action="store_true", help="only show that the races run")
    arguments = parser.parse_args()
    rounds, patience = (1, 0) if arguments.quick else (arguments.rounds, arguments.patience)
    versions = ", ".join(f"{m.__name__} {m.__version__}" for m in (np, scipy, sklearn))
    print(
        f"{cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}"
    )
    print("\n| work | B | ours | against | times as fast |\n|---|---:|---:|---|---:|")
    for name in arguments.races or RACES:
        title, b, make = RACES[name]
        b = b and (5 if arguments.quick else b)
        ours, peers = make(b)
        own, *others = best_times([ours, *peers.values()], rounds, patience)
        first = [title, f"{b:,}" if b else "", duration(own)]
        for peer, theirs in zip(peers, others):
            print(f"| {' | '.join([*first, peer, ratio(theirs / own)])} |", flush=True)
            first = ["", "", ""]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()
