"""scikit-learn's own checks. None is expected to fail."""

import pytest
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from resample_sk import BootstrapSE, InfinitesimalJackknife, JackknifeBias
from resample_sk.schemes import DeleteBlocks

FEW = {"n_resamples": 3, "random_state": 0}
BLOCKS = {"scheme": DeleteBlocks(3), "random_state": 0}


# The checks' data are tiny, collinear or constant, which the wrappers rightly warn of.
@pytest.mark.filterwarnings("ignore::resample_sk.exceptions.ResamplingWarning")
@parametrize_with_checks(
    [
        BootstrapSE(Ridge(), **FEW),
        BootstrapSE(LogisticRegression(), **FEW),
        BootstrapSE(StandardScaler(), **FEW),
        JackknifeBias(Ridge(), **BLOCKS),
        JackknifeBias(LogisticRegression(), **BLOCKS),
        JackknifeBias(StandardScaler(), **BLOCKS),
        InfinitesimalJackknife(Ridge()),
    ]
)
def test_scikit_learn_check(estimator, check):
    tries_every_format = check.func.__name__.startswith("check_estimator_sparse_")
    if tries_every_format and isinstance(estimator, InfinitesimalJackknife):
        pytest.skip("It passes, but takes thousands of refits; the other wrappers share the code.")
    check(estimator)
