"""Plots of results, as scikit-learn Displays."""
