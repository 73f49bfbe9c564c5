"""Numeric data cut into strata, for schemes that make new values rather than draw rows."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._data.design import Design
from .._typing import Array, IntArray
from ._resamples import Resamples
from ._sample import Sample


@dataclass
class Cells:
    """All the numbers of the data, end to end, and which of them each stratum owns."""

    design: Design
    flat: Array
    places: list[IntArray]

    @classmethod
    def of(cls, sample: Sample, scheme: str) -> Cells:
        design, samples = sample.design, sample.numeric(scheme)
        stratum_of_row = design.per_row(design.stratum_codes)
        places, first_row, first_cell = {}, 0, 0
        for values in samples:
            cells = first_cell + np.arange(values.size).reshape(values.shape)
            codes = stratum_of_row[first_row : first_row + len(values)]
            places.update({code: cells[codes == code] for code in np.unique(codes)})
            first_row, first_cell = first_row + len(values), first_cell + values.size
        flat = np.concatenate([values.ravel() for values in samples])
        if not np.isfinite(flat).all():
            raise ValueError(
                f"The {scheme} scheme makes new values from the data, which hold NaN or infinity. "
                "Drop or fill those, or use scheme='paired'."
            )
        return cls(design, flat, [places[code] for code in sorted(places)])

    @property
    def size(self) -> int:
        return len(self.flat)

    @cached_property
    def parts(self) -> list[Array]:
        """The data of each stratum."""
        return [self.flat[cells] for cells in self.places]

    def resamples(self, parts: list[Array]) -> Resamples:
        """Put together new data, given for each stratum with resamples along the first axis."""
        values = np.empty((len(parts[0]), self.size))
        for cells, part in zip(self.places, parts):
            values[:, cells] = part
        return Resamples(self.design, len(values), values=values)

    def split(self, resamples: Resamples) -> list[Array]:
        assert resamples.values is not None
        return [resamples.values[:, cells] for cells in self.places]
