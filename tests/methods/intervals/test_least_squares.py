import pickle
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.compose import TransformedTargetRegressor
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures

from resample_sk import BootstrapSE, InfinitesimalJackknife, JackknifeBias, jackknife
from resample_sk._inference import least_squares
from resample_sk._methods.intervals import jackknife_t
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import DeleteBlocks, Wild
from tests.oracles import from_r

pytestmark = pytest.mark.filterwarnings("ignore:There are only . clusters")

R = from_r("intervals")
X, Y, GROUPS = (np.array(R[name]) for name in ("X", "y", "cluster"))
DESIGN = np.column_stack([np.ones(40), X])
WEIGHTS = np.linspace(0.5, 2, 40)


def hansen_by_loop(design, y, groups, contrast):
    """The interval, with L formed in full."""
    whole, rows = contrast @ np.linalg.pinv(design), []
    for group in np.unique(groups):
        rows.append(contrast @ np.linalg.pinv(design * (groups != group)[:, None]) - whole)
    L = np.array(rows) @ np.array(rows).T
    se = np.linalg.norm(np.array(rows) @ y) / np.sqrt(np.trace(L) / (whole @ whole))
    return stats.t.interval(0.95, np.trace(L) ** 2 / np.sum(L**2), whole @ y, se)


def restricted_by_loop(design, y, groups, j, null):
    def t(y, null):
        solve = np.linalg.pinv(design)
        scores = solve[j] * (y - design @ (solve @ y))
        sums = [scores[groups == group].sum() for group in np.unique(groups)]
        return (solve[j] @ y - null) / np.linalg.norm(sums)

    others, rest = np.delete(design, j, axis=1), y - null * design[:, j]
    residuals, codes = np.empty(len(y)), np.unique(groups, return_inverse=True)[1]
    for code in np.unique(codes):
        out = codes == code
        residuals[out] = rest[out] - others[out] @ np.linalg.pinv(others[~out]) @ rest[~out]
    signs = np.array(list(product([-1, 1], repeat=codes.max() + 1)))
    return np.mean([abs(t(residuals * row[codes], 0)) > abs(t(y, null)) for row in signs])


def wild(estimator=None, X=X, y=Y, scheme="wild", statistic="auto", count=299, **fit):
    options = {"scheme": scheme, "statistic": statistic, "n_resamples": count, "random_state": 0}
    return BootstrapSE(estimator or LinearRegression(), **options).fit(X, y, **fit)


@pytest.mark.parametrize(("units", "groups"), [("rows", None), ("clusters", GROUPS)])
def test_hansens_degrees_of_freedom_and_standard_error_are_club_sandwichs(units, groups):
    model = JackknifeBias(LinearRegression()).fit(X, Y, groups=groups)
    arms = [model.confidence_interval(level).high - model.estimate_ for level in (0.99, 0.5)]
    freedom = R["jackknifed"][units]["freedom"]
    assert_allclose(arms[0] / arms[1], stats.t.ppf(0.995, freedom) / stats.t.ppf(0.75, freedom))
    changes = model.replicates_ - model.estimate_
    assert_allclose(np.linalg.norm(changes, axis=0), R["jackknifed"][units]["se"])


@pytest.mark.parametrize("wrapper", [JackknifeBias, InfinitesimalJackknife])
@pytest.mark.parametrize("groups", [np.arange(40), GROUPS])
@pytest.mark.parametrize("weights", [np.ones(40), WEIGHTS])
def test_hansens_interval_equals_a_loop_for_coefficients_and_contrasts(wrapper, groups, weights):
    model = wrapper(LinearRegression()).fit(X, Y, groups=groups, sample_weight=weights)
    model, roots = pickle.loads(pickle.dumps(model)), np.sqrt(weights)
    weighted = DESIGN * roots[:, None], Y * roots, groups
    expected = [hansen_by_loop(*weighted, row) for row in np.eye(3)]
    assert_allclose(np.transpose(model.confidence_interval()), expected, rtol=1e-6)
    difference = model.contrast({"x0": 1, "x1": -2}).confidence_interval()
    assert_allclose(difference, hansen_by_loop(*weighted, np.array([0, 1, -2])), rtol=1e-6)


def test_hansens_interval_of_a_mean_is_students():
    model = JackknifeBias(LinearRegression(fit_intercept=False)).fit(np.ones((40, 1)), Y)
    expected = stats.t.interval(0.95, 39, Y.mean(), stats.sem(Y))
    assert_allclose(np.ravel(model.confidence_interval()), expected)


