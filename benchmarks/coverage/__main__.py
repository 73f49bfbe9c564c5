"""Print, for each case and method, how often the 95% interval covers the truth, and its width."""

import argparse
import warnings
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from .cases import CASES

SEED = 2
_STEP = 200
_HEADER = "trials", "covers", "MC error", "too high", "too low", "rejects", "width", "over BCa"


def draw(name, seed, number):
    """One data set's truth and methods."""
    rng = np.random.default_rng([seed, number, *name.encode()])
    return CASES[name][1](rng, int(rng.integers(2**63)))


def trial(name, seed, number, wanted):
    """For each method: whether the truth is below it, whether above, its width and its p-value."""
    (truth, methods), outcomes = draw(name, seed, number), {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for method in wanted:
            low, high, p = (*np.ravel(methods[method]()), np.nan)[:3]
            outcomes[method] = not low <= truth, truth > high, high - low, p
    return outcomes


def run(name, n_trials, arguments):
    """The outcomes of each method, a row for each trial, going on from any that were kept."""
    seed, kept = (
        arguments.seed,
        arguments.resume and arguments.resume / f"{name}-{arguments.seed}.npz",
    )
    found = {method: [] for method in draw(name, seed, 0)[1]}
    if kept and kept.exists():
        found |= {method: list(rows) for method, rows in np.load(kept).items()}
    chosen = [m for m in found if m not in arguments.skip]
    for start in range(0, n_trials, _STEP):
        numbers = range(start, min(start + _STEP, n_trials))
        todo = {number: [m for m in chosen if len(found[m]) <= number] for number in numbers}
        jobs = [delayed(trial)(name, seed, *pair) for pair in todo.items() if pair[1]]
        for outcomes in Parallel(arguments.jobs)(jobs):
            for method, outcome in outcomes.items():
                found[method].append(outcome)
        if kept and jobs:
            kept.parent.mkdir(parents=True, exist_ok=True)
            np.savez(kept, **found)
    return {method: np.array(rows[:n_trials]) for method, rows in found.items() if rows}


def table(title, found):
    """The width is the median. "rejects" is how often the truth gets a p-value of at most 0.05."""
    lines = [title, " " * 24 + "".join(f"{name:>9}" for name in _HEADER)]
    for method, rows in found.items():
        (below, above, widths, p), n = rows.T, len(rows)
        covers, width = 1 - np.maximum(below, above).mean(), np.median(widths)
        shares = covers, np.sqrt(covers * (1 - covers) / n), below.mean(), above.mean()
        cells = [f"{n:,}", *(f"{share:.1%}" for share in shares)]
        cells += ["" if np.isnan(p).all() else f"{np.mean(p <= 0.05):.1%}", f"{width:.3f}"]
        cells += [f"{width / np.median(found['bca'][:n, 2]):.2f}"] if "bca" in found else []
        lines.append(f"{method:24}" + "".join(f"{cell:>9}" for cell in cells))
    return "\n".join(lines) + "\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; by default all")
    parser.add_argument("--trials", type=int, help="by default, 1,000 to 3,500 for each case")
    parser.add_argument("--quick", action="store_true", help="one trial of each, to see it run")
    parser.add_argument("--skip", nargs="*", default=[], help="methods not to run")
    parser.add_argument("--resume", type=Path, help="a folder in which to keep finished trials")
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    if arguments.quick:
        arguments.trials = arguments.jobs = 1
    for name in arguments.cases or CASES:
        title, _, n_trials = CASES[name]
        print(table(title, run(name, arguments.trials or n_trials, arguments)), flush=True)


if __name__ == "__main__":
    main()
