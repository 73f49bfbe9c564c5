"""Block bootstraps, for time series."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from numbers import Real

import numpy as np

from .._data.design import Design
from .._format import public
from .._inference.block_length import block_length
from .._typing import Array, IntArray
from .._validation import check_choice
from ._base import Scheme
from ._plan import Blocks, BootstrapPlan, Family
from ._resamples import Resamples
from ._sample import FittedModel, Sample

_MAX_COLUMNS = 50


@public("resample_sk.schemes")
@dataclass
class Block(Scheme):
    """Draw runs of consecutive rows from a stationary series, whose rows are in time order.

    Parameters
    ----------
    length : "auto" or number, default="auto"
        The length of a run; for the stationary kind, its mean. ``"auto"`` is Politis and White's
        rule, for the most persistent of the data's columns and their absolute deviations; or of a
        model's residuals, their sizes, and their products with the numeric columns of X.
    kind : {"stationary", "moving", "circular"}, default="stationary"
        Geometric lengths, wrapping round the end; fixed lengths; or fixed lengths that wrap.

    See Also
    --------
    Paired : With ``groups``, for many short series.

    Notes
    -----
    Runs are joined end to end and cut to the length of the series. The standard error is the
    standard deviation of the replicates.
    """

    length: float | str = "auto"
    kind: str = "stationary"

    def _check(self) -> None:
        check_choice("kind", self.kind, ["stationary", "moving", "circular"])
        length = self.length
        if length == "auto":
            return
        is_number = isinstance(length, Real) and 1 <= float(length) < np.inf
        if not is_number or (self.kind != "stationary" and float(length) % 1):
            raise ValueError(
                "length must be 'auto' or at least 1, and whole unless kind='stationary'; got "
                f"{length!r}."
            )

    def _plan(self, sample: Sample, n_resamples: int) -> BootstrapPlan:
        design = sample.design
        if design.clustered or design.stratified:
            raise ValueError(
                "The block scheme reads the rows as one series, so it takes neither groups nor "
                "strata. For many short series, use scheme='paired' with groups."
            )
        lengths = self._lengths(sample)
        for n, length in zip(design.sample_sizes, lengths):
            if length >= n:
                raise ValueError(
                    f"Blocks of {length:g} rows leave nothing to vary in {n}. Shorten them."
                )
        return BootstrapPlan(
            design,
            n_resamples,
            Blocks(partial(self._draw, design, lengths), sample.seed, design.n_rows),
            facts={"block_lengths": lengths},
            family=Family.BLOCKS,
            serial=True,
        )

    def _lengths(self, sample: Sample) -> list[float]:
        """The block length for each independent series."""
        if self.length != "auto":
            return [float(self.length)] * len(sample.design.sample_sizes)
        is_stationary = self.kind == "stationary"
        lengths = [
            max(block_length(column, is_stationary) for column in series.T)
            for series in _series(sample)
        ]
        return [max(1.0, length if is_stationary else np.ceil(length)) for length in lengths]

    def _draw(
        self, design: Design, lengths: list[float], rng: np.random.Generator, size: int
    ) -> Resamples:
        series = zip(design.strata, lengths)
        drawn = [rows[0] + self._runs(len(rows), length, rng, size) for rows, length in series]
        return Resamples(design, size, drawn=np.concatenate(drawn, axis=1))

    def _runs(self, n: int, length: float, rng: np.random.Generator, size: int) -> IntArray:
        time = np.arange(n)
        if self.kind == "stationary":
            begins = np.where(rng.random((size, n)) < 1 / length, time, 0)
            began = np.maximum.accumulate(begins, axis=1)
            starts = np.take_along_axis(rng.integers(n, size=(size, n)), began, axis=1)
            return (starts + time - began) % n
        run, step = np.divmod(time, int(length))
        choices = n if self.kind == "circular" else n - int(length) + 1
        return (rng.integers(choices, size=(size, run[-1] + 1))[:, run] + step) % n


def _series(sample: Sample) -> list[Array]:
    """For each independent series, the columns whose dependence a statistic may inherit."""
    if sample.model is not None and sample.model.kind != "other":
        return [_of_model(sample.model)]
    try:
        series = [values.reshape(len(values), -1) for values in sample.numeric("block")]
    except ValueError as error:
        raise ValueError("An automatic block length needs numbers. Use Block(length).") from error
    if not all(np.isfinite(values).all() for values in series):
        raise ValueError("An automatic block length needs data without NaN. Use Block(length).")
    return [np.hstack([values, np.abs(values - values.mean(axis=0))]) for values in series]


def _of_model(model: FittedModel) -> Array:
    """The series whose dependence matters for a model.

    The residuals drive an intercept, their absolute values a score, and their products with X a
    slope.
    """
    y, predicts_y = model.target(), model.kind == "regressor"
    if model.kind == "classifier" and y.ndim == 1:
        y = y[:, None] == np.arange(len(model.fitted.classes_))
        predicts_y = hasattr(model.fitted, "predict_proba")
    residuals = y - (model.expected() if predicts_y else y.mean(axis=0))
    if np.mean(residuals == 0) > 0.5:  # it memorises
        residuals = y - y.mean(axis=0)
    residuals = residuals.reshape(len(y), -1)
    X = model.numeric_features()[:, :_MAX_COLUMNS]
    return np.hstack([residuals, np.abs(residuals), (X - X.mean(axis=0)) * residuals[:, -1:]])
