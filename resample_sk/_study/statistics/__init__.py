"""What a study reads from a model's fits: coefficients, attributes, predictions or a function."""
