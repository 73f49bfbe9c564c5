"""The intervals of scipy and statsmodels, for comparison."""

import numpy as np
import statsmodels.api as sm
from scipy import stats


def scipy_bca(samples, statistic, paired, seed):
    options = {"paired": paired and len(samples) > 1, "n_resamples": 999, "batch": 100}
    options["random_state"] = np.random.default_rng(seed)
    return {"scipy BCa": lambda: stats.bootstrap(samples, statistic, **options).confidence_interval}


def least_squares(X, Y, groups):
    def intervals(**options):
        design = sm.add_constant(X)
        return np.transpose(
            [sm.OLS(y, design).fit(use_t=True, **options).conf_int()[1] for y in Y.T]
        )

    if groups is None:
        return {"statsmodels HC3": lambda: intervals(cov_type="HC3")}
    clustered = {"cov_type": "cluster", "cov_kwds": {"groups": groups}}
    return {"statsmodels cluster": lambda: intervals(**clustered)}


def new_observation(X, y, row):
    def interval():
        prediction = sm.OLS(y, sm.add_constant(X)).fit().get_prediction(np.r_[1, row])
        return prediction.conf_int(obs=True)[0]

    return {"statsmodels classical": interval}
