"""The result of a bootstrap."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .._checks import advice
from .._format import public
from .._inference import intervals, spread
from .._messages import announce
from .._methods.after_bootstrap.delta import better_bias, delta_after
from .._methods.after_bootstrap.jackknife import jackknife_after
from .._methods.after_bootstrap.question import Question
from .._methods.after_bootstrap.unit_weights import check_ordinary
from .._methods.intervals.table import METHODS, limits_of, resolve, valid_methods
from .._methods.run import BootstrapRun, run_bootstrap
from .._typing import Array
from .._validation import check_choice
from ..schemes._plan import Family
from .after import AfterBootstrapResult
from .base import ALTERNATIVES, ConfidenceInterval, ResampledResult, announced, levels_of
from .table import Summary

# The fields of a run that a result saves as they are.
_SAVED_FIELDS = (
    "scheme", "estimate", "n_failed", "fingerprint", "simulates_y", "default_method", "trials",
    "notes",
)  # fmt: skip


@public("resample_sk")
class BootstrapResult(ResampledResult):
    """What ``bootstrap`` returns, and ``BootstrapSE`` keeps as ``result_``.

    It keeps a copy of the data and the seed. Methods that need the resamples make them again.
    """

    @property
    def mc_error(self) -> Any:
        """The Monte Carlo error of ``se``: its standard deviation over reruns with other seeds."""
        return self._shaped(self._bootstrap.spread.mc_error(self._replicates))

    @property
    def range_se(self) -> Any:
        """A standard error that wild replicates do not sway: half the 16% to 84% range.

        See Efron (1980), eq. 9.17.
        """
        return self._shaped(self._bootstrap.spread.scale * spread.range_se(self._replicates))

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        *,
        alternative: str = "two-sided",
        se: Any = None,
        n_inner: int | None = None,
        transform: Any = None,
    ) -> ConfidenceInterval:
        """An interval for each component.

        Parameters
        ----------
        confidence_level : float, default=0.95
            The coverage wanted.
        method : str, default="auto"
            ``"normal"``, ``"percentile"``, ``"basic"``, ``"bc"``, ``"bca"``, ``"studentized"``,
            ``"calibrated"``, ``"tilting"``, or, for half-samples, ``"t"``. ``"auto"`` is BCa where
            rows are resampled, and otherwise what suits the scheme. BCa and tilting run a
            jackknife, and studentized and calibrated intervals resample within each resample;
            that work is done once, when first needed.
        alternative : {"two-sided", "less", "greater"}, default="two-sided"
            ``"less"`` gives an upper limit only, and ``"greater"`` a lower one.
        se : "jackknife", "bootstrap" or callable, default="jackknife"
            For ``"studentized"``: where each resample's standard error comes from. A function is
            called as the statistic is, and returns the same shape.
        n_inner : int, default=None
            The size of the inner resampling: by default 499 for ``"calibrated"``, 100 for an inner
            bootstrap, and at most 200 blocks for an inner jackknife (10 for a time series).
        transform : pair of callables, default=None
            For ``"studentized"``: a function that stabilises the variance, and its inverse, such
            as ``(numpy.arctanh, numpy.tanh)`` for a correlation.

        Returns
        -------
        ConfidenceInterval
            The named pair ``(low, high)``.
        """
        levels = levels_of(confidence_level, alternative)
        method = resolve(self._bootstrap, method)
        limits = limits_of(self._bootstrap, method, se=se, n_inner=n_inner, transform=transform)
        interval = self._interval(limits.limit, levels)
        announce(limits.notes_at(levels, method, slack=10))
        return interval

    def p_value(
        self, null: Any = 0, method: str = "auto", *, alternative: str = "two-sided", **options: Any
    ) -> Any:
        """One less the confidence level at which the interval just reaches ``null``.

        A one-sided p-value from quantiles of B replicates is never below ``1 / (B + 1)``.

        Parameters
        ----------
        null : float or array shaped like the statistic, default=0
            The value to test.
        method, alternative, **options
            As for ``confidence_interval``. ``"greater"`` tests for a parameter above ``null``.
        """
        check_choice("alternative", alternative, ALTERNATIVES)
        nulls = np.asarray(null, dtype=float)
        if nulls.shape not in ((), self._saved["shape"]) or np.isnan(nulls).any():
            raise ValueError(
                f"null must be a number, or numbers of shape {self._saved['shape']}; got {null!r}."
            )
        nulls = np.broadcast_to(nulls, self._saved["shape"]).ravel()
        limits = limits_of(self._bootstrap, resolve(self._bootstrap, method), **options)
        announce(limits.notes)
        return self._shaped(intervals.p_value(limits.limit, nulls, alternative, limits.resolution))

    def jackknife_after_bootstrap(
        self, of: Any = "se", *, studentize: Any = False, smooth: bool = False
    ) -> AfterBootstrapResult:
        """The standard error of a bootstrap statistic, and each row's influence on it.

        The resamples that lack a row are a bootstrap of the data without it, so none are drawn
        anew (Efron 1992, section 3); parametric ones are reweighted instead (remark 1). Clusters
        are left out whole. Unsmoothed, it needs of the order of n^2 resamples, and warns if it has
        too few.

        Parameters
        ----------
        of : str, float, list of float or callable, default="se"
            ``"se"``; ``"bias"``; the ``"length"`` or ``"shape"`` (log of the upper arm over the
            lower) of the 90% percentile interval; a quantile level, or a list of them; or a
            function that takes an array like ``replicates`` and returns a number or an array.
        studentize : bool, "jackknife", "bootstrap" or callable, default=False
            Ask about the bootstrap-t, ``(replicate - estimate) / se``, with each resample's
            standard error found as by ``se`` in ``confidence_interval``. True is ``"jackknife"``.
        smooth : bool, default=False
            Fit the influence values by a quadratic in each row's influence on the estimate
            (remark 11). That removes most internal error, and any influence of another form. Like
            ``"bias"`` and ``studentize``, it evaluates the statistic once without each row.

        Returns
        -------
        AfterBootstrapResult
        """
        check_choice("smooth", smooth, [False, True])
        question = Question(self._ordinary("jackknife_after_bootstrap", True), of, studentize)
        return announced(AfterBootstrapResult(**jackknife_after(question, smooth)))

    def delta_after_bootstrap(self, of: Any = "se") -> AfterBootstrapResult:
        """As ``jackknife_after_bootstrap``, from derivatives in the rows' weights.

        For the bias it has far less internal error (Efron 1992, section 5). It regresses on the
        resamples' counts (eq. 5.19) given at most 2,000 rows and three resamples for each, and
        otherwise takes covariances with them (eq. 5.18).

        Parameters
        ----------
        of : str, float, list of float or callable, default="se"
            As for ``jackknife_after_bootstrap``. ``"bias"`` needs a smooth statistic that takes
            weights, or that is the same when every row is repeated.

        Returns
        -------
        AfterBootstrapResult
        """
        question = Question(self._ordinary("delta_after_bootstrap"), of)
        return announced(AfterBootstrapResult(**delta_after(question)))

    def better_bias(self) -> Any:
        """An estimate of the same bias as ``bias``, with far less Monte Carlo error.

        It measures the mean replicate from the statistic at the resamples' mean weights (Efron
        1992, remark 10). A statistic that takes no weights is moved there along its jackknife
        influence. It must be smooth.
        """
        return self._shaped(better_bias(self._ordinary("better_bias")))

    def _ordinary(self, what: str, or_parametric: bool = False) -> BootstrapRun:
        run = self._bootstrap
        check_ordinary(run.plan, run.scheme, what, or_parametric)
        return run

    def summary(
        self, confidence_level: float = 0.95, method: str = "auto", **options: Any
    ) -> Summary:
        """A table of estimates, standard errors, biases and intervals, with any warnings.

        The arguments are those of ``confidence_interval``.
        """
        run, levels = self._bootstrap, levels_of(confidence_level, "two-sided")
        method = resolve(run, method)
        limits = limits_of(run, method, **options)
        low, high = self._interval(limits.limit, levels)
        table = {"estimate": self._estimate, "se": self._se, "bias": self._bias}
        table.update(low=np.ravel(low), high=np.ravel(high), **self._count_column())
        if self._saved["selected"] is not None:
            table["selected"] = self._saved["selected"]
        scheme = advice.describe(self._saved["scheme"])
        title = (
            f"Bootstrap, {len(self._replicates):,} resamples ({scheme}); "
            f"{100 * confidence_level:g}% {METHODS[method].title} intervals"
        )
        hints = advice.another_seed(run.se, run.spread.mc_error(run.raw_replicates))
        if method == "bca":
            hints += advice.dominant_unit(run.study, run.jackknife())
        hints += advice.other_centre(run.plan, run.bias, run.se)
        hints += advice.better_method(run.study, run.plan, method, valid_methods(run))
        notes = self._notes + limits.notes_at(levels, method)
        return Summary(title, self.names, table, hints, notes)

    def _interval_title(self, method: str) -> str:
        return METHODS[resolve(self._bootstrap, method)].title

    def _finished_run(self) -> BootstrapRun:
        return self._bootstrap

    @cached_property
    def _bootstrap(self) -> BootstrapRun:
        saved = self._saved
        return BootstrapRun(
            open_study=lambda: self._study,
            family=Family(saved["family"]),
            spread=spread.Spread(**saved["spread"]),
            names=saved["names"],
            raw_replicates=saved["replicates"],
            **{name: saved[name] for name in _SAVED_FIELDS},
        )

    def _deviations(self) -> Array:
        return self._bootstrap.spread.deviations(self._replicates)

    @cached_property
    def _se(self) -> Array:
        return self._bootstrap.se

    @cached_property
    def _bias(self) -> Array:
        return self._bootstrap.bias

    @classmethod
    def _run(cls, study: Any, scheme: Any, plan: Any) -> Any:
        run = run_bootstrap(study, scheme, plan)
        return bootstrap_result(run), run.extras

    _run_again = property(lambda self: self._bootstrap)
    _plan = property(lambda self: self._bootstrap.plan)


def bootstrap_result(
    run: BootstrapRun, selected: Array | None = None, **more: Any
) -> BootstrapResult:
    """The result of a run.

    ``selected`` is the share of refits that use each component, and ``more`` any other state.
    """
    result = BootstrapResult()
    result._keep(
        run.study,
        family=run.family.value,
        spread=dict(vars(run.spread)),
        replicates=run.raw_replicates,
        selected=selected,
        intervals=(resolve(run, "auto"),),
        **{name: getattr(run, name) for name in _SAVED_FIELDS},
        **more,
    )
    vars(result)["_bootstrap"] = run
    return result
