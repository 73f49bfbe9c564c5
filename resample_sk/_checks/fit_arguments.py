"""What is doubtful about the arguments of ``fit``: a prefit model, and the fit parameters."""

from __future__ import annotations

from .._data.data import Data
from .._data.fit_params import ROW, SIZES, WHOLE
from .._fit.fitter import Fitter

_ASSUMPTIONS = {
    ROW: "to belong to the rows, and is resampled with them",
    WHOLE: "not to belong to the rows, and every refit gets it unchanged",
    SIZES: "to hold the sizes of consecutive groups of rows, which are resampled whole",
}


def fit_notes(fitter: Fitter) -> list[str]:
    """The warnings that hold for any run of this fitter, whatever is resampled or read."""
    return [*fitter.notes, *_assumed_roles(fitter.data)]


def _assumed_roles(data: Data) -> list[str]:
    return [
        f"The fit parameter {name!r} was assumed {_ASSUMPTIONS[data.role(name)]}. To say what it "
        "is, wrap it in resample_sk.PerRow(...) if it has an entry for each row of X, Whole(...) "
        "if it describes other rows, such as a validation set, or GroupSizes(...) if it gives the "
        "sizes of groups of rows."
        for name in data.assumed
    ]
