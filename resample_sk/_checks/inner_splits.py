"""Inner splits that put copies of a row, or the rows of a cluster, on both sides."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._fit.fitter import Fitter
from .._fit.refit import inner_cv
from ..schemes._plan import Plan


def leak_notes(fitter: Fitter, plan: Plan) -> Iterator[str]:
    """Warn of inner splits that will put copies of a row, or one cluster, on both sides."""
    reasons = list(dict.fromkeys(inner_cv.leaks(fitter.estimator, fitter.data.n_rows)))
    if not reasons:
        return
    some = plan.resamples(0, min(plan.n_resamples, 8))
    has_copies = any(np.bincount(some.rows(b)[0]).max() > 1 for b in range(len(some)))
    if has_copies or fitter.design.clustered:
        what = "Copies of a row" if has_copies else "Rows of a cluster"
        for reason in reasons:
            yield (
                f"{what} will fall on both sides of an inner split, which favours "
                f"overfitting in every refit. They cannot be kept together in {reason}."
            )
