"""The functions for plain statistics."""
