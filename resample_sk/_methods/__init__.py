"""Procedures on a study: intervals, after-bootstrap analyses and prediction error."""
