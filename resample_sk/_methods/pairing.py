"""Making sure that two runs used the same rows and the same resamples, so that they are paired."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from .._data import rows as containers
from .._data.design import Design
from .._study.derived import DerivedStudy
from .._study.difference import DifferenceStudy
from .._study.fixed.scorers import ScoreStudy
from .._study.fixed.study import FixedStudy
from .._study.model import ModelStudy
from .._study.plain.study import PlainStudy
from .._study.study import Study
from ..schemes._plan import Plan
from ..schemes._resamples import Resamples

_CELLS_TO_COMPARE = 2**21

_SAME_ROWS = (
    "Give both the same rows, in the same order, with the same y, groups and strata; their columns "
    "may differ. Results from separate samples are not paired: for those, pass both samples to "
    "bootstrap() with a statistic that takes their difference."
)


def check_same_rows(a: Study, b: Study) -> None:
    if reason := _why_other_rows(_of_data(a), _of_data(b)):
        raise ValueError(f"a and b cannot be compared, because {reason}. {_SAME_ROWS}")


def check_same_resamples(a: Plan, b: Plan, cure: str) -> None:
    if a.n_resamples != b.n_resamples:
        reason = f"a has {a.n_resamples:,} and b has {b.n_resamples:,}"
    else:
        # All are compared, unless the data are so large that only some at each end can be.
        total = a.n_resamples
        half = min((total + 1) // 2, max(2, _CELLS_TO_COMPARE // a.design.n_rows))
        ends = (0, half), (total - half, total)
        if all(_is_same_block(a.resamples(*end), b.resamples(*end)) for end in ends):
            return
        reason = "they drew different rows"
        if _is_simulated(a) or _is_simulated(b):
            reason = "each simulated new data of its own"
            cure = f"Use a scheme that draws rows, such as scheme='paired'. {cure}"
    raise ValueError(
        f"a and b cannot be compared, because they did not use the same resamples: {reason}. {cure}"
    )


def is_same(a: Any, b: Any) -> bool:
    """Whether two containers hold the same values, with NaN equal to NaN."""
    if a is None or b is None:
        return a is b
    a, b = _plain(a), _plain(b)
    if a.shape != b.shape or (a.dtype.names is None) != (b.dtype.names is None):
        return False
    if a.dtype.names is not None:
        return a.tolist() == b.tolist()
    if a.dtype.kind in "biuf" and b.dtype.kind in "biuf":
        return bool(np.array_equal(a, b, equal_nan=True))
    return bool(np.array_equal(a.astype(str), b.astype(str)))


def _why_other_rows(a: Study, b: Study) -> str | None:
    if a.design.n_rows != b.design.n_rows:
        return f"a has {a.design.n_rows:,} rows and b has {b.design.n_rows:,}"
    if not _is_same_design(a.design, b.design):
        return "their groups or strata differ"
    first, second = _evidence(a), _evidence(b)
    # Independent samples are resampled separately, so each of them must be shared.
    shared = all if len(a.design.sample_sizes) > 1 else any
    if not shared(any(is_same(one, other) for other in second) for one in first):
        what = "data" if isinstance(a, PlainStudy) or isinstance(b, PlainStudy) else "values of y"
        return f"their {what} differ"
    if _is_shuffled(a.labels, b.labels) or _is_shuffled(_features(a), _features(b)):
        return "their rows are in different orders"
    return None


def _of_data(study: Study) -> Study:
    """The study that holds the data."""
    if isinstance(study, DerivedStudy):
        return _of_data(study.parent)
    return _of_data(study.first) if isinstance(study, DifferenceStudy) else study


def _evidence(study: Study) -> list[Any]:
    """The arrays that identify a study's rows. Two models of one y may read different columns."""
    if isinstance(study, PlainStudy):
        return study.arrays
    if isinstance(study, FixedStudy):
        return [study.y_true]
    assert isinstance(study, ModelStudy)
    data = study.fitter.data
    return [data.X if data.y is None else data.y]


def _features(study: Study) -> Any:
    X = study.fitter.data.X if isinstance(study, ModelStudy | ScoreStudy) else None
    try:
        return None if X is None else containers.as_floats(X)
    except (TypeError, ValueError):  # they are text or sparse, so y alone must tell
        return None


def _is_shuffled(a: Any, b: Any) -> bool:
    """Whether two columns or tables hold the same values, but in other orders."""
    if a is None or b is None or is_same(a, b):
        return False
    a, b = (v if v.dtype.kind in "biuf" else v.astype(str) for v in (_plain(a), _plain(b)))
    if a.shape != b.shape or not is_same(np.sort(a, axis=0), np.sort(b, axis=0)):
        return False
    # A column that is in step, and not constant, shows that only the other columns were shuffled.
    return a.ndim != 2 or not np.any(np.all(a == b, axis=0) & np.any(a != a[0], axis=0))


def _is_same_design(a: Design, b: Design) -> bool:
    same_units = is_same(a.unit_of_row, b.unit_of_row)
    return same_units and is_same(a.stratum_codes, b.stratum_codes)


def _is_same_block(a: Resamples, b: Resamples) -> bool:
    if not all(is_same(getattr(a, name), getattr(b, name)) for name in ("y", "labels", "values")):
        return False
    tests = (np.concatenate(getattr(block, "tests", [[]])) for block in (a, b))
    return is_same(*tests) and is_same(a.row_weights(), b.row_weights())


def _is_simulated(plan: Plan) -> bool:
    first = plan.resamples(0, 1)
    return any(part is not None for part in (first.y, first.labels, first.values))


def _plain(values: Any) -> Any:
    """An array, without the axis that a single column adds."""
    array = np.asarray(values.toarray() if sparse.issparse(values) else values)
    return array[:, 0] if array.shape[1:] == (1,) else array
