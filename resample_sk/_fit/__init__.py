"""Fitting an estimator to blocks of resamples, by refitting clones or by a batched solver."""
