"""Whether a bagged ensemble has enough members for its standard errors."""

from __future__ import annotations

import numpy as np

from .._inference.bagging import MonteCarlo
from .._typing import Array

# Monte Carlo errors as shares of a variance. A standard error's share is half as large.
_TOLERATED, _ADVISED = 0.5, 0.3
# A low value of the variance over the members' own, for when it is lost in the noise.
_LOW_RATIO = 0.05


def too_few_members(
    monte_carlo: MonteCarlo, uncorrected: Array, member_variance: Array, member_name: str
) -> list[str]:
    """Judged on the mean over all the values asked for, which is less noisy than any one."""
    varies = member_variance > 0
    if not varies.any():
        return []
    ratio = float(np.mean(uncorrected[varies] / member_variance[varies]) - monte_carlo.bias(1.0))
    noise = float(monte_carlo.error(0, 1))
    if ratio > 0 and monte_carlo.error(ratio, 1) <= _TOLERATED * ratio:
        return []
    if ratio > noise:
        size = f"about {monte_carlo.error(ratio, 1) / ratio / 2:.0%}"
    else:
        size, ratio = "as large as themselves", min(noise, _LOW_RATIO)
    needed = monte_carlo.members_for(_ADVISED, ratio)
    unit = 10 ** max(int(np.log10(needed)) - 1, 0)
    return [
        f"{monte_carlo.n_members:,} {member_name}s are too few for these standard errors: their "
        f"Monte Carlo error is {size}. About {int(np.ceil(needed / unit)) * unit:,} {member_name}s "
        f"would bring it to {_ADVISED / 2:.0%}. Raise n_estimators."
    ]
