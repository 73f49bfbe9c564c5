"""Frozen estimators, and ``prefit=True``."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.compose import TransformedTargetRegressor
from sklearn.decomposition import PCA
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import FixedThresholdClassifier, GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import ExtraTreeRegressor

from resample_sk import BootstrapSE, InfinitesimalJackknife, JackknifeBias
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.estimators.loops import draws, loop, regression

X, y = regression()
ROWS = draws(len(y))
FRAME = pd.DataFrame(X, columns=["a", "b", "c"])
FROZEN = FrozenEstimator(Ridge().fit(X, y))
WRAPPERS = [BootstrapSE, JackknifeBias, InfinitesimalJackknife]


@pytest.mark.parametrize("wrapper", WRAPPERS)
@pytest.mark.parametrize(
    "model",
    [
        FROZEN,
        make_pipeline(StandardScaler(), FROZEN),
        make_pipeline(StandardScaler(), make_pipeline(FROZEN)),
        make_pipeline(FrozenEstimator(PCA().fit(X)), "passthrough"),
        GridSearchCV(make_pipeline(PCA(), FROZEN), {"pca__whiten": [True, False]}),
        TransformedTargetRegressor(FROZEN),
        FixedThresholdClassifier(FrozenEstimator(LogisticRegression().fit(X, y > 0))),
    ],
)
def test_a_frozen_model_is_refused(model, wrapper):
    with pytest.raises(ValueError, match=r"prefit=True.*bootstrap_score"):
        wrapper(model).fit(X, y)


def test_a_frozen_earlier_step_stays_as_it_is():
    pca = PCA(2).fit(regression(seed=4)[0])
    boot = BootstrapSE(make_pipeline(FrozenEstimator(pca), Ridge()), scheme=Given(ROWS)).fit(X, y)
    assert boot.names_ == ["intercept", "pca0", "pca1"]
    assert_allclose(boot.replicates_, loop(Ridge(), pca.transform(X), y, ROWS))


@pytest.mark.parametrize("wrapper", WRAPPERS)
@pytest.mark.parametrize(
    ("model", "data", "error", "words"),
    [
        (Ridge(), X, NotFittedError, "prefit=False"),
        (make_pipeline(StandardScaler(), Ridge()), X, NotFittedError, "prefit=False"),
        (Ridge().fit(X, y), X[:, :2], ValueError, "fitted to 3 columns, and X has 2"),
        (Ridge().fit(FRAME, y), FRAME[["b", "a", "c"]], ValueError, "X has 'b', 'a', 'c'"),
    ],
)
def test_prefit_needs_a_model_fitted_to_these_columns(model, data, error, words, wrapper):
    with pytest.raises(error, match=words):
        wrapper(model, prefit=True).fit(data, y)


def test_prefit_to_other_classes():
    with pytest.raises(ValueError, match="knows the classes"):
        BootstrapSE(LogisticRegression().fit(X, y > 0), prefit=True).fit(X, (y > 0) + 1 * (y > 2))


@pytest.mark.parametrize("model", [Ridge(), StandardScaler(), PCA(2)])
def test_prefit_to_other_rows(model):
    with pytest.warns(ResamplingWarning, match="fitted to other rows"):
        BootstrapSE(model.fit(X[:20], y[:20]), prefit=True, scheme=Given(ROWS)).fit(X, y)


@pytest.mark.parametrize("model", [ExtraTreeRegressor(max_depth=3, random_state=None), PCA(2)])
def test_a_models_own_randomness_is_no_mismatch(model):
    fitted = BootstrapSE(model, scheme=Given(ROWS), random_state=1).fit(X, y).estimator_
    fitted.set_params(random_state=None)
    boot = BootstrapSE(fitted, prefit=True, scheme=Given(ROWS), random_state=0).fit(X, y)
    assert boot.estimator_ is fitted
