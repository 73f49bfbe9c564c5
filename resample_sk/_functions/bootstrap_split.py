"""Bootstrap resamples as a scikit-learn splitter."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from sklearn.model_selection import BaseCrossValidator
from sklearn.utils.multiclass import type_of_target

from .._data import rows as containers
from .._data.design import Design
from .._data.layout import layout_of
from .._format import public
from .._run.options import Options
from .._typing import IntArray
from .._validation import check_choice, check_count
from ..schemes._paired import draw_with_replacement
from ..schemes._plan import Stream, generator


@public("resample_sk")
class BootstrapSplit(BaseCrossValidator):
    """Train on a bootstrap sample, and test on the rows that it lacks.

    The mean test score is that of a model trained on about 63% of the distinct rows, and so is
    pessimistic. Also, a training set holds copies of rows, and an estimator with its own ``cv``
    will train on one copy and validate on another. ``BootstrapExcessError`` corrects both faults.

    Parameters
    ----------
    n_splits : int, default=200
        How many resamples. One that leaves no row out is drawn again.
    stratify : bool, default=False
        Keep the size of each class of y fixed.
    random_state : int, RandomState or Generator, default=None
        With an int, every call of ``split`` gives the same splits.

    See Also
    --------
    BootstrapExcessError : Bootstrap estimates of prediction error, such as .632+.

    Notes
    -----
    A row is left out of a resample with probability ``(1 - 1 / n) ** n``, which is about 0.368.

    Examples
    --------
    >>> train, test = next(BootstrapSplit(random_state=0).split(range(10)))
    >>> len(train), set(train) & set(test)
    (10, set())
    """

    __metadata_request__split: ClassVar = {"groups": True}

    def __init__(
        self, n_splits: int = 200, *, stratify: bool = False, random_state: Any = None
    ) -> None:
        check_count("n_splits", n_splits)
        check_choice("stratify", stratify, [False, True])
        self.n_splits, self.stratify, self.random_state = n_splits, stratify, random_state

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """The number of splits, whatever the data."""
        return self.n_splits

    def split(
        self, X: Any, y: Any = None, groups: Any = None
    ) -> Iterator[tuple[IntArray, IntArray]]:
        """Generate the splits.

        Parameters
        ----------
        X : array-like with n rows
        y : array-like of shape (n,), default=None
            The classes, if stratifying.
        groups : array-like of shape (n,), default=None
            Cluster labels. A cluster is drawn whole, or left out whole.

        Yields
        ------
        train, test : ndarray of int
            The positions of the rows drawn, with repeats, and of the others.
        """
        design = self._design(X, y, groups)
        rng = generator(Options().seeded(self.random_state)[1], Stream.RESAMPLES)
        for _ in range(self.n_splits):
            test = np.arange(0)
            while not len(test):
                train = draw_with_replacement(design, rng, 1).rows(0)[0]
                test = np.flatnonzero(np.bincount(train, minlength=design.n_rows) == 0)
            yield train, test

    def _design(self, X: Any, y: Any, groups: Any) -> Design:
        if self.stratify and (y is None or type_of_target(y) not in ("binary", "multiclass")):
            raise ValueError("stratify=True needs y to hold one class for each row.")
        rows = np.arange(containers.count(X))
        design = layout_of([rows], [groups], [y if self.stratify else None]).design
        if design.stratum_sizes.max() < 2:
            raise ValueError(
                f"Every class has only one {design.unit_name}, so a stratified resample leaves "
                "nothing out. Use stratify=False."
            )
        return design
