"""The result of an estimate of prediction error."""

from __future__ import annotations

from copy import deepcopy
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import error as checks
from .._checks.memorising import CURVE_NOTE
from .._format import portable, public, stamped
from .._inference.corrected_t import HeldOutScore
from .._messages import announce, listing
from .._methods.error.bootstrap import plan_and_population
from .._methods.error.calibration import calibration_curve, checked_grid
from .._methods.error.estimate import ErrorEstimate
from .._methods.error.nested import error_interval_limits, nested_error
from .._methods.error.score_interval import HeldOutScores
from .._run.options import Options
from .._study.error.folds import leave_one_out, make_folds
from .._study.error.metrics import NEG_ERROR
from .._study.error.scoring import portable_scoring
from .._study.error.study import ErrorStudy
from .._typing import Array
from .._validation import check_choice, check_count, check_level
from ..schemes import Paired, RandomizedLabels
from ..schemes._names import bootstrap_plan
from ..schemes._plan import Plan
from .base import ConfidenceInterval, Saved
from .error_values import CalibrationCurve, ClassError, CorrectedScore
from .table import Summary

_SCORE_METHODS = ("auto", "corrected_t")


@public("resample_sk")
class ErrorResult(Saved):
    """A model's error and scores on its own rows, and what to expect of them on new data.

    It is the ``result_`` of ``BootstrapExcessError``, ``CrossValidatedExcessError`` and
    ``JackknifeExcessError``. Each attribute ``x`` is also on the wrapper as ``x_``, and each method
    under its own name. It keeps the estimator, a copy of the data and the seed, from which its
    intervals make their own refits.

    See Also
    --------
    compare : The paired difference between two results.
    """

    def __repr__(self) -> str:
        shown = ("apparent_error", "error", "error_se")
        parts = [f"loss={self.loss!r}", *(f"{name}={getattr(self, name):.4g}" for name in shown)]
        return f"ErrorResult({', '.join(parts)})"

    @property
    def loss(self) -> str:
        """The name of the loss."""
        return self._saved["loss"]

    @property
    def apparent_error(self) -> float:
        """The fitted model's mean loss on its own rows."""
        return float(self._saved["apparent"][0])

    @property
    def excess_error(self) -> float:
        """How much more error to expect on new rows: ``error - apparent_error``."""
        return self.error - self.apparent_error

    @property
    def error(self) -> float:
        """The mean loss to expect on new rows. For a survival model, 1 - concordance."""
        return float(self._saved["corrected"][0])

    @property
    def error_se(self) -> float:
        """The standard error of ``error``."""
        return self._saved["se"]

    @property
    def class_errors(self) -> dict[Any, ClassError]:
        """For a classifier with one output: the error within each class."""
        saved = self._saved
        if saved["classes"] is None:
            raise AttributeError("Only a classifier with one output has an error for each class.")
        rows = zip(
            saved["classes"], saved["apparent"][1:].tolist(), saved["corrected"][1:].tolist()
        )
        return {label: ClassError(a, error - a, error) for label, a, error in rows}

    @property
    def scores(self) -> dict[str, CorrectedScore]:
        """The apparent value, the optimism and the corrected value of each score."""
        return corrected_scores(self._saved["scores"])

    @property
    def n_failed(self) -> int:
        """How many refits failed."""
        return self._saved["n_failed"]

    @property
    def engine(self) -> str:
        """The engine that ran: "batched" or "refit"."""
        return self._saved["engine"]

    @property
    def engine_reason(self) -> str | None:
        """Why the run was not batched, or None."""
        return self._saved["engine_reason"]

    @property
    def estimates(self) -> dict[str, float]:
        """For the bootstrap: the error by each method."""
        return dict(self._only_of("bootstrap", "estimates"))

    @property
    def replicates(self) -> Array:
        """For the bootstrap: each refit's excess error (Efron 1980, eq. 7.17); NaN if it failed."""
        return self._only_of("bootstrap", "replicates").copy()

    @property
    def excess_sd(self) -> float:
        """For the bootstrap: the standard deviation of ``replicates``."""
        return float(np.nanstd(self.replicates, ddof=1))

    @property
    def no_information_error(self) -> float:
        """For the bootstrap: the error that the model would make if X told nothing about y."""
        return self._only_of("bootstrap", "no_information_error")

    @property
    def losses(self) -> Array:
        """For cross-validation: each row's mean held-out loss, or NaN if it has none."""
        return self._only_of("cross-validation", "losses").copy()

    def error_interval(
        self, confidence_level: float = 0.95, method: str = "nested", *, n_repeats: int = 25
    ) -> ConfidenceInterval:
        """A confidence interval for the error that the fitted model will make on new data.

        Parameters
        ----------
        confidence_level : float, default=0.95
        method : {"nested", "naive"}, default="nested"
            "nested" is nested 10-fold cross-validation, over random folds that keep clusters whole
            and ignore strata. It makes its own refits, so it is not centred on the estimate of
            error. "naive" is that estimate plus and minus a multiple of its standard error. It
            costs nothing, and covers the true error less often than it claims.
        n_repeats : int, default=25
            How many times "nested" divides the rows. Each time takes 55 refits.

        Returns
        -------
        low, high : float
            For a survival model, "nested" gives one minus ``score_interval("concordance")``.

        References
        ----------
        Bates, S., Hastie, T. and Tibshirani, R. (2023). Cross-validation: what does it estimate and
        how well does it do it? Journal of the American Statistical Association.
        """
        level = check_level(confidence_level)
        check_choice("method", method, ["nested", "naive"])
        n_repeats, study = check_count("n_repeats", n_repeats), self._study.without_scores()
        centre, se = self.error, self.error_se
        if method == "nested" and study.metrics.is_by_pairs:
            low, high = self.score_interval("concordance", level)
            return ConfidenceInterval(1 - high, 1 - low)
        if method == "nested":
            centre, se, notes = nested_error(study, n_repeats)
            announce([*checks.nested_interval_notes(self._saved.get("cv")), *notes])
        return ConfidenceInterval(*error_interval_limits(study, centre, se, level))

    def score_interval(
        self, name: str, confidence_level: float = 0.95, method: str = "auto"
    ) -> ConfidenceInterval:
        """A confidence interval for the score that the fitted model will get on new data.

        The first call makes refits of its own, which then serve every score and level. As a rule
        they take less than twice as long as the wrapper's ``fit``.

        Parameters
        ----------
        name : str
            One of the scores that were asked for in ``scoring``.
        confidence_level : float, default=0.95
        method : {"auto", "corrected_t"}, default="auto"
            Both are the interval that the Notes describe.

        Returns
        -------
        low, high : float
            In the scorer's own sign. They are NaN if the score is not defined on held-out rows.

        Notes
        -----
        The centre is the cross-validated score, or the mean out-of-bag score if that is higher. So
        the interval does not depend on how the bootstrap corrected the score, and need not contain
        a corrected score that is biased, as that of a random forest can be.

        With ``s`` the out-of-bag scores of B bootstrap refits, which each leave out m of the n
        rows, the squared standard error is ``(m / (n - m) + 1 / B) var(s)``. After a bootstrap it
        is refined by how much the predictions change between repeats of 10-fold cross-validation;
        the manual's page of formulas gives those terms. The limits are Student's, on a
        scale that keeps a named score within its range. Clusters are resampled whole.

        References
        ----------
        Nadeau, C. and Bengio, Y. (2003). Inference for the generalization error. Machine Learning.
        """
        level = check_level(confidence_level)
        check_choice("method", method, _SCORE_METHODS)
        limits, notes = self._score_limits(self._checked_name(name), level)
        announce(notes)
        return limits

    def calibration_curve(self, predicted: Any = None) -> CalibrationCurve:
        """How often the second class occurs at each predicted probability, less the optimism.

        The curves are lowess smooths, as from ``calibrate`` in R's rms, kept between 0 and 1. Only
        the bootstrap has them, and it refits its resamples for them.

        Parameters
        ----------
        predicted : array-like of shape (n_points,), default=None
            Where to evaluate it. None takes 50 even steps from the fifth lowest predicted
            probability to the fifth highest.

        Returns
        -------
        CalibrationCurve
            ``predicted``, ``apparent`` and ``corrected``; NaN where no row is predicted so high or
            so low.
        """
        saved = self._saved
        if saved["kind"] != "bootstrap":
            raise ValueError("A corrected calibration curve needs BootstrapExcessError.")
        grid = None if predicted is None else checked_grid(predicted)
        curves, notes = calibration_curve(self._study, saved["scheme"], len(self.replicates), grid)
        announce([*notes, *[CURVE_NOTE] * saved["memorises"]])
        return CalibrationCurve(*curves)

    def summary(self, confidence_level: float = 0.95) -> Summary:
        """A table of the error and the scores, with the scores' intervals and any warnings.

        Parameters
        ----------
        confidence_level : float, default=0.95
            The level of the intervals, which are those of ``score_interval``.

        Returns
        -------
        Summary
            It prints well in a terminal and a notebook, and has ``to_frame()``.
        """
        saved, level = self._saved, check_level(confidence_level)
        classes, scores = saved["classes"] or [], saved["scores"]
        index = [self.loss, *(f"class {label}" for label in classes), *scores]
        values = np.reshape(list(scores.values()), (-1, 2))
        apparent, corrected = (
            np.r_[saved["apparent"], values[:, 0]],
            np.r_[saved["corrected"], values[:, 1]],
        )
        table = {"apparent": apparent, "excess": corrected - apparent, "corrected": corrected}
        remarks = [f"The corrected error has a standard error of {self.error_se:.3g}."]
        remarks += saved["remarks"]
        notes = list(saved["notes"])
        if scores:
            limits, more = self._all_score_limits(level)
            blank = np.full((1 + len(classes), 2), np.nan)
            table["low"], table["high"] = np.vstack([blank, list(limits.values())]).T
            remarks.append("A score keeps its own sign: its excess is minus its optimism.")
            remarks.append(
                f"low and high are a {100 * level:g}% interval for its value on new data."
            )
            remarks += checks.outside_interval_remarks(dict(zip(scores, values[:, 1])), limits)
            notes += more
        return Summary(saved["title"], index, table, remarks, notes, by_row=True)

    # ---- the intervals of scores

    def _checked_name(self, name: Any) -> str:
        scores = self._saved["scores"]
        if not any(name is own or (isinstance(name, str) and name == own) for own in scores):
            known = f"Use one of {listing(scores, 20)}, or fit" if scores else "Fit"
            raise ValueError(
                f"{name!r} is not among this model's scores. {known} it with that score in "
                "scoring=. For the error itself, use error_interval()."
            )
        return name

    def _score_limits(self, name: str, level: float) -> tuple[ConfidenceInterval, list[str]]:
        score, notes = self._held_out(name, self._study.seed)
        least, most = self._study.metrics.ranges[name]
        low, high = map(float, score.limits(level, least, most))
        notes += checks.score_interval_notes(name, score, self._saved.get("cv"))
        if low == high and np.isinf(most):
            notes += checks.constant_score_notes(name)
        return ConfidenceInterval(low, high), notes

    def _all_score_limits(self, level: float) -> tuple[dict[str, Any], list[str]]:
        """For the summary, which must still print if the intervals' refits fail."""
        limits: dict[str, Any] = dict.fromkeys(self.scores, (np.nan, np.nan))
        notes: list[str] = []
        try:
            for name in limits:
                limits[name], own = self._score_limits(name, level)
                notes += own
        except ValueError as error:
            notes += checks.no_interval_notes(error)
        return limits, notes

    def _held_out(self, name: str | None, seed: int) -> tuple[HeldOutScore, list[str]]:
        """One score on held-out rows, and the warnings about the refits that ``seed`` drew."""
        if seed not in self._held_out_by_seed:
            self._held_out_by_seed[seed] = self._refit_for_intervals(seed)
        scores = self._held_out_by_seed[seed]
        return scores[name], list(scores.notes)

    @cached_property
    def _held_out_by_seed(self) -> dict[int, HeldOutScores]:
        return {}

    def _refit_for_intervals(self, seed: int) -> HeldOutScores:
        saved, study = self._saved, self._study.for_small_sets().with_seed(seed)
        if saved["kind"] == "bootstrap":
            scheme = Paired() if isinstance(saved["scheme"], RandomizedLabels) else saved["scheme"]
            plan = bootstrap_plan(scheme, study, len(self.replicates))
            return HeldOutScores.after_bootstrap(study, plan, saved["out_of_bag"], saved["ratio"])
        estimates = {name: score.corrected for name, score in self.scores.items()}
        return HeldOutScores.after_cross_validation(
            study,
            {NEG_ERROR: -self.error, **estimates},
            self._plan.n_resamples,
            saved["n_tested"],
            saved.get("cv"),
        )

    # ---- the saved state

    def _only_of(self, kind: str, name: str) -> Any:
        if self._saved["kind"] != kind:
            raise AttributeError(f"Only an estimate of error by {kind} has {name}.")
        return self._saved[name]

    @cached_property
    def _study(self) -> ErrorStudy:
        return ErrorStudy.from_state(self._saved["problem"], Options(**self._saved["options"]))

    @cached_property
    def _plan(self) -> Plan:
        """The resamples of the fit, made again."""
        saved, study = self._saved, self._study
        if saved["kind"] == "bootstrap":
            return plan_and_population(study, saved["scheme"], len(self.replicates))[0]
        if saved["kind"] == "jackknife":
            return leave_one_out(study.design)
        # A splitter that holds a RandomState would otherwise be changed by splitting.
        return make_folds(deepcopy(saved["cv"]), study.fitter, study.metrics.target).plan

    def __getstate__(self) -> dict[str, Any]:
        study = self._saved["problem"]
        callables = {"loss": portable(study["loss"]), "scoring": portable_scoring(study["scoring"])}
        return stamped({**self._saved, "problem": {**study, **callables}})


