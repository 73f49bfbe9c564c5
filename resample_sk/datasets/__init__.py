"""The small data sets of Efron's papers."""

from ._papers import load_law_school, load_leukemia, load_patch, load_tau

__all__ = ["load_law_school", "load_leukemia", "load_patch", "load_tau"]
