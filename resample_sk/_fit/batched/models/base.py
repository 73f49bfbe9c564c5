"""What a batched model provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from ...._typing import Array, BoolArray, Estimator
from ..block import Block
from ..matrix import ModelMatrix


@dataclass(frozen=True)
class Traits:
    """The size of the final model's input, and the form in which scikit-learn would give it.

    Attributes
    ----------
    n_rows, n_features, n_terms : int
        The n, p and q of the `ModelMatrix`.
    n_outputs : int
        The number of targets, or of classes if there are more than two.
    eps : float
        The precision in which scikit-learn computes: that of float32 if any input is.
    is_sparse : bool
        Whether the features come as a sparse matrix, for which it picks iterative solvers.
    is_varying : bool
        Whether each resample has its own Z.
    has_steps : bool
        Whether any transformer comes before the model.
    """

    n_rows: int
    n_features: int
    n_terms: int
    n_outputs: int
    eps: float = 2.0**-52
    is_sparse: bool = False
    is_varying: bool = False
    has_steps: bool = False

    @property
    def is_single_precision(self) -> bool:
        return self.eps > 1e-10

    @property
    def gram_cost(self) -> float:
        """Rough microseconds for one Gram matrix. With many rows few resamples share a pass."""
        n, q = self.n_rows, self.n_terms
        return n * (1e-3 + q**2 * (4e-5 + min(4e-11 * n, 7e-5))) + 1e-4 * q**3


class Solution(ABC):
    """The final models of B resamples.

    Attributes
    ----------
    needs_refit : ndarray of shape (B,)
        The resamples that the real estimator must fit. Their numbers here mean nothing.
    """

    needs_refit: BoolArray

    @abstractmethod
    def __getitem__(self, part: slice) -> Solution:
        """Some of the models."""

    @abstractmethod
    def respond(self, method: str, matrix: ModelMatrix) -> Array:
        """What `method` of each model gives at the matrix's rows, stacked along a new first axis.

        A classifier's "predict" gives positions in ``classes_``.
        """

    @abstractmethod
    def attributes(self, b: int) -> dict[str, Any]:
        """The fitted attributes of model b, under scikit-learn's names and in its shapes."""


class Model(ABC):
    """Fits one estimator to blocks of resamples. It never changes once it is made.

    A subclass is made from the real estimator, fitted to all the data, and from those data as a
    block of one resample. It raises `NotBatchable` if it does not understand the settings.

    Attributes
    ----------
    takes_weights : bool
        Whether its fit is a smooth function of real-valued row weights.
    keeps_sparse : bool
        Whether it fits a `Reweighting` without reading ``block.counts`` or ``model_weights``.
    max_block_size : int or None
        A limit to the resamples in a block, besides that which memory sets.
    """

    takes_weights = True
    keeps_sparse = True
    max_block_size: int | None = None

    def __init__(
        self, fitted: Estimator, matrix: ModelMatrix, block: Block, traits: Traits
    ) -> None:
        self.traits = traits

    @classmethod
    def applies_to(cls, fitted: Estimator) -> bool:
        """Whether to use this model, where the settings decide between several."""
        return True

    @abstractmethod
    def fit(self, matrix: ModelMatrix, block: Block) -> Solution:
        """Fit every resample. Numpy's warnings are off, and a resample may be degenerate."""

    @abstractmethod
    def disagreement(
        self, real: Estimator, ours: Any, matrix: ModelMatrix, block: Block
    ) -> str | None:
        """How a real fit to a block of one resample differs from our solution; None if not."""

    @classmethod
    @abstractmethod
    def costs(cls, traits: Traits) -> tuple[float, float]:
        """Rough microseconds for one resample: here, and by scikit-learn."""

    @classmethod
    def deletion_cost(cls, traits: Traits) -> float:
        """Rough microseconds here for a resample that changes a single row."""
        return cls.costs(traits)[0]

    @classmethod
    def floats(cls, traits: Traits) -> tuple[int, int]:
        """How many floats one resample works with: in its small matrices, and for each row."""
        return 6 * traits.n_terms**2, 1 + traits.n_outputs
