"""Type aliases that every layer shares."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
"""An array of floats."""

IntArray: TypeAlias = NDArray[Any]
BoolArray: TypeAlias = NDArray[Any]

Estimator: TypeAlias = Any
"""Anything that follows scikit-learn's estimator conventions."""
