"""``bootstrap``, ``jackknife`` and ``infinitesimal_jackknife``."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .._methods.jackknife import run_jackknife
from .._methods.run import run_bootstrap
from .._results.base import announced
from .._results.bootstrap import BootstrapResult, bootstrap_result
from .._results.jackknife import JackknifeResult, jackknife_result
from .._results.linear import LINEARISATIONS, InfluenceResult, influence_result
from .._run.options import Options
from .._study.plain.study import PlainStudy
from .._validation import check_choice, check_count
from ..schemes._names import bootstrap_plan, bootstrap_scheme, jackknife_scheme


def bootstrap(
    data: Any,
    statistic: Callable[..., Any],
    *,
    paired: bool = False,
    scheme: Any = "paired",
    groups: Any = None,
    strata: Any = None,
    n_resamples: int = 9999,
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
        Who is in each resample: see ``resample_sk.schemes``.
    groups, strata : array-like, default=None
        A label for each row; for independent samples, a tuple of such. Clusters in ``groups`` are
        drawn whole, and strata are resampled separately.
    n_resamples : int, default=9999
        How many resamples to draw.
    vectorized : bool, default=None
        Call the statistic on many resamples at once, with ``axis=-1``. By default that is done if
        the samples are 1-D, the statistic takes ``axis``, and a trial gives the same answers.
    on_failure : {"warn", "raise"}, default="warn"
        A resample that raises or gives a non-finite value becomes NaN, with one warning; or raises.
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

    Examples
    --------
    >>> import numpy as np
    >>> result = bootstrap([2, 3, 5, 7, 11, 13, 17, 19], np.mean, random_state=0)
    >>> print(f"{result.estimate:.1f} +- {result.se:.1f}")
    9.6 +- 2.1
    """
    scheme = bootstrap_scheme(scheme)
    check_count("n_resamples", n_resamples, 2)
    options = Options(on_failure, "auto", memory, n_jobs, verbose)
    study = _study(data, statistic, paired, groups, strata, vectorized, options, random_state)
    plan = bootstrap_plan(scheme, study, n_resamples)
    return announced(bootstrap_result(run_bootstrap(study, scheme, plan)))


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
