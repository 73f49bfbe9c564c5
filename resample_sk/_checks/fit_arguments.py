"""What is doubtful about the arguments of ``fit``: a prefit model, fit parameters, the index."""

from __future__ import annotations

from .._data import rows
from .._data.data import Data
from .._data.fit_params import ROW, SIZES, WHOLE
from .._fit.fitter import Fitter
from .._fit.known.composites import (
    everything_in,
    fit_library,
    is_estimator,
    name_of,
    runs_foreign_code,
)
from .._fit.refit.index import may_read_index

_ASSUMPTIONS = {
    ROW: "to belong to the rows, and is resampled with them",
    WHOLE: "not to belong to the rows, and every refit gets it unchanged",
    SIZES: "to hold the sizes of consecutive groups of rows, which are resampled whole",
}


def fit_notes(fitter: Fitter) -> list[str]:
    """The warnings that hold for any run of this fitter, whatever is resampled or read."""
    return [
        *_fitted_to_other_data(fitter),
        *_assumed_roles(fitter.data),
        *_settings_by_row(fitter),
        *_repeated_index(fitter),
    ]


def _fitted_to_other_data(fitter: Fitter) -> list[str]:
    if not fitter.differs_from_refit:
        return []
    return [
        "With prefit=True, the model's outputs differ from those of a refit to the data given, "
        "so it seems to have been fitted to other rows or weights. Bias, intervals and apparent "
        "error are then wrong. Pass its training data, or use prefit=False; to score it on a test "
        "set, use bootstrap_score."
    ]


def _settings_by_row(fitter: Fitter) -> list[str]:
    n, shape = fitter.data.n_rows, getattr(fitter.data.X, "shape", ())
    if shape[1:] == (n,):  # the entries may as well be for the columns
        return []
    return [
        f"The parameter {name!r} of {name_of(part)} has {n:,} entries, as many as X has rows, and "
        "every refit gets it unchanged. If it belongs to the rows, the results are wrong: make it "
        "a column of X, or a parameter of fit, so that it is resampled with them."
        for part in everything_in(fitter.estimator)
        if is_estimator(part) and runs_foreign_code(part) and fit_library(part) != "sklearn"
        for name, value in part.get_params(deep=False).items()
        if hasattr(value, "shape") and rows.has_rows(value) and rows.count(value) == n
    ]


def _assumed_roles(data: Data) -> list[str]:
    return [
        f"The fit parameter {name!r} was assumed {_ASSUMPTIONS[data.role(name)]}. To say what it "
        "is, wrap it in resample_sk.PerRow(...) if it has an entry for each row of X, Whole(...) "
        "if it describes other rows, such as a validation set, or GroupSizes(...) if it gives the "
        "sizes of groups of rows."
        for name in data.assumed
    ]


def _repeated_index(fitter: Fitter) -> list[str]:
    data = fitter.data
    repeats = any(rows.is_pandas(v) and not v.index.is_unique for v in (data.X, data.y))
    if not repeats or data.renumber or not may_read_index(fitter.estimator, data):
        return []
    return [
        "The index of the data has repeated labels, and the estimator gives another fit with a new "
        "index. If it joins or aligns on the index, pandas pairs each row with all the others "
        "that share its label, and the fit is wrong. Pass the data through reset_index(), with "
        "drop=True unless the model needs the labels as a column."
    ]
