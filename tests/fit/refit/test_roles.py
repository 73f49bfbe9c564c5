"""A fit parameter follows the rows, is passed whole, or is counted again, as its role says."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.linear_model import LassoCV, LinearRegression, RidgeCV, SGDRegressor
from sklearn.model_selection import GridSearchCV, KFold, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import has_fit_parameter

from resample_sk import (
    BootstrapExcessError,
    BootstrapSE,
    CrossValidatedExcessError,
    GroupSizes,
    JackknifeBias,
    JackknifeExcessError,
    PerRow,
    Whole,
)
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given
from tests.estimators.loops import draws, loop, regression

N = 30
X, y = regression(N)
X_VAL, Y_VAL = regression(N, seed=7)
OFFSET = 20 * np.random.default_rng(3).normal(size=N)
ROWS = draws(N, 4)


class Exposed(RegressorMixin, BaseEstimator):
    """Least squares with an offset. It gives what plain least squares gives for y less that."""

    def fit(self, X, y, offset=0):
        self.model_ = LinearRegression().fit(X, y - offset)
        return self

    def predict(self, X, offset=0):
        return self.model_.predict(X) + offset


def scaled(routing):
    model = Exposed().set_fit_request(offset="exposure") if routing else Exposed()
    return make_pipeline(StandardScaler(), model), "exposure" if routing else "exposed__offset"


def bootstrapped(model, **more):
    return BootstrapExcessError(model, method=".632", n_resamples=20, random_state=0, **more)


def cross_validated(model, **more):
    return CrossValidatedExcessError(model, cv=KFold(3), **more)


@pytest.mark.parametrize(
    ("wrap", "routing", "make"),
    [
        (bootstrapped, False, lambda _: (Exposed(), "offset")),
        (JackknifeExcessError, False, lambda _: (Exposed(), "offset")),
        (cross_validated, False, lambda _: (GridSearchCV(Exposed(), {}, cv=2), "offset")),
        (cross_validated, False, scaled),
        (cross_validated, True, scaled),
    ],
)
def test_an_offset_reaches_the_predictions_that_are_scored(wrap, routing, make):
    expected = wrap(LinearRegression(), engine="refit").fit(X, y)
    with config_context(enable_metadata_routing=routing):
        model, name = make(routing)
        found = wrap(model).fit(X, y + OFFSET, **{name: OFFSET})
    assert_allclose(found.apparent_error_, expected.apparent_error_)
    assert_allclose(found.error_, expected.error_)


def test_an_offset_reaches_a_scorer_that_needs_the_model():
    def scorer(model, X, y):
        assert model.model_ is not None
        return -np.mean((model.predict(X) - y) ** 2)

    found = BootstrapExcessError(Exposed(), scoring={"own": scorer}, method="optimism")
    found.set_params(n_resamples=25, random_state=0).fit(X, y + OFFSET, offset=OFFSET)
    table = found.summary().to_frame()
    assert_allclose(table.loc["own", "corrected"], -found.error_)


@pytest.mark.parametrize("scheme", ["paired", "residual", "wild"])
def test_an_offset_reaches_the_fitted_values_under_each_scheme(scheme):
    options = {"scheme": scheme, "n_resamples": 8, "random_state": 0}
    found = BootstrapSE(Exposed(), **options).fit(X, y + OFFSET, offset=OFFSET)
    plain = BootstrapSE(Exposed(), **options).fit(X, y)
    assert_allclose(found.replicates_, plain.replicates_ + OFFSET)


@pytest.mark.filterwarnings("ignore:.*too few")
def test_the_offsets_of_new_rows_are_given_when_predicting():
    found = BootstrapSE(Exposed(), scheme=Given(ROWS)).fit(X, y + OFFSET, offset=OFFSET)
    plain = BootstrapSE(Exposed(), scheme=Given(ROWS)).fit(X, y)
    assert_allclose(found.predict_se(X_VAL, offset=Y_VAL), plain.predict_se(X_VAL))
    limits = found.predict_interval(X_VAL, 0.5, offset=Y_VAL)
    assert_allclose(limits, plain.predict_interval(X_VAL, 0.5) + Y_VAL)
    with pytest.raises(TypeError, match="takes no exposure"):
        found.predict_se(X_VAL, exposure=Y_VAL)


class Validated(RegressorMixin, BaseEstimator):
    def fit(self, X, y, shift=0, X_val=None, y_val=None):
        self.value_ = LinearRegression().fit(X, y - shift).score(X_val, y_val)
        return self


def test_a_validation_set_of_n_rows_is_passed_whole():
    expected = [Validated().fit(X[r], y[r], OFFSET[r], X_VAL, Y_VAL).value_ for r in ROWS]
    boot = BootstrapSE(Validated(), statistic="value_", scheme=Given(ROWS))
    with pytest.warns(ResamplingWarning, match="'(X|y)_val' was assumed not to belong") as caught:
        boot.fit(X, y, shift=OFFSET, X_val=X_VAL, y_val=Y_VAL)
    assert len(caught) == 2  # the shift is found to belong to the rows
    assert "Whole" in str(boot.summary(method="normal"))
    assert_allclose(boot.replicates_, expected)
    boot.fit(X, y, shift=OFFSET, X_val=Whole(X_VAL), y_val=Whole(Y_VAL))
    assert_allclose(boot.replicates_, expected)


def test_what_the_user_states_wins():
    boot = BootstrapSE(Validated(), statistic="value_", scheme=Given(ROWS))
    boot.fit(X, y, X_val=PerRow(X_VAL), y_val=PerRow(Y_VAL))
    expected = loop(Validated(), X, y, ROWS, lambda m: m.value_, X_val=X_VAL, y_val=Y_VAL)
    assert_allclose(boot.replicates_, expected)
    with pytest.raises(ValueError, match="y_val has 29"):
        boot.fit(X, y, X_val=X_VAL, y_val=PerRow(Y_VAL[1:]))


@pytest.mark.skipif(
    not has_fit_parameter(HistGradientBoostingRegressor(), "X_val"), reason="needs X_val"
)
def test_a_known_validation_set_needs_no_statement():
    model = HistGradientBoostingRegressor(max_iter=2, early_stopping=True, min_samples_leaf=3)
    boot = BootstrapSE(model, statistic="validation_score_", scheme=Given(ROWS))
    fits = [
        model.fit(X[rows], y[rows], X_val=X_VAL, y_val=Y_VAL).validation_score_ for rows in ROWS
    ]
    assert_allclose(boot.fit(X, y, X_val=X_VAL, y_val=Y_VAL).replicates_, fits)


def test_a_start_for_each_column_is_not_cut_when_x_is_square():
    square, start = regression(N, N)[0], np.linspace(0, 1, N)
    model = SGDRegressor(max_iter=3, tol=None, random_state=0)
    boot = BootstrapSE(model, statistic=lambda m: m.predict(square[:2]), scheme=Given(ROWS))
    fits = [model.fit(square[r], y[r], coef_init=start.copy()).predict(square[:2]) for r in ROWS]
    assert_allclose(boot.fit(square, y, coef_init=start).replicates_, fits)
    assert_array_equal(start, np.linspace(0, 1, N))


class WithExtras(BaseEstimator):
    def fit(self, X, y, extras):
        self.value_ = y @ extras["weight"]
        return self


def test_values_by_row_inside_a_dict():
    boot = BootstrapSE(WithExtras(), statistic="value_", scheme=Given(ROWS))
    with pytest.warns(ResamplingWarning) as caught:
        boot.fit(X, y, extras={"weight": OFFSET})
    assert any("'extras' was assumed not to belong" in str(w.message) for w in caught)
    boot.fit(X, y, extras=PerRow({"weight": OFFSET}))
    assert_allclose(boot.replicates_, [y[rows] @ OFFSET[rows] for rows in ROWS])


SIZES = [1, 4, 2, 3] * 3
QUERY = np.repeat(np.arange(12), SIZES)


class Ranker(BaseEstimator):
    """Column 0 names the query. It fails unless each run of rows is one whole query."""

    def fit(self, X, y, lengths):
        runs = np.split(X[:, 0].astype(int), np.cumsum(lengths)[:-1])
        assert all(list(run) == [run[0]] * SIZES[run[0]] for run in runs)
        self.value_ = np.mean([run[0] for run in runs])
        return self


@pytest.mark.parametrize("wrap", [JackknifeBias, BootstrapSE])
def test_sizes_of_groups_are_counted_again(wrap):
    options = {"statistic": "value_", "on_failure": "raise", "random_state": 0}
    options.update({"n_resamples": 30} if wrap is BootstrapSE else {})
    stated = wrap(Ranker(), **options).fit(QUERY[:, None], y, lengths=GroupSizes(SIZES))
    with pytest.warns(ResamplingWarning, match="assumed to hold the sizes"):
        assumed = wrap(Ranker(), **options).fit(QUERY[:, None], y, lengths=SIZES, groups=QUERY)
    assert_array_equal(stated.replicates_, assumed.replicates_)
    if wrap is JackknifeBias:
        assert_allclose(stated.se_, np.std(np.arange(12), ddof=1) / np.sqrt(12))


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"lengths": GroupSizes(SIZES[1:])}, "add up to the 30 rows"),
        ({"lengths": GroupSizes(SIZES), "groups": np.arange(N) // 2}, "divide some of the groups"),
    ],
)
def test_sizes_that_cannot_be_honoured_are_refused(params, words):
    with pytest.raises(ValueError, match=words):
        BootstrapSE(Ranker(), statistic="value_").fit(QUERY[:, None], y, **params)


@pytest.mark.parametrize(("last", "scheme"), [(RidgeCV, "paired"), (LassoCV, "bayesian")])
def test_routed_weights_reach_a_step_that_cross_validates(last, scheme):
    weights, found = np.exp(OFFSET / 10), []
    for routing in (False, True):
        with config_context(enable_metadata_routing=routing):
            scaler, final = StandardScaler(), last(alphas=[0.01, 1])
            if routing:
                scaler.set_fit_request(sample_weight=False)
                final.set_fit_request(sample_weight=True)
            boot = BootstrapSE(make_pipeline(scaler, final), scheme=scheme, n_resamples=3)
            found.append(boot.set_params(random_state=0).fit(X, y, sample_weight=weights))
    assert_allclose(found[0].replicates_, found[1].replicates_)


def test_a_setting_with_a_value_for_each_row_follows_the_rows():
    noise = np.exp(OFFSET / 10)
    boot = BootstrapSE(GaussianProcessRegressor(alpha=noise), scheme=Given(ROWS)).fit(X, y)
    fits = [GaussianProcessRegressor(alpha=noise[rows]).fit(X[rows], y[rows]) for rows in ROWS]
    assert_allclose(boot.replicates_, [fit.predict(X) for fit in fits])


class CountsGroups(BaseEstimator):
    def __init__(self, weights=None):
        self.weights = weights

    def fit(self, X, y, groups=None):
        self.value_ = len(set(groups)) + y.sum()
        return self


def test_routing_hands_the_wrappers_groups_to_a_step_that_asks():
    with config_context(enable_metadata_routing=True):
        model = make_pipeline(StandardScaler(), CountsGroups().set_fit_request(groups=True))
        found = JackknifeBias(model, statistic="value_").fit(X, y, groups=QUERY)
    assert_allclose(found.replicates_, [11 + y[query != QUERY].sum() for query in range(12)])


def test_an_unknown_setting_with_a_value_for_each_row_is_said():
    with pytest.warns(ResamplingWarning, match="'weights' of CountsGroups has 30 entries"):
        JackknifeBias(CountsGroups(OFFSET), statistic="value_").fit(X, y, groups=QUERY)


def test_a_model_that_needs_no_fit_does_not_pass_for_one_that_ignores_weights():
    with pytest.raises(ValueError, match="GaussianProcessRegressor takes no sample_weight"):
        BootstrapSE(GaussianProcessRegressor(), scheme="bayesian").fit(X, y)


class GroupMeans(RegressorMixin, BaseEstimator):
    def fit(self, X, y, groups):
        self.means_ = {group: y[groups == group].mean() for group in set(groups)}
        return self

    def predict(self, X, groups):
        return np.array([self.means_.get(group, 0) for group in groups])


@pytest.mark.parametrize("prefit", [False, True])
def test_a_model_that_predicts_by_group_gets_the_groups(prefit):
    model = GroupMeans().fit(X, y, QUERY)
    found = CrossValidatedExcessError(model, cv=3, prefit=prefit).fit(X, y, groups=QUERY)
    assert_allclose(found.apparent_error_, np.mean((y - model.predict(X, QUERY)) ** 2))
    assert_allclose(found.error_, np.mean(y**2))


def test_cross_validation_cuts_a_marked_parameter():
    boot = BootstrapSE(WithExtras(), statistic="value_", n_resamples=2)
    params = {"extras": PerRow({"weight": OFFSET})}
    found = cross_validate(boot, X, y, cv=2, params=params, scoring=lambda m, X, y: m.estimate_)
    assert_allclose(found["test_score"], [y[15:] @ OFFSET[15:], y[:15] @ OFFSET[:15]])
