"""A study: data, a fitter and a statistic together. It alone starts work on resamples."""
