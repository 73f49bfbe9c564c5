"""Evaluates on resamples: the joblib loop, refitting, failures."""
