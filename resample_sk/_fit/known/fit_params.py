"""What the fit parameters of scikit-learn and of some other libraries describe."""

from __future__ import annotations

from sklearn.utils.validation import has_fit_parameter

from ..._data.fit_params import ROW, RUNS, SIZES, WHOLE
from ..._typing import Estimator
from .composites import everything_in, fit_library

# These names mean the same in every estimator that follows scikit-learn's conventions.
_CONVENTIONAL = {"sample_weight": ROW, "groups": ROW}

# For each library, the parameters that belong to the rows or describe their order. Every other
# parameter of that library's ``fit`` is passed whole: validation sets, starting values and so on.
_BY_LIBRARY = {
    "sklearn": {"W": ROW, "init": ROW},
    "lightgbm": {"init_score": ROW, "group": SIZES},
    "xgboost": {"base_margin": ROW, "qid": RUNS, "group": SIZES},
    "glum": {"offset": ROW, "clusters": ROW},
}


def known_role(estimator: Estimator, key: str) -> str | None:
    """The role of a fit parameter, which may have a Pipeline's prefix; None if it is not known."""
    name = key.rpartition("__")[2]
    if name in _CONVENTIONAL:
        return _CONVENTIONAL[name]
    takers = (
        p for p in everything_in(estimator) if hasattr(p, "fit") and has_fit_parameter(p, name)
    )
    libraries = set(map(fit_library, takers))
    if len(libraries) != 1 or (roles := _BY_LIBRARY.get(libraries.pop())) is None:
        return None
    return roles.get(name, WHOLE)
