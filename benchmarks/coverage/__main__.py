"""Print, for each case and method, the coverage, each tail's misses and the median width."""

import argparse
import warnings

import numpy as np
from joblib import Parallel, delayed

from .cases import CASES


def trial(name, number):
    """For each method: whether the truth is below the interval, whether above, and the width."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        truth, intervals = CASES[name][1](np.random.default_rng([*name.encode(), number]))
    limits = {method: np.ravel(interval) for method, interval in intervals.items()}
    return {m: (not low <= truth, truth > high, high - low) for m, (low, high) in limits.items()}


def report(name, n_trials, n_jobs):
    trials = Parallel(n_jobs)(delayed(trial)(name, number) for number in range(n_trials))
    error = np.sqrt(0.95 * 0.05 / n_trials)
    print(f"\n{CASES[name][0]}: {n_trials:,} trials, Monte Carlo error about {error:.1%}")
    print(f"{'':26}{'covers':>8}{'too high':>10}{'too low':>9}{'width':>8}")
    for method in trials[0]:
        below, above, width = np.array([outcome[method] for outcome in trials]).T
        print(
            f"{method:26}{1 - np.maximum(below, above).mean():8.1%}{below.mean():10.1%}"
            f"{above.mean():9.1%}{np.median(width):8.3f}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; by default all")
    parser.add_argument("--trials", type=int, help="by default, 1,000 to 5,000 for each case")
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    for name in arguments.cases or CASES:
        report(name, arguments.trials or CASES[name][2], arguments.jobs)
