"""A statistic with its data, plain or of a model, and what can be run on either."""
