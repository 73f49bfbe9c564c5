"""What we know of each scikit-learn class, a family to a file."""