def test_hansens_interval_through_a_pipeline_with_two_targets_and_blocks():
    pipeline = make_pipeline(PolynomialFeatures(include_bias=False), LinearRegression())
    model = JackknifeBias(pipeline, statistic="coef_", scheme=DeleteBlocks(10, shuffle=False))
    found = np.array(model.fit(X[:, :1], np.column_stack([X[:, 1], Y])).confidence_interval())
    design = np.vander(X[:, 0], 3, increasing=True)
    assert_allclose(found[:, 1, 1], hansen_by_loop(design, Y, np.arange(40) // 4, np.eye(3)[2]))


def test_only_the_linear_components_get_hansens_interval():
    model = JackknifeBias(LinearRegression(), statistic=lambda m: [m.coef_[0], m.coef_[0] ** 2])
    low, high = model.fit(X, Y).confidence_interval()
    assert_allclose([low[0], high[0]], hansen_by_loop(DESIGN, Y, np.arange(40), np.eye(3)[1]))
    freedom = 80 / (stats.kurtosis(model.influence_[:, 1], fisher=False) - 1)
    assert high[1] - low[1] == pytest.approx(2 * stats.t.ppf(0.975, freedom) * model.se_[1])


def test_the_bound_for_large_problems_lowers_the_degrees_of_freedom_a_little(monkeypatch):
    basis = least_squares.orthonormal_basis(X, np.ones(40))
    arguments = basis, np.eye(3), least_squares.Clusters(np.arange(40))
    exact = least_squares.hansen_adjustment(*arguments)[1]
    monkeypatch.setattr(least_squares, "_MAX_PRODUCTS", 0)
    share = least_squares.hansen_adjustment(*arguments)[1] / exact
    assert np.all((share <= 1) & (share >= 1 - np.sum(basis**2, axis=1).max()))


def test_the_restricted_p_value_is_that_of_wildboottest():
    """Its type "31" gives 18/64 for these data."""
    i = np.arange(1, 21)
    x, groups = np.exp(np.sin(i)), np.repeat(np.arange(6), [2, 2, 3, 3, 4, 6])
    model = wild(X=x[:, None], y=x + (x + 0.5) * np.cos(3 * i), groups=groups)
    assert model.p_value(0.4)[1] == 18 / 64


@pytest.mark.parametrize("weights", [np.ones(40), WEIGHTS])
def test_the_restricted_test_equals_a_loop_and_the_interval_inverts_it(weights):
    model, roots = wild(groups=GROUPS, sample_weight=weights), np.sqrt(weights)
    weighted = DESIGN * roots[:, None], Y * roots, GROUPS
    assert_allclose(model.p_value(0.3), [restricted_by_loop(*weighted, j, 0.3) for j in range(3)])
    low, high = model.confidence_interval(0.9)
    for limit, outward in (low, -1e-5), (high, 1e-5):
        assert np.all(model.p_value(limit + outward) <= 0.1)
        assert np.all(model.p_value(limit - outward) > 0.1)
    assert_allclose(model.confidence_interval(0.95, alternative="less").high, high)
    assert np.all(model.p_value(high + 1e-5, alternative="less") <= 0.05)
    assert np.all(model.p_value(high + 1e-5, alternative="greater") >= 0.95)


def test_a_prediction_is_restricted_as_the_intercept_of_shifted_columns_is():
    at = np.array([[1.0, -0.5]])
    prediction = wild(statistic=lambda model: model.predict(at)[0]).confidence_interval()
    assert_allclose(prediction, np.array(wild(X=X - at).confidence_interval())[:, 0], rtol=1e-6)


@pytest.mark.filterwarnings("ignore::resample_sk.exceptions.ResamplingWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"statistic": lambda model: np.exp(model.coef_)},
        {"statistic": lambda model, X, y: model.score(X, y)},
        {
            "estimator": TransformedTargetRegressor(
                LinearRegression(), func=np.arcsinh, inverse_func=np.sinh
            ),
            "statistic": lambda model: model.regressor_.coef_,
        },
    ],
)
def test_what_is_not_linear_in_y_is_refused(options):
    with pytest.raises(ValueError, match=r"linear in the coefficients.*'satterthwaite'"):
        wild(**options, count=10).confidence_interval(method="restricted")


def test_five_clusters_have_too_few_signs_and_the_advice_mends_that():
    groups = np.arange(40) % 5
    with pytest.warns(ResamplingWarning, match=r"only 32 patterns.*Wild\('webb'\)"):
        assert np.isinf(wild(groups=groups).confidence_interval()).all()
    assert np.isfinite(wild(groups=groups, scheme=Wild("webb")).confidence_interval()).all()


def test_a_large_design_with_many_units_gets_the_general_interval(monkeypatch):
    monkeypatch.setattr(jackknife_t, "_MANY_UNITS", 20)
    monkeypatch.setattr(jackknife_t, "_MANY_CELLS", 100)
    rows = np.column_stack([Y, DESIGN])
    plain = jackknife(rows, lambda rows: np.linalg.lstsq(rows[:, 1:], rows[:, 0], rcond=None)[0])
    by_rows = JackknifeBias(LinearRegression()).fit(X, Y)
    assert_allclose(by_rows.confidence_interval(), plain.confidence_interval())
    by_clusters = JackknifeBias(LinearRegression()).fit(X, Y, groups=GROUPS)
    expected = [hansen_by_loop(DESIGN, Y, GROUPS, row) for row in np.eye(3)]
    assert_allclose(np.transpose(by_clusters.confidence_interval()), expected, rtol=1e-6)
