"""R's answers, from tests/r/error.R."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.neighbors import KNeighborsClassifier

from resample_sk import BootstrapExcessError, CrossValidatedExcessError, JackknifeExcessError
from resample_sk.schemes import Given

R = json.loads((Path(__file__).parents[2] / "r" / "error.json").read_text())
X, SAME_ROWS = np.array(R["X"]), Given(R["rows"])
LOGISTIC = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-12)
# Each of rms's indexes, as our scorer, and the line that turns one into the other.
INDEXES = {
    "Dxy": ("roc_auc", 2, -1),
    "B": ("neg_brier_score", -1, 0),
    "Slope": ("calibration_slope", 1, 0),
    "Intercept": ("calibration_intercept", 1, 0),
}
both_engines = pytest.mark.parametrize("engine", ["batched", "refit"])


def validated(**settings):
    scoring = [name for name, _, _ in INDEXES.values()]
    model = BootstrapExcessError(LOGISTIC, scoring=scoring, method="optimism", **settings)
    return model.fit(X, R["label"])


@pytest.mark.parametrize(
    ("name", "estimator", "y"),
    [("logistic", LOGISTIC, "label"), ("neighbour", KNeighborsClassifier(1), "kind")],
)
def test_ipred(name, estimator, y):
    model = BootstrapExcessError(estimator, scheme=SAME_ROWS).fit(X, R[y])
    assert model.estimates_["leave_one_out"] < model.no_information_error_
    assert_allclose(model.estimates_["leave_one_out"], R["ipred"][name]["leave_one_out"], 1e-11)
    assert_allclose(model.error_, R["ipred"][name]["plus"], 1e-11)


@pytest.mark.parametrize(
    ("loss", "engine"), [*((loss, "batched") for loss in R["cv_glm"]), ("squared_error", "refit")]
)
def test_both_deltas_of_cv_glm(loss, engine):
    estimator, y = (LinearRegression(), "amount") if "error" in loss else (LOGISTIC, "label")
    deltas = [
        kind(estimator, loss=loss, engine=engine).fit(X, R[y]).error_
        for kind in (CrossValidatedExcessError, JackknifeExcessError)
    ]
    assert_allclose(deltas, R["cv_glm"][loss], rtol=1e-8)


@both_engines
def test_rms_validate_of_a_logistic_model_on_the_same_resamples(engine):
    scores, expected = validated(scheme=SAME_ROWS, engine=engine).scores_, R["same_rows"]["lrm"]
    for index, (name, slope, level) in INDEXES.items():
        assert_allclose(slope * scores[name].apparent + level, expected["apparent"][index], 0, 1e-6)
        assert_allclose(slope * scores[name].optimism, expected["optimism"][index], 0, 1e-6)


@both_engines
def test_rms_validate_of_least_squares_on_the_same_resamples(engine):
    settings = {"scoring": "r2", "method": "optimism", "scheme": SAME_ROWS, "engine": engine}
    model = BootstrapExcessError(LinearRegression(), **settings).fit(X, R["amount"])
    expected = R["same_rows"]["ols"]
    assert_allclose(model.scores_["r2"][:2], [expected[k]["R-square"] for k in expected], 1e-9)
    assert_allclose(model.excess_error_, -expected["optimism"]["MSE"], 1e-9)


def test_rms_calibrate_on_the_same_resamples():
    """R's lowess smooths at the data and joins those points by lines; ours smooths at the grid."""
    curve, expected = validated(scheme=SAME_ROWS).calibration_curve(), R["same_rows"]["calibrate"]
    assert_allclose(curve.predicted, expected["predicted"], atol=1e-7)
    assert_allclose(curve.apparent, expected["apparent"], atol=0.003)
    assert_allclose(curve.corrected, expected["corrected"], atol=0.003)


def assert_within_monte_carlo_error(runs, theirs, size, slack=0.0):
    se = np.std(runs, axis=0, ddof=1) * np.sqrt(1 / len(runs) + size / R["long_run"]["B"])
    assert np.all(np.abs(np.mean(runs, axis=0) - theirs) < 4 * se + slack)


def test_rms_validate_and_calibrate_on_other_resamples():
    models = [validated(n_resamples=50, random_state=seed) for seed in range(12)]
    expected = R["long_run"]
    for index, (name, slope, _) in INDEXES.items():
        runs = [slope * model.scores_[name].optimism for model in models]
        assert_within_monte_carlo_error(runs, expected["lrm"]["optimism"][index], 50)
    grid, corrected = (expected["calibrate"][key][2::5] for key in ("predicted", "corrected"))
    curves = [model.calibration_curve(grid).corrected for model in models]
    assert_within_monte_carlo_error(curves, corrected, 50, slack=0.003)
