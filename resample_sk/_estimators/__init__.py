"""The scikit-learn face: thin classes, one to a file."""
