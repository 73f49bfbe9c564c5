"""Confidence limits and p-values."""
