"""The intervals of scipy and statsmodels, for comparison."""

import numpy as np
import statsmodels.api as sm
from scipy import stats

from .methods import B


def scipy_bca(samples, statistic, paired, seed):
    options = {"paired": paired and len(samples) > 1, "n_resamples": B}
    options["random_state"] = np.random.default_rng(seed)
    return {"scipy BCa": lambda: stats.bootstrap(samples, statistic, **options).confidence_interval}


def least_squares(X, y, groups):
    def interval(**options):
        return sm.OLS(y, sm.add_constant(X)).fit(use_t=True, **options).conf_int()[1]

    if groups is None:
        return {"statsmodels HC3": lambda: interval(cov_type="HC3")}
    clustered = {"cov_type": "cluster", "cov_kwds": {"groups": groups}}
    return {"statsmodels cluster": lambda: interval(**clustered)}


def new_observation(X, y, row):
    def interval():
        return sm.OLS(y, sm.add_constant(X)).fit().get_prediction(np.r_[1, row]).conf_int(obs=True)

    return {"statsmodels classical": interval}
