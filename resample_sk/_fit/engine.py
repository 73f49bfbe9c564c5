"""The way in which one run fits its resamples."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from .._typing import Estimator
from ..schemes._plan import Plan
from ..schemes._resamples import Resamples
from .batched import Solver
from .batched.fits import BatchedFits, NewRows
from .full_fit import FullFit
from .one_fit import Refit
from .refit.fits import RefittedFits
from .refit.refitter import Refitter


@dataclass(frozen=True, eq=False)
class Engine:
    """The part of a ``Fitter`` that one run needs, and that is sent to its workers.

    Attributes
    ----------
    config
        The settings of scikit-learn under which the full fit was made.
    is_prefit
        Whether the full fit is the user's own, which then decides the outputs' order and signs.
    solver
        The batched solver, or None if every resample is refitted.
    kept
        The estimators that an earlier run fitted to the same resamples; None where one failed.
    new_rows
        What the solver has read of the tables at which this run predicts.
    """

    full: FullFit
    refitter: Refitter
    config: dict[str, Any]
    is_prefit: bool
    solver: Solver | None = None
    kept: list[Estimator | None] | None = None
    new_rows: NewRows = field(default_factory=NewRows)

    @property
    def name(self) -> str:
        return "refit" if self.solver is None else "batched"

    def solve(self, resamples: Resamples) -> BatchedFits:
        """Fit a whole block of resamples at once."""
        assert self.solver is not None
        return BatchedFits.solve(self.solver, self.full, resamples, self.new_rows)

    def refit(self, resamples: Resamples, b: int) -> RefittedFits:
        """Fit the real estimator to resample b alone."""
        refit = self.refitter(resamples, b) if self.kept is None else self._kept(resamples, b)
        return RefittedFits(self.full, resamples[b : b + 1], [refit])

    def block_size(self, sparse: bool) -> int | None:
        """How many resamples to give ``solve`` at once; None if there is no solver."""
        if self.solver is None:
            return None
        return self.solver.sparse_block_size if sparse else self.solver.block_size

    def cost(self, plan: Plan) -> float | None:
        """Roughly how many microseconds the solver takes for one of the plan's resamples."""
        if self.solver is None:
            return None
        n_changed = len(plan.resamples(0, 1).changed_rows()[0]) if plan.sparse else None
        return self.solver.cost(n_changed)

    def key(self) -> Any:
        """All that decides the fits, besides the resamples. Checkpoints are filed under it."""
        refitter = self.refitter
        seed = refitter.seed if refitter.is_random else None
        given = self.full.fitted if self.is_prefit else None
        return refitter.template, refitter.data.state(), seed, self.name, self.config, given

    def _kept(self, resamples: Resamples, b: int) -> Refit:
        assert self.kept is not None
        assert resamples.numbers is not None
        if (model := self.kept[resamples.numbers[b]]) is None:
            raise ValueError("the estimator could not be fitted to the resample")
        return Refit(model, resamples.rows(b)[0], None, None, pairwise=self.refitter.pairwise)