def error_result(run: ErrorEstimate, **more: Any) -> ErrorResult:
    """The result of a run. ``more`` is any other state to save."""
    study, target = run.study, run.metrics.target
    apparent, corrected = run.errors
    result = ErrorResult(
        problem=study.state(),
        options=study.options.state(),
        title=f"Prediction error by {run.description}, {size_of(study)}",
        loss=run.metrics.losses[0].name,
        classes=target.decode(np.arange(target.n_classes)).tolist() if target.n_classes else None,
        apparent=apparent,
        corrected=corrected,
        se=run.se,
        scores=run.scores,
        engine=run.found.engine,
        engine_reason=run.engine_reason,
        n_failed=run.found.failures.n_failed,
        notes=run.notes(),
        remarks=run.remarks(),
        **run.details(),
        **more,
    )
    vars(result).update(_study=study, _plan=run.plan)
    return result


def corrected_scores(scores: dict[str, tuple[float, float]]) -> dict[str, CorrectedScore]:
    """From pairs of an apparent and a corrected value."""
    return {name: CorrectedScore(a, a - c, c) for name, (a, c) in scores.items()}


def size_of(study: ErrorStudy) -> str:
    design = study.design
    return f"{design.n_rows:,} rows" + f" in {design.n_units:,} clusters" * design.clustered
