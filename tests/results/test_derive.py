"""``derive`` and ``contrast``: a derived result is the result of the derived statistic."""

import math
import pickle
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LinearRegression

from resample_sk import (
    BootstrapSE,
    InfinitesimalJackknife,
    JackknifeBias,
    bootstrap,
    delta_method,
    infinitesimal_jackknife,
    jackknife,
)
from resample_sk.exceptions import ResamplingWarning

RNG = np.random.default_rng(0)
DATA = RNG.gamma(4, size=(20, 2))
X = pd.DataFrame(RNG.normal(size=(30, 2)), columns=["a", "b"])
Y = X @ [0.5, 0.2] + RNG.normal(size=30)
SEEDED = {"n_resamples": 199, "random_state": 0}


def means(data, weights=None):
    return np.average(data, axis=0, weights=weights)


def ratio(m):
    return m[0] / m[1]


def ratio_of_means(data, weights=None):
    return ratio(means(data, weights))


@pytest.fixture(scope="module")
def of_means():
    return bootstrap(DATA, lambda d: {"u": d[:, 0].mean(), "v": d[:, 1].mean()}, **SEEDED)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "bca"},
        {"method": "tilting"},
        {"method": "studentized", "n_inner": 4},
    ],
)
def test_intervals_are_those_of_bootstrapping_the_function(of_means, options):
    direct, derived = bootstrap(DATA, lambda d: ratio(means(d)), **SEEDED), of_means.derive(ratio)
    derived = pickle.loads(pickle.dumps(derived.derive(lambda r: 1 * r)))
    expected = direct.confidence_interval(0.8, **options)
    assert_allclose(derived.confidence_interval(0.8, **options), expected, rtol=1e-7)
    assert_allclose(derived.p_value(1, **options), direct.p_value(1, **options), rtol=1e-5)


def test_a_derived_jackknife_has_its_own_bias_and_second_order_estimate():
    direct, derived = jackknife(DATA, ratio_of_means), jackknife(DATA, means).derive(ratio)
    assert type(derived) is type(direct)
    assert_allclose(derived.influence, direct.influence)
    assert_allclose(derived.confidence_interval(), direct.confidence_interval())
    assert_allclose(derived.second_order_estimate(), direct.second_order_estimate())


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_a_derived_infinitesimal_jackknife_follows_the_chain_rule(seed):
    data = np.random.default_rng(seed).gamma(4, size=(12, 2))
    direct = infinitesimal_jackknife(data, lambda d, weights: np.log(ratio_of_means(d, weights)))
    derived = infinitesimal_jackknife(data, means).derive(ratio).derive(np.log)
    assert_allclose(derived.influence, direct.influence, atol=1e-7)
    assert_allclose([derived.se, derived.bias], [direct.se, direct.bias], atol=1e-7)


def test_a_parametric_delta_method_keeps_its_covariance():
    """For Poisson counts, log(mean) has variance 1 / total and bias -1 / (2 total)."""
    counts = np.array([3.0, 0, 1, 9, 2, 2, 40, 1])
    result = delta_method(counts, np.sqrt, covariance=counts.mean()).derive(lambda r: 2 * np.log(r))
    assert_allclose([result.se**2, result.bias], [1 / 58, -1 / 116], rtol=1e-6)


def test_a_function_of_an_after_bootstrap_value():
    result = bootstrap(DATA, means, n_resamples=3000, random_state=0, vectorized=False)
    after = result.jackknife_after_bootstrap("se")
    derived = after.derive(np.log)
    assert_allclose(derived.se, after.se / after.value, rtol=1e-6)
    assert_allclose(derived.internal_error, after.internal_error / after.value, rtol=1e-6)
    gap = after.contrast([1, -1])
    assert gap.covariance == pytest.approx(np.array([1, -1]) @ after.covariance @ [1, -1])


def test_nothing_is_evaluated_again_and_the_jackknife_is_shared():
    calls = []

    def counted(data):
        calls.append(1)
        return data.mean(axis=0)

    result = bootstrap(DATA, counted, vectorized=False, **SEEDED)
    result.confidence_interval(0.8, "bca")
    calls.clear()
    result.derive(np.exp).contrast([1, -1]).confidence_interval(0.8, "bca")
    assert not calls


@pytest.mark.parametrize(
    "wrapper",
    [
        BootstrapSE(LinearRegression(), **SEEDED),
        JackknifeBias(LinearRegression()),
        InfinitesimalJackknife(LinearRegression()),
    ],
)
def test_contrasts_on_every_wrapper(wrapper):
    model, matrix = wrapper.fit(X, Y), np.array([[0, 1, -1], [0, 0.5, 0.5]])
    one = model.contrast({"b": -1, "a": 1})
    assert (np.shape(one.estimate), one.names) == ((), ["a - b"])
    assert one.se == pytest.approx(np.sqrt(matrix[0] @ model.covariance_ @ matrix[0]))
    labelled = model.contrast({"gap": {"a": 1, "b": -1}, "mean": {"a": 0.5, "b": 0.5}})
    assert labelled.names == ["gap", "mean"]
    assert model.contrast(matrix).names == ["a - b", "0.5 a + 0.5 b"]
    frame = pd.DataFrame(matrix[:, :0:-1], columns=["b", "a"])
    for result in (labelled, model.contrast(matrix), model.contrast(frame)):
        assert_allclose(result.covariance, matrix @ model.covariance_ @ matrix.T)
        assert_allclose(result.bias, matrix @ model.bias_, atol=1e-9)
    assert pickle.loads(pickle.dumps(labelled)).derive(np.exp).names == ["gap", "mean"]


