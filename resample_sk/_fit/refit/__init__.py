"""Refitting an estimator on a resample, so that the refit means what the full fit means."""
