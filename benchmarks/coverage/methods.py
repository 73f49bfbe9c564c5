"""Our methods for one data set, each as a function that finds its interval only when called.

A default interval is named after its scheme, or after the jackknife that gives it. Two short cuts
keep the run to about an hour, and tests hold them to the public calls: all the schemes share one
fit and skip the checks, and weights are applied to a function of means all at once.
"""

from functools import cache

import numpy as np

from resample_sk import bootstrap, delta_method, jackknife
from resample_sk._data.data import Data
from resample_sk._fit.fitter import Fitter
from resample_sk._methods.jackknife import JackknifeRun
from resample_sk._methods.run import unchecked_run
from resample_sk._results.base import run_of
from resample_sk._results.bootstrap import bootstrap_result
from resample_sk._results.jackknife import jackknife_result
from resample_sk._run.failures import FailureLog
from resample_sk._run.options import Options
from resample_sk._study.model import ModelStudy
from resample_sk._study.study import Evaluation
from resample_sk.schemes import Bayesian, DeleteOne
from resample_sk.schemes._names import bootstrap_plan, bootstrap_scheme

from .statistics import moments

B = 999


def interval(result, method="auto", **options):
    """The limits of the first component."""
    return tuple(np.ravel(end)[0] for end in result.confidence_interval(0.95, method, **options))


def tested(result, truth):
    """The default limits of the first component, and the p-value of the truth."""
    return *interval(result), np.ravel(result.p_value(truth))[0]


def named(result, methods, prefix=""):
    """``result`` is a function that returns one."""
    return {prefix + method: lambda m=method: interval(result(), m) for method in methods}


def plain_methods(samples, statistic, of_means, paired, truth, seed):
    """The paired bootstrap, and the methods. ``of_means`` is the statistic of ``moments``."""
    options = {"paired": paired, "n_resamples": B, "random_state": seed}
    result = cache(lambda: bootstrap(samples, statistic, **options))
    methods = {
        "paired": lambda: interval(result()),
        "jackknife": lambda: tested(jackknife(samples, statistic, paired=paired), truth),
        "subsample": lambda: interval(bootstrap(samples, statistic, scheme="subsample", **options)),
    }
    if of_means is not None:
        methods["bayesian"] = lambda: interval(bayesian(moments(*samples), of_means, seed))
        methods["infinitesimal"] = lambda: interval(delta_method(moments(*samples), of_means))
    return result, methods | named(result, ["bca"])


def model_methods(estimator, X, y, groups, schemes, truth, seed):
    """The p-value of a paired bootstrap is slow to find, so it is found only for clusters."""
    study = cache(lambda: study_of(estimator, X, y, groups, seed))
    under = cache(lambda scheme: bootstrapped(study(), scheme))
    deleted = cache(lambda: jackknifed(study()))
    methods = {scheme: lambda s=scheme: interval(under(s)) for scheme in ("paired", *schemes)}
    methods["jackknife"] = lambda: tested(deleted(), truth)
    if groups is not None:
        methods["paired"] = lambda: tested(under("paired"), truth)
    if "wild" in schemes:
        methods["wild"] = lambda: tested(under("wild"), truth)
        methods |= named(lambda: under("wild"), ["satterthwaite", "percentile"], "wild, ")
    return methods | named(deleted, ["t"], "jackknife, ") | named(lambda: under("paired"), ["bca"])


def study_of(estimator, X, y, groups, seed):
    data = Data.of(X, y, groups, None, None, {})
    fitter = Fitter.fit(estimator, data, is_prefit=False, seed=seed, options=Options())
    return ModelStudy(fitter, "coef_")


def bootstrapped(study, scheme):
    """The ``result_`` of ``BootstrapSE``, without its warnings."""
    scheme = bootstrap_scheme(scheme)
    plan = bootstrap_plan(scheme, study, B)
    return bootstrap_result(unchecked_run(study, scheme, plan, study.run(plan)))


def jackknifed(study):
    """The ``result_`` of ``JackknifeBias``, without its warnings."""
    found = study.jackknife(DeleteOne())
    layout = DeleteOne(), found.plan.deletions, found.plan.deleted[:, 0]
    return jackknife_result(
        JackknifeRun(lambda: study, *layout, found.estimate, found.replicates, 0, [])
    )


def bayesian(table, of_means, seed):
    """The Bayesian bootstrap of a function of the table's column means."""
    start = bootstrap(
        table, lambda rows, weights: of_means(weights @ rows), n_resamples=2, random_state=seed
    )
    study = run_of(start).study
    plan = bootstrap_plan(Bayesian(), study, B)
    means = plan.resamples(0, B).row_weights() @ table / len(table)
    found = Evaluation({"values": of_means(means.T)[:, None]}, FailureLog(), "vectorized")
    return bootstrap_result(unchecked_run(study, Bayesian(), plan, found))
