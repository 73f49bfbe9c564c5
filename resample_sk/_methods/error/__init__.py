"""The estimates of prediction error."""
