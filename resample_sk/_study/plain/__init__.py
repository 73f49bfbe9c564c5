"""Studies of a plain function of the data, with no estimator."""
