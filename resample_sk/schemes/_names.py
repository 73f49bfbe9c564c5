"""From the ``scheme=`` argument to a checked scheme object."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import partial
from typing import Any, TypeVar

from .._validation import check_choice
from ._base import Scheme
from ._bayesian import Bayesian
from ._block import Block
from ._deletion import DeleteOne, DeletionScheme
from ._half_samples import HalfSamples
from ._paired import Paired
from ._parametric import Parametric, RandomizedLabels
from ._pooled import Pooled
from ._residual import Residual, Wild
from ._smoothed import Smoothed
from ._subsample import Subsample, TypicalValues

_S = TypeVar("_S", Scheme, DeletionScheme)

_BOOTSTRAP: dict[str, Callable[[], Scheme]] = {
    "paired": Paired,
    "stratified": partial(Paired, stratify=True),
    "balanced": partial(Paired, balanced=True),
    "residual": Residual,
    "wild": Wild,
    "parametric": Parametric,
    "randomized": RandomizedLabels,
    "smoothed": Smoothed,
    "bayesian": Bayesian,
    "pooled": Pooled,
    "block": Block,
    "subsample": Subsample,
    "half_sample": HalfSamples,
    "typical_value": TypicalValues,
}


def bootstrap_scheme(scheme: Any) -> Scheme:
    if isinstance(scheme, DeletionScheme):
        raise ValueError(f"{scheme!r} is a jackknife scheme. Use JackknifeBias or jackknife().")
    return _resolve(scheme, Scheme, _BOOTSTRAP)


def jackknife_scheme(scheme: Any) -> DeletionScheme:
    if isinstance(scheme, Scheme):
        raise ValueError(f"{scheme!r} is a bootstrap scheme. Use BootstrapSE or bootstrap().")
    return _resolve(scheme, DeletionScheme, {"delete_one": DeleteOne})


def _resolve(scheme: Any, base: type[_S], names: Mapping[str, Callable[[], _S]]) -> _S:
    if isinstance(scheme, type) and issubclass(scheme, base):
        raise ValueError(f"scheme takes an object, not a class. Write {scheme.__name__}(...).")
    if not isinstance(scheme, base):
        check_choice("scheme", scheme, names)
        return names[scheme]()
    scheme._check()
    # A copy, because the result makes its resamples again long after the user may have changed it.
    copy = object.__new__(type(scheme))
    vars(copy).update({k: v if callable(v) else deepcopy(v) for k, v in vars(scheme).items()})
    return copy
