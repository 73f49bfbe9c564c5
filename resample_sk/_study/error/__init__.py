"""Losses and scores, as statistics of a model's fits."""
