"""``bootstrap``, ``jackknife`` and ``infinitesimal_jackknife``."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .._methods.auto import bootstrap_study, check_n_resamples
from .._methods.jackknife import run_jackknife
from .._results.base import announced
from .._results.bootstrap import BootstrapResult, bootstrap_result
from .._results.jackknife import JackknifeResult, jackknife_result
from .._results.linear import LINEARISATIONS, InfluenceResult, influence_result
from .._run.options import Options
from .._study.plain.study import PlainStudy
from .._validation import check_choice
from ..schemes._names import bootstrap_scheme, jackknife_scheme


def bootstrap(
    data: Any,
    statistic: Callable[..., Any],
    *,
    paired: bool = False,
    scheme: Any = "paired",
    groups: Any = None,
    strata: Any = None,
    n_resamples: int | str = 9999,
    vectorized: bool | None = None,
    on_failure: str = "warn",
    memory: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    verbose: int = 0,
) -> BootstrapResult:
    """The bootstrap standard error, bias and intervals of a statistic (Efron 1980, ch. V).

    Parameters
    ----------
    data : array, list or data frame, or a tuple of them
        One sample, whose rows are resampled; or a tuple of independent samples.
    statistic : callable
        Takes one argument for each sample, and returns a number, an array, or a dict or Series of
        numbers. For a scheme that weights rows it must also take ``weights``, which sum to 1 (a
        tuple of such arrays, for independent samples).
    paired : bool, default=False
        The samples of a tuple share their rows, and are resampled together.
    scheme : str or Scheme, default="paired"
        How the resamples are chosen: see ``resample_sk.schemes``.
    groups, strata : array-like, default=None
        A label for each row; for independent samples, a tuple of such. Clusters in ``groups`` are
        drawn whole, and strata are resampled separately.
    n_resamples : int or "auto", default=9999
        How many resamples to draw. ``"auto"`` draws 1,999, and doubles that until the Monte Carlo
        error is at most 2% of each standard error, and that of the default 95% limits at most 2%
        of the interval's width, or until it has drawn 31,999. The result's ``n_resamples`` is the
        count, and asking for that count gives the same replicates.
    vectorized : bool, default=None
        Call the statistic on many resamples at once, with ``axis=-1``. By default that is done if
        the samples are 1-D, the statistic takes ``axis``, and a trial gives the same answers.
    on_failure : {"warn", "raise"}, default="warn"
        A resample that raises or gives NaN is left out, with one warning; or stops the run.
    memory : str, path or joblib.Memory, default=None
        Where to save finished work, so that the same call resumes. It needs a ``random_state``.
    n_jobs : int, default=None
        How many joblib workers to use. It does not change the result.
    random_state : int, RandomState or Generator, default=None
        The seed.
    verbose : int, default=0
        1 shows a progress bar.

    Returns
    -------
    BootstrapResult

    See Also
    --------
    BootstrapSE : The same for a scikit-learn estimator.
    jackknife : Needs no random numbers, but only suits a smooth statistic.

    Notes
    -----
    The standard error is the standard deviation of the statistic over the resamples, and the bias
    is its mean over them less the estimate.

    References
    ----------
    Efron, B. (1980). The jackknife, the bootstrap, and other resampling plans, eq. 5.6 and 5.10.

    Examples
    --------
    >>> import numpy as np
    >>> result = bootstrap([2, 3, 5, 7, 11, 13, 17, 19], np.mean, random_state=0)
    >>> print(f"{result.estimate:.1f} +- {result.se:.1f}")
    9.6 +- 2.1
    """
    scheme = bootstrap_scheme(scheme)
    check_n_resamples(n_resamples)
    options = Options(on_failure, "auto", memory, n_jobs, verbose)
    study = _study(data, statistic, paired, groups, strata, vectorized, options, random_state)
    return announced(bootstrap_result(bootstrap_study(study, scheme, n_resamples)))


def jackknife(
    data: Any,
    statistic: Callable[..., Any],
    *,
    paired: bool = False,
    scheme: Any = "delete_one",
    groups: Any = None,
    strata: Any = None,
    vectorized: bool | None = None,
    on_failure: str = "warn",
    memory: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    verbose: int = 0,
) -> JackknifeResult:
    """The jackknife bias, standard error and influence of a smooth statistic (Efron 1980, ch. II).

    Parameters
    ----------
    data, statistic, paired, groups, strata
        As for ``bootstrap``. A cluster is left out whole.
    scheme : "delete_one", DeleteOne, DeleteBlocks or DeleteD, default="delete_one"
        What each replicate leaves out.
    vectorized, on_failure, memory, n_jobs, random_state, verbose
        As for ``bootstrap``.

    Returns
    -------
    JackknifeResult

    See Also
    --------
    JackknifeBias : The same for a scikit-learn estimator.
    bootstrap : Also suits a statistic that is not smooth, such as a median.

    Notes
    -----
    Let ``t_i`` be the statistic without row i of n, and ``m`` the mean of those. The bias is
    ``(n - 1) (m - estimate)``, and the variance is ``(n - 1) / n * sum((t_i - m)^2)``.

    References
    ----------
    Efron, B. (1980). The jackknife, the bootstrap, and other resampling plans, eq. 2.7 and 3.2.

    Examples
    --------
    >>> import numpy as np
    >>> print(f"{jackknife([1, 2, 6], np.var).bias_corrected:.1f}")
    7.0
    """
    scheme = jackknife_scheme(scheme)
    options = Options(on_failure, "auto", memory, n_jobs, verbose)
    study = _study(data, statistic, paired, groups, strata, vectorized, options, random_state)
    return announced(jackknife_result(run_jackknife(study, scheme)))


def infinitesimal_jackknife(
    data: Any,
    statistic: Callable[..., Any],
    *,
    paired: bool = False,
    method: str = "infinitesimal",
    groups: Any = None,
    strata: Any = None,
    on_failure: str = "warn",
    memory: Any = None,
    n_jobs: int | None = None,
    random_state: Any = None,
    verbose: int = 0,
) -> InfluenceResult:
    """Standard error, bias and influence from derivatives in the rows' weights (Efron 1980, VI.3).

    Parameters
    ----------
    data, paired, groups, strata
        As for ``bootstrap``.
    statistic : callable
        ``statistic(data, weights)``, smooth in the weights, which sum to 1. With several samples
        it takes each, and then ``weights``: a tuple of arrays unless they are ``paired``.
    method : {"infinitesimal", "positive"}, default="infinitesimal"
        ``"positive"`` counts each row twice in turn, and needs no ``weights`` argument.
    on_failure, memory, n_jobs, random_state, verbose
        As for ``bootstrap``.

    Returns
    -------
    InfluenceResult

    See Also
    --------
    InfinitesimalJackknife : The same for a scikit-learn estimator.
    delta_method : For a function of means.

    Notes
    -----
    Let ``U_i`` be the derivative of the statistic as weight moves to row i of n from all the rows.
    The variance is ``sum(U_i^2) / n^2``.

    References
    ----------
    Efron, B. (1980). The jackknife, the bootstrap, and other resampling plans, VI.3.
    """
    check_choice("method", method, LINEARISATIONS)
    options = Options(on_failure, "auto", memory, n_jobs, verbose)
    study = _study(data, statistic, paired, groups, strata, False, options, random_state)
    return announced(influence_result(study, method)[0])


def _study(
    data: Any,
    statistic: Callable[..., Any],
    paired: bool,
    groups: Any,
    strata: Any,
    vectorized: bool | None,
    options: Options,
    random_state: Any,
) -> PlainStudy:
    options, seed = options.seeded(random_state)
    layout = {"paired": paired, "groups": groups, "strata": strata}
    return PlainStudy(data, statistic, **layout, vectorized=vectorized, seed=seed, options=options)
