"""``derive`` and ``contrast``, which every result with one estimate has."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from .._messages import announce
from .._study.derivation import Derivation, derivation_from
from .._typing import Array

_R = TypeVar("_R", bound="Derivable")


class Derivable:
    """A mixin for results. A subclass defines ``_derived``."""

    _saved: dict[str, Any]

    def derive(self: _R, function: Callable[[Any], Any], names: Any = None) -> _R:
        """The result for a function of the statistic, such as odds ratios from coefficients.

        Nothing is resampled again. The new result is of the same class and has all its methods.
        Its intervals are those of the new statistic, from its own influence values.

        Parameters
        ----------
        function : callable
            Takes an array shaped like ``estimate``, and returns a number, an array, a dict or a
            Series. ``names.index`` gives a component's place in the flattened array.
        names : list of str, default=None
            A name for each new component. By default they are the labels of a dict or Series, or
            this result's own names if the shape stays the same.

        Returns
        -------
        A result of the same class

        See Also
        --------
        contrast : For weighted sums of the components, by name.

        Notes
        -----
        The function is applied to the estimate and to each replicate. An output that depends on a
        missing value is missing. A result without replicates uses the delta method: with J and H
        the function's first and second derivatives at the estimate, the influence values are
        multiplied by J, and the bias is ``J bias + trace(H covariance) / 2``. That needs a smooth
        function.
        """
        return self._derived_by({"function": function, "names": names})

    def contrast(self: _R, weights: Any) -> _R:
        """The result for weighted sums of the components, such as a difference of two of them.

        It is as ``derive``, but a component with the weight 0 may be missing without harm.

        Parameters
        ----------
        weights : dict or array-like
            ``{name: weight}`` gives one number, and ``{label: {name: weight}, ...}`` one for each
            label. A vector has a weight for each entry of ``names``, and a matrix has such a
            vector in each row. A Series is read as a dict, and a data frame as one for each row.

        Returns
        -------
        A result of the same class
        """
        return self._derived_by({"weights": weights, "names": None})

    def _derived_by(self: _R, arguments: dict[str, Any]) -> _R:
        saved = self._saved
        derivation = derivation_from(arguments, self._flat_value, saved["shape"], saved["names"])
        result = self._derived(derivation)
        # The warnings that it inherits have been given already.
        announce(note for note in result._saved["notes"] if note not in saved["notes"])
        return result

    @property
    def _flat_value(self) -> Array:
        return self._saved["estimate"]

    def _derived(self: _R, derivation: Derivation) -> _R:
        raise NotImplementedError
