"""The warning that this package raises."""

__all__ = ["ResamplingWarning"]


class ResamplingWarning(UserWarning):
    """A resampling result needs care: the message says why, and what to do."""
