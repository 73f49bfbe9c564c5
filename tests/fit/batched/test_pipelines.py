"""Pipelines as users write them, on the penguins: which engine runs, and what it answers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, PowerTransformer, StandardScaler
from sklearn.tree import DecisionTreeRegressor

from resample_sk import BootstrapSE, InfinitesimalJackknife
from resample_sk.datasets import load_penguins
from tests.fit.batched.compositions import assert_engines_agree, counting_refits

PENGUINS = load_penguins().data.dropna(subset="body_mass_g")
X, Y = PENGUINS.drop(columns="body_mass_g"), PENGUINS["body_mass_g"]
NUMBERS = X.select_dtypes("number")


def on_penguins(model, **encoding):
    numbers = make_pipeline(SimpleImputer(strategy="median"), StandardScaler())
    levels = make_pipeline(SimpleImputer(strategy="most_frequent"), OneHotEncoder(**encoding))
    columns = make_column_transformer(
        (numbers, make_column_selector(dtype_include="number")), remainder=levels
    )
    return make_pipeline(columns, model)


def replicates(fitted):
    return fitted.replicates_, fitted.names_


@pytest.mark.parametrize(
    "model",
    [
        on_penguins(LinearRegression()),
        on_penguins(Ridge(), drop="first", sparse_output=False).set_output(transform="pandas"),
        on_penguins(DecisionTreeRegressor(max_depth=4)),
    ],
    ids=["collinear dummies", "frames between the steps", "tree"],
)
def test_no_resample_is_refitted(model):
    def read(fitted):
        return *replicates(fitted), fitted.predict_se(X[:9])

    wrapper = BootstrapSE(model, n_resamples=4, keep_estimators=False, random_state=0)
    assert assert_engines_agree(wrapper, X, Y, read, 1e-8) >= 0.75


def test_sparse_features_agree_to_the_iterative_solvers_tolerance():
    model = on_penguins(Ridge()).set_params(columntransformer__sparse_threshold=1)
    wrapper = BootstrapSE(model, n_resamples=4, random_state=0)
    assert assert_engines_agree(wrapper, X, Y, replicates, 5e-3) == 1


@pytest.mark.parametrize("model", [LinearRegression(), Ridge(), LogisticRegression(tol=1e-6)])
def test_float32_agrees_to_its_precision(model):
    data = (NUMBERS - NUMBERS.mean()).to_numpy(np.float32) / NUMBERS.std().to_numpy(np.float32)
    y = Y > 4000 if isinstance(model, LogisticRegression) else Y.to_numpy(np.float32)
    wrapper = BootstrapSE(model, n_resamples=4, random_state=0)
    assert assert_engines_agree(wrapper, data, y, replicates, 1e-3) == 1


def test_a_function_gets_real_estimators_with_hardly_a_refit():
    def per_millimetre(fitted, X, y):
        return fitted[-1].coef_[0] / fitted[0].scale_[0], fitted.score(X, y)

    model, data = make_pipeline(StandardScaler(), Ridge()), (NUMBERS.to_numpy(), Y.to_numpy())
    wrapper = BootstrapSE(model, statistic=per_millimetre, n_resamples=100, random_state=0)
    with counting_refits() as refit:
        assert wrapper.fit(*data).engine_ == "batched"
    assert 1 <= refit.call_count <= 2  # for checks
    true = clone(wrapper).set_params(engine="refit", n_resamples=5).fit(*data)
    assert_allclose(wrapper.replicates_[:5], true.replicates_, rtol=1e-9)


def test_column_names_after_a_selector_are_each_resamples_own():
    rng = np.random.default_rng(0)
    model = make_pipeline(SelectKBest(f_regression, k=1), Ridge()).set_output(transform="pandas")
    wrapper = BootstrapSE(
        model, statistic=lambda m: len(m[-1].feature_names_in_[0]), n_resamples=12, random_state=0
    )
    spared = assert_engines_agree(wrapper, NUMBERS, rng.normal(size=len(Y)), replicates)
    assert spared < 1 - 2 / 12


@pytest.mark.parametrize(
    ("model", "statistic", "reason"),
    [
        (make_pipeline(PowerTransformer(), Ridge()), "auto", "PowerTransformer is not"),
        (LinearRegression(), lambda m: m.singular_, "attribute that is not computed"),
        (LinearRegression(), lambda m: getattr(m, "singular_", [0])[0], "reads otherwise"),
        (
            make_pipeline(OneHotEncoder(handle_unknown="ignore"), Ridge()),
            "intercept_",
            "rare level",
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::resample_sk.exceptions.ResamplingWarning")
def test_the_user_can_read_why_a_run_was_not_batched(model, statistic, reason):
    wrapper = BootstrapSE(model, statistic=statistic, n_resamples=100 if callable(statistic) else 5)
    wrapper.set_params(random_state=0).fit(NUMBERS.to_numpy()[:, :2].round(), Y.to_numpy())
    assert wrapper.engine_ == "refit"
    assert reason in wrapper.engine_reason_


def test_steps_that_count_rows_are_not_given_real_weights():
    model = make_pipeline(SimpleImputer(strategy="median"), Ridge())
    for wrapper in (InfinitesimalJackknife(model), BootstrapSE(model, scheme="bayesian")):
        with pytest.raises(ValueError, match="SimpleImputer takes no sample_weight"):
            wrapper.fit(NUMBERS, Y)
