"""Rerun the papers' experiments, and fail if a figure differs for no recorded cause."""

import argparse
import sys

from ._experiments import Experiment, discover
from ._figures import STANDARD_ERRORS
from ._printing import comparison, tally

# A few trials give rough errors, and CI must not fail by chance whenever the random numbers change.
QUICK_STANDARD_ERRORS = 5


def is_named(experiment: Experiment, name: str) -> bool:
    """``e80``, ``e80-10`` and ``e80-10.1`` all name the experiment ``e80-10.1``."""
    return experiment.name == name or experiment.name.startswith((f"{name}-", f"{name}."))


def main(arguments: list[str] | None = None) -> int:
    experiments = discover()
    known = ", ".join(e.name for e in experiments)
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"a paper, a chapter, or any of {known}")
    parser.add_argument("--quick", action="store_true", help="few trials, so wider tolerances")
    options = parser.parse_args(arguments)
    for name in options.names:
        if not any(is_named(e, name) for e in experiments):
            parser.error(f"no experiment is called {name!r}; choose from {known}")

    results = {}
    for experiment in experiments:
        if not options.names or any(is_named(experiment, name) for name in options.names):
            results[experiment.name] = experiment.run(quick=options.quick)
            print(comparison(experiment, results[experiment.name]), end="\n\n", flush=True)
    print(tally(results))
    limit = QUICK_STANDARD_ERRORS if options.quick else STANDARD_ERRORS
    failed = [
        f"{name}: {figure.label}"
        for name, figures in results.items()
        for figure in figures
        if not figure.is_within(limit) and not figure.cause
    ]
    if failed:
        print(f"\nBeyond {limit} standard errors, for no recorded cause:", *failed, sep="\n  ")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
