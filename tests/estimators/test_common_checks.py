"""scikit-learn's own checks. None is expected to fail."""

import pytest
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression, Ridge, RidgeClassifier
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
        BootstrapSE(PCA(), **FEW),
        JackknifeBias(Ridge(), **BLOCKS),
        JackknifeBias(RidgeClassifier(), **BLOCKS),
        JackknifeBias(StandardScaler(with_mean=False), **BLOCKS),
        InfinitesimalJackknife(Ridge(), method="positive"),  # the default takes 4 times the fits
    ]
)
def test_scikit_learn_check(estimator, check):
    check(estimator)
