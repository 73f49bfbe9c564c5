"""Residuals flatter a model that overfits."""

import re

import numpy as np
import pytest
from sklearn.datasets import load_diabetes
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, scale

from resample_sk import BootstrapSE, bootstrap
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Residual, Wild

X, y = (values[:100] for values in load_diabetes(return_X_y=True))
FOREST = RandomForestRegressor(10, random_state=0)


@pytest.mark.parametrize("unit", [1e-9, 1])
@pytest.mark.parametrize("scheme", ["residual", "wild"])
def test_a_forest_is_warned_with_both_spreads(scheme, unit):
    model = FOREST if unit == 1 else LinearRegression()
    n = 100 if unit == 1 else 15
    with pytest.warns(ResamplingWarning, match="overfits.*out_of_fold") as caught:
        BootstrapSE(model, scheme=scheme, n_resamples=2, random_state=0).fit(X[:n], unit * y[:n])
    own, honest = re.search(r"SD (\S+), but (\S+) out", str(caught[0].message)).groups()
    assert float(honest) > 2 * float(own)


def test_out_of_fold_residuals_have_the_honest_spread():
    fitted = FOREST.fit(X, y).predict(X)
    boot = BootstrapSE(FOREST, statistic=lambda m, X, y: np.std(y - fitted), n_resamples=4)
    boot.set_params(scheme=Residual(adjust="out_of_fold"), random_state=0).fit(X, y)
    assert boot.estimate_ < 30
    assert boot.replicates_.mean() == pytest.approx(62, abs=8)


@pytest.mark.parametrize(
    ("model", "columns", "penalty"),
    [(LinearRegression(), X, 0), (make_pipeline(StandardScaler(), Ridge(5)), scale(X), 5)],
)
def test_leverage_is_the_diagonal_of_the_hat_matrix(model, columns, penalty):
    design = np.column_stack([np.ones(len(y)), columns])
    hat = design @ np.linalg.solve(design.T @ design + np.diag([0] + [penalty] * 10), design.T)
    boot = BootstrapSE(model, statistic=lambda m, X, y_star: y_star - hat @ y, n_resamples=2)
    boot.set_params(scheme=Wild(adjust="leverage"), random_state=0).fit(X, y)
    expected = np.abs(y - hat @ y) / np.sqrt(1 - np.diag(hat))
    np.testing.assert_allclose(np.abs(boot.replicates_[0]), expected)


def test_refusals():
    with pytest.raises(ValueError, match="a classifier has none"):
        BootstrapSE(LogisticRegression(), scheme="residual").fit(X, y > 140)
    with pytest.raises(ValueError, match="Use adjust='out_of_fold'"):
        BootstrapSE(FOREST, scheme=Residual(adjust="leverage")).fit(X, y)
    with pytest.raises(ValueError, match="a plain statistic has none"):
        bootstrap(y, np.mean, scheme="residual")
