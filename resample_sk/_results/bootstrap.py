"""The result of a bootstrap."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from .._checks import advice
from .._format import public
from .._inference import spread
from .._messages import announce
from .._methods.after_bootstrap.delta import better_bias, delta_after
from .._methods.after_bootstrap.jackknife import jackknife_after
from .._methods.after_bootstrap.question import Question
from .._methods.after_bootstrap.unit_weights import check_ordinary
from .._methods.derive import derived_run
from .._methods.intervals.hints import hints
from .._methods.intervals.interval import Inference
from .._methods.intervals.table import METHODS, resolve
from .._methods.run import BootstrapRun
from .._study.derivation import Derivation
from .._typing import Array
from .._validation import check_choice, check_level
from ..schemes._plan import Family
from .after import AfterBootstrapResult
from .base import ALTERNATIVES, ConfidenceInterval, ResampledResult, announced, null_title
from .table import Summary

# The fields of a run that a result saves as they are.
_SAVED_FIELDS = (
    "scheme", "estimate", "n_failed", "fingerprint", "simulates_y", "default_method", "trials",
    "notes",
)  # fmt: skip


@public("resample_sk")
class BootstrapResult(ResampledResult):
    """The result of ``bootstrap``, which ``BootstrapSE`` keeps as ``result_``.

    It holds a copy of the data and the seed, but not the resamples. A method that needs them draws
    them again.

    Notes
    -----
    The standard error is the standard deviation of the replicates, and the bias is their mean less
    the estimate (Efron 1980, eq. 5.6 and 5.10). Both are rescaled for schemes whose resamples are
    smaller than the data. If a replicate is infinite, so are they.
    """

    @property
    def mc_error(self) -> Any:
        """The Monte Carlo error of ``se``: its standard deviation over reruns with other seeds."""
        return self._shaped(self._bootstrap.spread.mc_error(self._replicates))

    @property
    def range_se(self) -> Any:
        """A standard error that is robust to outlying replicates: half the 16% to 84% range.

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
        simultaneous: bool = False,
    ) -> ConfidenceInterval:
        """Return a confidence interval for each component of the statistic.

        Parameters
        ----------
        confidence_level : float, default=0.95
            The coverage wanted.
        method : str, default="auto"
            ``"auto"`` takes the method that covers best for the scheme at little extra cost:

            - ``"expanded"`` where rows or clusters are drawn, and for the Bayesian scheme;
            - ``"restricted"`` for the wild scheme around least squares;
            - ``"satterthwaite"`` for other wild, and for residual and block schemes;
            - ``"stretched"`` for subsamples, but ``"symmetric"`` for a rough statistic such as a
              median, and ``"basic"`` above 2,000 rows;
            - ``"t"`` for half-samples, and ``"percentile"`` for any other scheme.

            The other methods are ``"bca"``, ``"bc"``, ``"normal"``, ``"studentized"``,
            ``"calibrated"`` and ``"tilting"``. One that does not suit the scheme is refused. Most
            defaults need a jackknife of at most 200 evaluations, and the studentized and calibrated
            intervals resample within each resample. That work is done once, when first needed.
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
        simultaneous : bool, default=False
            Widen the intervals so that they cover all the components at once. Each is given the
            level at which ``confidence_level`` of the replicate vectors lie inside all the
            percentile intervals.

        Returns
        -------
        ConfidenceInterval
            The named pair ``(low, high)``.

        See Also
        --------
        p_value : The test that agrees with the interval.
        summary : The intervals in a table, with their Monte Carlo error.

        Notes
        -----
        BCa reads its limit at the percentile ``Phi(z0 + (z0 + z) / (1 - a (z0 + z)))`` of the
        replicates, where z is the normal score of the level. The expanded interval puts
        ``t_df * max(1, se_jackknife / se)`` in the place of z. With k the kurtosis of the n
        jackknife influence values, ``df = min(n - 1, 2 n / (k - 1))``. It is this library's own
        variant of Hesterberg's expanded percentile interval, and is supported by simulation only.

        References
        ----------
        Efron, B. (1980). The jackknife, the bootstrap, and other resampling plans, ch. X.
        """
        options = {"se": se, "n_inner": n_inner, "transform": transform}
        inference = self._inference(method, alternative, simultaneous, options)
        interval = inference.interval(check_level(confidence_level))
        announce(interval.warnings(slack=10))
        return self._interval(interval.ends)

    def p_value(
        self,
        null: Any = 0,
        method: str = "auto",
        *,
        alternative: str = "two-sided",
        simultaneous: bool = False,
        **options: Any,
    ) -> Any:
        """Return the p-value for the hypothesis that each component equals ``null``.

        It is found by inverting the confidence interval, so it is below 0.05 just when the 95%
        interval excludes ``null``.

        Parameters
        ----------
        null : float or array shaped like the statistic, default=0
            The value to test.
        method, alternative, **options
            As for ``confidence_interval``. ``"greater"`` tests for a parameter above ``null``.
        simultaneous : bool, default=False
            Adjust the p-values for testing all the components, by Romano and Wolf's step-down
            method. It rejects every null that the simultaneous intervals exclude, and can reject
            more.

        Returns
        -------
        float or ndarray shaped like the statistic

        Notes
        -----
        A null that lies beyond all B replicates gets ``1 / (B + 1)``, or twice that if the test is
        two-sided. With few degrees of freedom that can overstate the evidence, and ``summary``
        then says by how much.
        """
        inference, nulls = (
            self._inference(method, alternative, simultaneous, options),
            self._nulls(null),
        )
        announce(inference.limits.notes)
        return self._shaped(inference.p_value(nulls))

    def _inference(
        self, method: str, alternative: str, simultaneous: bool, options: dict[str, Any]
    ) -> Inference:
        check_choice("alternative", alternative, ALTERNATIVES)
        check_choice("simultaneous", simultaneous, [False, True])
        return Inference(self._bootstrap, method, alternative, simultaneous, options)

    def jackknife_after_bootstrap(
        self, of: Any = "se", *, studentize: Any = False, smooth: bool = False
    ) -> AfterBootstrapResult:
        """The standard error of a bootstrap statistic, and each row's influence on it.

        The resamples that lack a row form a bootstrap of the data without that row, so no new ones
        are drawn (Efron 1992, section 3). Parametric resamples are reweighted instead (remark 1).
        Clusters are left out whole. Without ``smooth`` it needs of the order of n^2 resamples, and
        warns if it has too few.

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
        """The standard error of a bootstrap statistic, from derivatives in the rows' weights.

        It answers the same question as ``jackknife_after_bootstrap``, and for the bias it has far
        less Monte Carlo error (Efron 1992, section 5). With at most 2,000 rows, and at least three
        resamples for each, it regresses the replicates on the rows' counts (eq. 5.19). Otherwise it
        takes their covariances (eq. 5.18).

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

        It is the mean of the replicates, less the statistic evaluated at each row's mean count over
        the resamples (Efron 1992, remark 10). For a statistic that takes no weights, that value is
        approximated from the jackknife. The statistic must be smooth.
        """
        return self._shaped(better_bias(self._ordinary("better_bias")))

    def _ordinary(self, what: str, or_parametric: bool = False) -> BootstrapRun:
        run = self._bootstrap
        if run.study.is_out_of_bag:
            raise ValueError(
                f"{what} needs a statistic that has a value for all the data, and this one is "
                "measured on the rows that each resample leaves out. Use se, or the interval."
            )
        check_ordinary(run.plan, run.scheme, what, or_parametric)
        return run

    def summary(
        self,
        confidence_level: float = 0.95,
        method: str = "auto",
        *,
        null: Any = None,
        simultaneous: bool = False,
        **options: Any,
    ) -> Summary:
        """Return a table of estimates, standard errors, biases and intervals, with any warnings.

        Its footer says how far another seed would move the standard errors and the limits.

        Parameters
        ----------
        confidence_level, method, simultaneous, **options
            As for ``confidence_interval``.
        null : float or array shaped like the statistic, default=None
            If it is given, the table has a column of two-sided p-values for this value.

        Returns
        -------
        table
            It prints in a terminal or a notebook, and ``to_frame()`` gives its numbers.
        """
        inference = self._inference(method, "two-sided", simultaneous, options)
        nulls = None if null is None else self._nulls(null)
        interval = inference.interval(check_level(confidence_level))
        table = {"estimate": self._estimate, "se": self._se, "bias": self._bias}
        table["low"], table["high"] = interval.ends
        if nulls is not None:
            table["p_value"] = inference.p_value(nulls)
        table.update(self._count_column())
        if self._saved["selected"] is not None:
            table["selected"] = self._saved["selected"]
        scheme = advice.describe(self._saved["scheme"])
        title = (
            f"Bootstrap, {self.n_resamples:,} resamples ({scheme}); "
            f"{100 * confidence_level:g}% {'simultaneous ' if simultaneous else ''}"
            f"{METHODS[inference.method].title} intervals{null_title(null)}"
        )
        remarks = [*self._saved.get("remarks", ()), *hints(interval, nulls)]
        return Summary(title, self.names, table, remarks, self._notes + interval.warnings())

    def _interval_title(self, method: str) -> str:
        return METHODS[resolve(self._bootstrap, method)].title

    def _derived(self, derivation: Derivation) -> BootstrapResult:
        return bootstrap_result(derived_run(self._bootstrap, self._replicates, derivation))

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
        **{name: getattr(run, name) for name in _SAVED_FIELDS},
        **more,
    )
    vars(result)["_bootstrap"] = run
    return result
