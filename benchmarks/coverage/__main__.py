"""Print, for each case and method, how often the 95% interval covers the truth, and its width."""

import argparse
import warnings
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from .cases import CASES

SEED = 3
_BATCHES_AT_ONCE = 100
_HEADER = "trials", "covers", "MC error", "too high", "too low", "rejects", "width", "over BCa"
_DEFAULTS = [
    ("paired", "block"),
    ("wild",),
    ("bayesian",),
    ("subsample",),
    ("jackknife",),
    ("infinitesimal",),
]
_OTHERS = [("bca",), ("scipy BCa",), ("statsmodels HC3", "statsmodels cluster")]


def draw(name, seed, number):
    """One batch's truth and methods."""
    rng = np.random.default_rng([seed, number, *name.encode()])
    return CASES[name].batch(rng, int(rng.integers(2**63)))


def batch(name, seed, number, wanted):
    """For each method and trial: is the truth below, is it above, the width, and the p-value."""
    (truth, methods), outcomes = draw(name, seed, number), {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for method in wanted:
            low, high, *p = map(np.ravel, methods[method]())
            p = p[0] if p else np.nan * low
            outcomes[method] = np.array([~(low <= truth), truth > high, high - low, p])
    return outcomes


def run(name, arguments):
    """The outcomes of each method, batch by batch, going on from any that were kept."""
    seed, n_batches = arguments.seed, arguments.batches or CASES[name].n_batches
    kept = arguments.resume and arguments.resume / f"{name}-{seed}.npz"
    found = {method: [] for method in draw(name, seed, 0)[1]}
    if kept and kept.exists():
        found |= {method: list(rows) for method, rows in np.load(kept).items()}
    chosen = [method for method in found if method not in arguments.skip]
    for start in range(0, n_batches, _BATCHES_AT_ONCE):
        numbers = range(start, min(start + _BATCHES_AT_ONCE, n_batches))
        todo = {number: [m for m in chosen if len(found[m]) <= number] for number in numbers}
        jobs = [delayed(batch)(name, seed, *pair) for pair in todo.items() if pair[1]]
        for outcomes in Parallel(arguments.jobs)(jobs):
            for method, outcome in outcomes.items():
                found[method].append(outcome)
        if kept and jobs:
            kept.parent.mkdir(parents=True, exist_ok=True)
            np.savez(kept, **found)
    return {method: np.array(rows[:n_batches]) for method, rows in found.items() if rows}


def percent_covered(batches):
    return round(100 * float(1 - batches[:, :2].max(axis=1).mean()), 1)


def table(title, found):
    """The width is the median. "rejects" is how often the truth gets a p-value of at most 0.05."""
    lines = [title, " " * 22 + "".join(f"{name:>9}" for name in _HEADER)]
    for method, batches in found.items():
        below, above, widths, p = batches.swapaxes(0, 1)
        covers, width = 1 - np.maximum(below, above).mean(axis=1), np.median(widths)
        error = covers.std() / np.sqrt(max(len(covers) - 1, 1))
        cells = [f"{below.size:,}", f"{percent_covered(batches)}%", f"{error:.2%}"]
        cells += [f"{below.mean():.1%}", f"{above.mean():.1%}"]
        cells += ["" if np.isnan(p).all() else f"{np.mean(p <= 0.05):.1%}", f"{width:.3f}"]
        if "bca" in found:
            cells.append(f"{width / np.median(found['bca'][: len(covers), 2]):.2f}")
        lines.append(f"{method:22}" + "".join(f"{cell:>9}" for cell in cells))
    return "\n".join(lines) + "\n"


def manual_row(name, found):
    """A line of the table in docs/validation.md. Bold marks a default outside 93 to 97.5."""

    def cell(methods, is_default):
        batches = next((found[method] for method in methods if method in found), None)
        if batches is None:
            return ""
        covers = percent_covered(batches)
        return f"**{covers}**" if is_default and not 93 <= covers <= 97.5 else str(covers)

    cells = [cell(methods, True) for methods in _DEFAULTS] + [cell(m, False) for m in _OTHERS]
    return f"| {CASES[name].title} | {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; by default all")
    parser.add_argument("--batches", type=int, help="by default, enough for an error of 0.5 points")
    parser.add_argument("--quick", action="store_true", help="one batch of each, to see it run")
    parser.add_argument("--skip", nargs="*", default=[], help="methods not to run")
    parser.add_argument("--resume", type=Path, help="a folder in which to keep finished batches")
    parser.add_argument("--manual", action="store_true", help="print the rows of the manual")
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    if arguments.quick:
        arguments.batches = arguments.jobs = 1
    for name in arguments.cases or CASES:
        found = run(name, arguments)
        text = manual_row(name, found) if arguments.manual else table(CASES[name].title, found)
        print(text, flush=True)


if __name__ == "__main__":
    main()
