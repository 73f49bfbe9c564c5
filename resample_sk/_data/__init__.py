"""The user's containers: cutting their rows, and reading clusters and strata."""
