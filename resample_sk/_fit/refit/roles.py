"""Finding out what each fit parameter describes: the rows, their order, or something else.

A role is stated by the user, known from the estimator's library, or found by trial fits. If none
of these settles it, it is assumed, and ``Data.assumed`` records that.
"""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from ..._data import rows
from ..._data.data import Data
from ..._data.fit_params import (
    OFFSET,
    ROW,
    RUNS,
    SIZES,
    WHOLE,
    are_sizes,
    group_of_row,
    run_lengths,
)
from ..._data.layout import check_length
from ..._run.capture import captured
from ..._typing import Estimator
from ...schemes._resamples import Resamples
from ..known.fit_params import known_role
from ..known.offsets import is_offset
from .refitter import Refitter
from .weighting import takes_groups

# Trying k parameters takes up to 2^k fits, though most of them fail at once.
_MAX_TRIED = 4
_NAME_OF_OTHER_ROWS = re.compile(r"(^|_)(val|valid|validation|eval|test|dev|holdout|calib\w*)($|_)")


def with_roles(estimator: Estimator, data: Data, seed: int) -> Data:
    """The data, with a role for every fit parameter."""
    if data.groups is not None and _predicts_by_group(estimator):
        data = replace(data, roles={**data.roles, "groups": OFFSET})
    if not data.params:
        return data
    roles, assumed, unknown, n = dict(data.roles), [], [], data.n_rows
    for name, value in data.params.items():
        role = roles.get(name) or known_role(estimator, name)
        by_length = data.role(name)
        if value is None or (role == ROW and not rows.has_rows(value) and name not in data.roles):
            role = WHOLE  # such as one offset for all the rows
        elif role == ROW and name not in data.roles:
            check_length(name, value, n)
        if role in (None, ROW) and by_length == ROW and is_offset(estimator, name):
            role = OFFSET
        elif role is None and by_length == ROW:
            unknown.append(name)
        elif role is None and (are_sizes(value, n) or _holds_rows(value, n)):
            role = SIZES if are_sizes(value, n) else WHOLE
            assumed.append(name)
        roles[name] = role or by_length
    data = _with_groups_as_clusters(replace(data, roles=roles))
    tried, doubtful = _try(estimator, data, seed, unknown) if unknown else ({}, [])
    return replace(data, roles={**roles, **tried}, assumed=(*assumed, *doubtful))


def _predicts_by_group(estimator: Estimator) -> bool:
    """Whether it gets the wrapper's ``groups`` and predicts with them, as a mixed model does."""
    return takes_groups(estimator) and is_offset(estimator, "groups")


def _holds_rows(value: Any, n: int) -> bool:
    """Whether a dict, list or tuple holds something with an entry for each row."""
    if not isinstance(value, dict | list | tuple):
        return False
    items = value.values() if isinstance(value, dict) else value
    return any((rows.has_rows(v) and rows.count(v) == n) or _holds_rows(v, n) for v in items)


def _with_groups_as_clusters(data: Data) -> Data:
    """Groups of consecutive rows are resampled whole, so each must lie within a cluster."""
    for name, role in data.roles.items():
        if role not in (SIZES, RUNS):
            continue
        sizes = data.params[name] if role == SIZES else run_lengths(data.params[name])
        if not are_sizes(sizes, data.n_rows):
            raise ValueError(
                f"{name} must hold the sizes of consecutive groups of rows: positive whole "
                f"numbers that add up to the {data.n_rows} rows of X."
            )
        group = group_of_row(sizes)
        if role == SIZES:
            data = replace(data, params={**data.params, name: np.bincount(group)})
        if data.groups is None:
            data = replace(data, groups=group)
        cluster = data.layout.design.unit_of_row
        assert cluster is not None
        if np.any((np.diff(group) == 0) & (np.diff(cluster) != 0)):
            raise ValueError(
                f"The clusters in groups divide some of the groups of rows that {name} describes, "
                "which must be resampled whole. Leave groups out, or give coarser clusters."
            )
    return data


def _try(
    estimator: Estimator, data: Data, seed: int, names: list[str]
) -> tuple[dict[str, str], list[str]]:
    """The roles of parameters that have n entries, and the names of those that stay in doubt.

    The estimator is fitted without one row. A parameter that it then refuses to take whole belongs
    to the rows, and one that it refuses to take cut does not.
    """

    def can_fit(whole: tuple[str, ...]) -> bool:
        trial = replace(data, roles={**data.roles, **dict.fromkeys(whole, WHOLE)})
        design = data.layout.design
        fewer = Resamples(design, 1, changed=np.array([[design.n_units - 1]]))
        try:
            with captured():
                Refitter(estimator, trial, seed)(fewer, 0)
        except Exception:
            return False
        return True

    subsets = (some for k in range(len(names) + 1) for some in combinations(names, k))
    possible = list(map(set, filter(can_fit, subsets))) if len(names) <= _MAX_TRIED else []
    if not possible:
        possible = [set(), set(names)]
    surely_whole, maybe_whole = set.intersection(*possible), set.union(*possible)
    doubtful = [name for name in names if name in maybe_whole - surely_whole]
    guessed = {name for name in doubtful if _suggests_other_rows(name, data)}
    whole = min((some for some in possible if some >= guessed), key=len, default=guessed)
    return {name: WHOLE if name in whole else ROW for name in names}, doubtful


def _suggests_other_rows(name: str, data: Data) -> bool:
    """Which way to lean when trials cannot tell. The user is told what was assumed."""
    shape, shape_of_X = (getattr(values, "shape", ()) for values in (data.params[name], data.X))
    is_like_X = len(shape) > 1 and shape == shape_of_X
    return is_like_X or bool(_NAME_OF_OTHER_ROWS.search(name.rpartition("__")[2].lower()))
