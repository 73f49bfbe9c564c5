"""Studies of predictions that are made once, so that a resample only weights their rows anew."""
