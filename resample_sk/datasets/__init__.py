"""The small data sets of Efron's papers, and a table of mixed types for the examples."""

from ._papers import load_law_school, load_leukemia, load_patch, load_tau
from ._penguins import load_penguins

__all__ = ["load_law_school", "load_leukemia", "load_patch", "load_penguins", "load_tau"]
