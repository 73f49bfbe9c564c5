"""Reading a statistic from a refit, laid out as it is in the full fit."""
