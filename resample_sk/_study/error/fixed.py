"""The study of ``bootstrap_score``."""

from ..fixed.scorers import ScoreStudy

__all__ = ["ScoreStudy"]
