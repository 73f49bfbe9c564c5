"""Run the races and the simulations, or those that are named. Each prints a Markdown table.

python -m benchmarks.effects [races] [forests] [importance] [--quick]
"""

import argparse

from . import forests, importance, races

PARTS = {"races": races, "forests": forests, "importance": importance}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
parser.add_argument("--quick", action="store_true", help="only check that they run")
arguments = parser.parse_args()
if unknown := set(arguments.parts) - PARTS.keys():
    parser.error(f"unknown part: {', '.join(unknown)}")
for name in arguments.parts or PARTS:
    PARTS[name].main(arguments.quick)
    print()
