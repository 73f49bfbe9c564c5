"""``predict_se``, ``predict_interval`` and ``keep_estimators``."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm, sem
from sklearn.base import clone
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsRegressor
from sklearn.svm import SVC
from sklearn.tree import ExtraTreeRegressor

from resample_sk import BootstrapSE
from resample_sk._fit.refit import kept
from resample_sk._methods import predictions
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.estimators.loops import classification, draws, loop, regression

X, y = regression()
NEW = regression(5, seed=3)[0]
ROWS = draws(len(y), 19)
LABELS = np.array(["b", "c", "a"])[classification(len(y), 3)[1]]


@pytest.mark.parametrize("keep", [True, False])
@pytest.mark.parametrize(
    ("model", "target", "method"),
    [
        (Ridge(), y, "predict"),
        (Ridge(), y[:, None], "predict"),
        (Ridge(), np.column_stack([y, y**2]), "predict"),
        (KNeighborsRegressor(), y, "predict"),
        (GaussianNB(), LABELS, "predict_proba"),
        (LogisticRegression(solver="newton-cg", tol=1e-10), LABELS == "a", "predict_proba"),
    ],
)
def test_against_the_predictions_of_a_loop(model, target, method, keep):
    boot = BootstrapSE(model, scheme=Given(ROWS), keep_estimators=keep).fit(X, target)
    expected = loop(model, X, target, ROWS, lambda m: getattr(m, method)(NEW))
    assert boot.predict_se(NEW).shape == expected.shape[1:]
    assert_allclose(boot.predict_se(NEW), expected.std(axis=0, ddof=1), rtol=1e-6)
    assert_allclose(boot.predict_interval(NEW, 0.8), np.sort(expected, axis=0)[[1, 17]], rtol=1e-6)


def test_a_class_that_a_resample_lacks_has_probability_zero():
    rows = [np.flatnonzero(LABELS != "b"), np.arange(len(y))]
    boot = BootstrapSE(GaussianNB(), scheme=Given(rows)).fit(X, LABELS)
    assert_array_equal(boot.replicates_[0, :, 1], 0)
    assert_allclose(boot.predict_se(NEW)[:, 1], boot.predict_proba(NEW)[:, 1] / np.sqrt(2))


class Counted(ExtraTreeRegressor):
    n_fits = 0

    def fit(self, X, y):
        Counted.n_fits += 1
        return super().fit(X, y)


def test_past_the_limit_the_same_random_models_are_fitted_again(monkeypatch):
    def measured(boot):
        boot.fit(X, y)
        before = Counted.n_fits
        return boot.predict_se(NEW), Counted.n_fits - before

    boot = BootstrapSE(Counted(), n_resamples=8, random_state=0)
    from_kept, n_fits = measured(boot)
    assert n_fits == 0
    monkeypatch.setattr(kept, "MAX_KEPT_BYTES", 1000)
    refitted, n_fits = measured(boot)
    assert n_fits == 8
    assert_array_equal(refitted, from_kept)
    assert measured(boot.set_params(keep_estimators=True))[1] == 0


def test_taking_the_rows_in_pieces_changes_nothing(monkeypatch):
    boot = BootstrapSE(KNeighborsRegressor(), scheme=Given(ROWS)).fit(X, y)
    whole = boot.predict_se(NEW), *boot.predict_interval(NEW, 0.8, "prediction")
    monkeypatch.setattr(predictions, "_PIECE_CELLS", 8000)
    assert_allclose((boot.predict_se(NEW), *boot.predict_interval(NEW, 0.8, "prediction")), whole)


@pytest.mark.parametrize("scheme", ["paired", "residual", "bayesian"])
def test_least_squares_against_normal_theory(scheme):
    X, y = regression(2000)
    boot = BootstrapSE(LinearRegression(), scheme=scheme, random_state=0).fit(X, y)
    design, at = (np.column_stack([np.ones(len(rows)), rows]) for rows in (X, NEW))
    se = np.sqrt(np.sum(at @ np.linalg.inv(design.T @ design) * at, axis=1))
    # The bootstrap's own error is 2.2%, and the sandwich's sampling error about 3.5%.
    assert_allclose(boot.predict_se(NEW), se, rtol=0.15)
    low, high = boot.predict_interval(NEW, 0.9, kind="prediction")
    # A 5% quantile of 2,000 residuals has standard error .047.
    assert_allclose(high - boot.predict(NEW), norm.ppf(0.95), atol=0.16)
    assert_allclose(boot.predict(NEW) - low, norm.ppf(0.95), atol=0.16)


def test_a_model_that_memorises_gets_out_of_bag_residuals():
    X, y = regression(2300, p=1)
    boot = BootstrapSE(KNeighborsRegressor(1), n_resamples=20, random_state=0).fit(X[:300], y[:300])
    low, high = boot.predict_interval(X[300:], 0.9, kind="prediction")
    # From 300 residuals, the coverage has standard error .017.
    assert np.mean((low < y[300:]) & (y[300:] < high)) == pytest.approx(0.9, abs=0.05)


def test_the_models_own_error_is_counted_once():
    """With 40 rows and 10 columns, counting it twice would widen the interval by 15% or more."""
    covered = []
    for seed in range(150):
        X, y = regression(90, p=10, seed=seed)
        boot = BootstrapSE(LinearRegression(), n_resamples=100, random_state=seed)
        low, high = boot.fit(X[:40], y[:40]).predict_interval(X[40:90], 0.7, kind="prediction")
        covered.append(np.mean((low < y[40:90]) & (y[40:90] < high)))
    assert np.mean(covered) == pytest.approx(0.7, abs=4 * sem(covered))


def test_far_from_the_data_the_models_error_dominates():
    boot = BootstrapSE(LinearRegression(), scheme="parametric", random_state=0).fit(X, y)
    low, high = boot.predict_interval(1000 * NEW, 0.8, kind="prediction")
    # The 10% to 90% range of 999 normal replicates has a relative error of 2.8%.
    assert_allclose(high - low, 2 * norm.ppf(0.9) * boot.predict_se(1000 * NEW), rtol=4 * 0.028)


def test_each_output_gets_its_own_residuals():
    boot = BootstrapSE(LinearRegression(), n_resamples=99, random_state=0)
    low, high = boot.fit(X, np.column_stack([y, 100 * y])).predict_interval(NEW, 0.8, "prediction")
    assert_allclose(100 * (high - low)[:, 0], (high - low)[:, 1])


def test_too_few_resamples_for_the_level():
    boot = BootstrapSE(Ridge(), scheme=Given(ROWS)).fit(X, y)
    with pytest.warns(ResamplingWarning, match="19 resamples are too few .* needs 199"):
        boot.predict_interval(NEW, 0.99)


def test_refusals():
    boot = BootstrapSE(GaussianNB(), n_resamples=2, random_state=0).fit(X, LABELS)
    with pytest.raises(ValueError, match="kind='confidence'"):
        boot.predict_interval(NEW, kind="prediction")
    with pytest.raises(ValueError, match="'confidence', 'prediction'"):
        boot.predict_interval(NEW, kind="mean")
    with pytest.raises(ValueError, match=r"write 0\.95"):
        boot.predict_interval(NEW, 95)
    with pytest.raises(ValueError, match="CalibratedClassifierCV"):
        clone(boot).set_params(estimator=SVC()).fit(X, LABELS).predict_se(NEW)
