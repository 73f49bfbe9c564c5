"""From the ``scheme=`` argument to a checked scheme object."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import partial
from typing import Any, TypeVar

from .._data.design import Design
from .._typing import Array
from .._validation import check_choice
from ._base import Scheme
from ._bayesian import Bayesian
from ._block import Block
from ._deletion import DeleteOne, DeletionPlan, DeletionScheme
from ._half_samples import HalfSamples
from ._paired import Paired
from ._parametric import Parametric, RandomizedLabels
from ._plan import BootstrapPlan
from ._pooled import Pooled
from ._residual import Residual, Wild
from ._sample import Sample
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
    """A checked copy of a bootstrap scheme, or the scheme with this name."""
    if isinstance(scheme, DeletionScheme):
        raise ValueError(f"{scheme!r} is a jackknife scheme. Use JackknifeBias or jackknife().")
    return _resolve(scheme, Scheme, _BOOTSTRAP)


def jackknife_scheme(scheme: Any) -> DeletionScheme:
    """A checked copy of a jackknife scheme, or the scheme with this name."""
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


def bootstrap_plan(scheme: Scheme, sample: Sample, n_resamples: int) -> BootstrapPlan:
    """Apply a bootstrap scheme to a data set."""
    return scheme._plan(sample, n_resamples)


def jackknife_plan(
    scheme: DeletionScheme, sample: Sample, design: Design | None = None
) -> DeletionPlan:
    """Apply a jackknife scheme to a data set, or to another design of its rows."""
    return scheme._plan(sample, design)


def deleted_units(scheme: DeletionScheme, design: Design, seed: int) -> Any:
    """The units that each replicate leaves out: a matrix, or a list of arrays of unequal length."""
    return scheme._deleted(design, seed)


def randomized_plan(
    scheme: RandomizedLabels, sample: Sample, n_resamples: int
) -> tuple[BootstrapPlan, Array]:
    """The plan of randomized labels, and the class probabilities that they are drawn from."""
    return scheme._error_plan(sample, n_resamples), scheme._probabilities(sample)


def is_users_own(scheme: Scheme) -> bool:
    """Whether the scheme is defined by ``draw`` alone, as a user's subclass is."""
    return type(scheme)._plan is Scheme._plan
