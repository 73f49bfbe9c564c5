"""Refusing what the batched engine does not understand."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ..._typing import Estimator

MAX_ORDER = 1000
"""The most unknowns in one linear system: each such matrix takes 8 MB."""


class NotBatchable(Exception):
    """The batched engine cannot stand in for a fit. The message is a clause that says why."""


def check_settings(estimator: Estimator, free: Collection[str], **allowed: Collection[Any]) -> None:
    """Refuse an estimator unless each parameter is named in `free` or has an `allowed` value.

    A parameter that a later scikit-learn adds is in neither, so it is refused too.
    """
    for name, value in estimator.get_params(deep=False).items():
        if name not in free and not any(_same(value, option) for option in allowed.get(name, ())):
            raise NotBatchable(f"{type(estimator).__name__}({name}={value!r}) is not batched")


def _same(value: Any, option: Any) -> bool:
    return value is option or (np.isscalar(value) and bool(value == option))
