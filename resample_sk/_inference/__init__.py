"""The formulas: arrays in, arrays out. Replicates run along the first axis."""