def test_an_interval_for_least_squares_is_not_given_to_a_curved_function():
    derived = JackknifeBias(LinearRegression()).fit(X, Y).derive(lambda b: np.exp(b[1]))
    plain = jackknife(
        (X.to_numpy(), Y.to_numpy()),
        lambda X, y: np.exp(LinearRegression().fit(X, y).coef_[0]),
        paired=True,
    )
    assert_allclose(derived.confidence_interval(), plain.confidence_interval())


def test_names(of_means):
    assert of_means.derive(np.exp).names == ["u", "v"]
    assert of_means.derive(ratio).names == ["ratio"]
    assert of_means.derive(ratio, "u / v").names == ["u / v"]
    assert of_means.derive(lambda m: {"sum": m.sum(), "gap": m[0] - m[1]}).names == ["sum", "gap"]
    unordered = of_means.derive(lambda m: pd.Series(m, ["u", "v"]).sort_values())
    assert_array_equal(unordered.replicates, of_means.replicates[:, np.argsort(of_means.estimate)])


def test_missing_replicates_stay_missing_and_harm_no_other_component():
    frame = pd.DataFrame({"level": ["rare"] + ["usual"] * 19, "x": DATA[:, 0]})
    with pytest.warns(ResamplingWarning, match="'rare' could not be estimated"):
        result = bootstrap(
            frame, lambda d: d.groupby("level").x.mean(), n_resamples=20, random_state=0
        )
    gaps = np.isnan(result.replicates)
    for function in (np.exp, lambda m: m > 0, np.nan_to_num):
        assert_array_equal(np.isnan(result.derive(function).replicates), gaps)
    assert_array_equal(np.isnan(result.derive(np.nanmax).replicates), gaps[:, 0])
    assert_array_equal(result.contrast({"usual": 1}).replicates, result.replicates[:, 1])
    assert "could not be estimated" in repr(result.derive(np.exp).summary(method="normal"))


@pytest.mark.parametrize("log", [np.log, math.log])
def test_replicates_outside_the_functions_domain_are_counted(of_means, log):
    floor = np.sort(of_means.replicates[:, 0])[3:5].mean()
    with pytest.warns(ResamplingWarning, match="not finite at 4 of 199 replicates"):
        derived = of_means.derive(lambda m: log(m[0] - floor))
    assert np.isnan(derived.replicates).sum() == 4


def test_a_function_cannot_change_the_parent(of_means):
    before = of_means.replicates.copy()
    of_means.derive(lambda m: np.multiply(m, 2, out=m))
    assert_array_equal(of_means.replicates, before)


def test_a_function_that_cannot_be_pickled_says_so(of_means):
    lock = threading.Lock()
    with pytest.raises(pickle.PicklingError, match=r"function that was given to derive.*lock"):
        pickle.dumps(of_means.derive(lambda m: lock and m).derive(np.exp))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["bootstrap", "BootstrapSE", "JackknifeBias", "delta_method"])
def test_results_of_format_1(name):
    path = Path(__file__).parents[1] / "fixtures" / "format_1" / f"{name}.pkl"
    old = pickle.loads(path.read_bytes())
    tripled = pickle.loads(pickle.dumps(old.derive(lambda value: 3 * value)))
    method = "normal" if "ootstrap" not in name else "bca"
    expected = 3 * np.array(old.confidence_interval(0.8, method))
    assert_allclose(tripled.confidence_interval(0.8, method), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda r: r.derive("exp"), "function must take the statistic"),
        (lambda r: r.derive(lambda m: "large"), "returned the str 'large'"),
        (lambda r: r.derive(lambda m: None), "returned the NoneType None"),
        (lambda r: r.derive(lambda m: []), r"returned the list \[\]"),
        (lambda r: r.derive(lambda m: m[: 1 + (m[0] > r.estimate[0])]), r"\(1,\).*shape \(2,\)"),
        (lambda r: r.derive(lambda m: np.log(-m)), "not finite at the estimate, for 'u', 'v'"),
        (lambda r: r.derive(np.exp, ["one"]), "each of the 2 number"),
        (lambda r: r.contrast({"w": 1}), "'w' is not a component. The components are 'u', 'v'"),
        (lambda r: r.contrast({"u": "x"}), "weight of 'u' must be a number"),
        (lambda r: r.contrast([1, 2, 3]), "each of the 2 components"),
        (lambda r: r.contrast({}), "not all 0"),
        (lambda r: r.contrast([np.nan, 1]), "finite weights"),
    ],
)
def test_refusals(of_means, ask, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ask(of_means)
