import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.linear_model import LinearRegression, LogisticRegression

from resample_sk import BootstrapSE, bootstrap, jackknife
from resample_sk._methods.after_bootstrap import unit_weights
from resample_sk.datasets import load_tau
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Given, Parametric, Subsample
from tests.methods.after_bootstrap.cases import (
    assert_influence,
    influence_of,
    known_run,
    quantile,
    shape,
    swamped_or_not,
)
from tests.oracles import LAW, PATCH, correlation, from_r, ratio

BY_HAND = [
    ("se", lambda t: t.std(ddof=1)),
    ("length", lambda t: quantile(t, 0.95) - quantile(t, 0.05)),
    ("shape", shape),
    (0.16, lambda t: quantile(t, 0.16)),
    ([0.1, 0.5], lambda t: quantile(t, [0.1, 0.5])),
    (stats.skew, stats.skew),
]


def lacking(indices, i):
    return ~np.any(indices == i, axis=1)


@pytest.mark.parametrize(("of", "function"), BY_HAND)
def test_matches_a_loop_over_the_rows(of, function):
    _, indices, result = known_run()
    with swamped_or_not():
        answer = result.jackknife_after_bootstrap(of)
    expected = influence_of([function(result.replicates[lacking(indices, i)]) for i in range(9)])
    assert_allclose(answer.value, function(result.replicates))
    assert_allclose(answer.influence, expected)
    assert_allclose(answer.se_uncorrected, np.sqrt(np.sum(expected**2, axis=0) / (9 * 8)))
    assert_allclose(answer.relative_influence, expected / expected.std(axis=0, ddof=1))


def test_bias_and_bootstrap_t_are_measured_from_the_estimate_without_the_row():
    x, indices, result = known_run()
    errors = x[indices].mean(axis=1)
    gaps = [result.replicates - np.delete(x, i).std() for i in range(9)]
    with swamped_or_not():
        bias = result.jackknife_after_bootstrap("bias")
        pivot = result.jackknife_after_bootstrap(0.95, studentize=np.mean)
    assert bias.value == pytest.approx(result.bias)
    assert_allclose(
        bias.influence, influence_of([gaps[i][lacking(indices, i)].mean() for i in range(9)])
    )
    deleted = [quantile((gaps[i] / errors)[lacking(indices, i)], 0.95) for i in range(9)]
    assert_allclose(pivot.influence, influence_of(deleted))


def test_bootstrap_t_is_the_one_behind_the_studentized_interval():
    x, _, result = known_run(n=12, statistic=np.mean)
    with swamped_or_not():
        upper = result.jackknife_after_bootstrap(0.95, studentize=True).value
    low = result.confidence_interval(0.9, "studentized").low
    assert low == pytest.approx(x.mean() - stats.sem(x) * upper)


def test_matches_r_jack_after_boot():
    r = from_r("influence")
    result = bootstrap(r["x"], lambda x: x.std(ddof=1), scheme=Given(r["indices"]))
    with swamped_or_not():
        mean = result.jackknife_after_bootstrap(np.mean).influence
        spread = result.jackknife_after_bootstrap(lambda t: np.quantile(t, r["levels"]) - t.mean())
    assert_allclose(np.sort(mean), r["lines"][0]["x"])
    drawn = np.transpose([line["y"] for line in r["lines"]])
    assert_allclose(spread.influence[np.argsort(mean)], influence_of(drawn))


@pytest.mark.parametrize(
    ("data", "statistic", "expected"),
    [
        (LAW, correlation, {"se": 0.079, "length": 0.259}),
        (PATCH, ratio, {"se": 0.031, "length": 0.099}),
    ],
)
def test_efrons_data_with_many_resamples(data, statistic, expected):
    result = bootstrap(tuple(data.T), statistic, paired=True, n_resamples=100_000, random_state=0)
    for of, se in expected.items():
        answer = result.jackknife_after_bootstrap(of)
        error = answer.internal_error.max() / len(data)
        assert answer.se == pytest.approx(se, abs=0.0005 + 5 * error)


def variance_of_mean_without_each(x):
    return [np.delete(x, i).var() / len(x) for i in range(len(x))]


def test_several_samples_add_up():
    x, y = load_tau().data[:2]
    result = bootstrap(
        (x, y), lambda x, y, axis: x.mean(axis) - y.mean(axis), n_resamples=60_000, random_state=0
    )
    parts = [influence_of(variance_of_mean_without_each(sample)) for sample in (x, y)]
    answer = result.jackknife_after_bootstrap(np.var)
    assert_influence(answer, np.concatenate(parts))
    assert answer.se == pytest.approx(np.sqrt(sum(u.var(ddof=1) / len(u) for u in parts)), rel=0.05)


def test_clusters_are_left_out_whole_and_named():
    rng = np.random.default_rng(0)
    x, names = rng.exponential(size=(12, 3)), [f"site {i}" for i in range(12)]
    options = {"n_resamples": 3000, "random_state": 0}
    answer = bootstrap(
        x.ravel(), np.mean, groups=np.repeat(names, 3), **options
    ).jackknife_after_bootstrap()
    of_means = bootstrap(x.mean(axis=1), np.mean, **options).jackknife_after_bootstrap()
    assert answer.influence.index.tolist() == answer.internal_error.index.tolist() == names
    assert_allclose(answer.influence, of_means.influence)
    assert answer.se == pytest.approx(of_means.se)


def test_a_stratum_of_one_has_no_influence():
    x = np.random.default_rng(0).exponential(size=9)
    with pytest.warns(ResamplingWarning, match="only one row"):
        result = bootstrap(x, np.mean, strata=[0] * 8 + [1], n_resamples=30_000, random_state=0)
    answer = result.jackknife_after_bootstrap()
    expected = influence_of(np.sqrt(variance_of_mean_without_each(x[:8])) * 8 / 9)
    assert answer.influence[8] == 0
    np.testing.assert_array_less(
        np.abs(answer.influence[:8] - expected), 4.5 * answer.internal_error[:8]
    )


@pytest.mark.parametrize("of", ["se", lambda t: t.std(), 0.9])
def test_parametric_mean_follows_the_normal_law_fitted_without_each_row(of):
    x = np.random.default_rng(0).normal(size=25)
    result = bootstrap(x, np.mean, scheme="parametric", n_resamples=20_000, random_state=0)
    deleted = np.sqrt(variance_of_mean_without_each(x))
    if of == 0.9:
        deleted = (x.sum() - x) / 24 + stats.norm.ppf(0.9) * deleted
    assert_influence(result.jackknife_after_bootstrap(of), influence_of(deleted))


def test_parametric_regression_follows_the_residual_variance_without_each_row():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 25))
    model = BootstrapSE(
        LinearRegression(),
        statistic="coef_",
        scheme="parametric",
        n_resamples=20_000,
        random_state=0,
    )
    kept = [(np.delete(x, i), np.delete(y, i)) for i in range(25)]
    sigmas = [np.std(b - np.polyval(np.polyfit(a, b, 1), a)) for a, b in kept]
    expected = influence_of(sigmas / np.linalg.norm(x - x.mean()))
    assert_influence(model.fit(x[:, None], y).jackknife_after_bootstrap(), expected[:, None])


def test_smoothing_is_a_quadratic_regression_on_the_estimates_influence():
    x, _, result = known_run(n=14)
    u = jackknife(x, np.std).influence
    with swamped_or_not():
        rough, smooth = (
            result.jackknife_after_bootstrap("length", smooth=s) for s in (False, True)
        )
    assert_allclose(smooth.influence, np.polyval(np.polyfit(u, rough.influence, 2), u))


def test_covariance_gives_the_error_of_a_difference():
    x = np.random.default_rng(1).standard_t(3, 15)
    both = lambda x, axis: np.array([x.mean(axis), stats.trim_mean(x, 0.25, axis)])  # noqa: E731
    result = bootstrap(x, both, n_resamples=20_000, random_state=0)
    each = result.jackknife_after_bootstrap("se")
    difference = result.jackknife_after_bootstrap(lambda t: t.std(axis=0, ddof=1) @ [1, -1])
    assert_allclose(np.diag(each.covariance), each.se**2)
    assert np.sqrt([1, -1] @ each.covariance @ [1, -1]) == pytest.approx(difference.se, rel=0.01)
    assert difference.names == ["value"]


def test_failed_resamples_are_left_out():
    def fragile(x):
        return np.nan if x[0] == x[1] else x.mean()

    with pytest.warns(ResamplingWarning, match="failed"):
        _, indices, result = known_run(statistic=fragile)
    for of in ("se", lambda t: t.std(ddof=1)):
        with swamped_or_not():
            answer = result.jackknife_after_bootstrap(of)
        deleted = [np.nanstd(result.replicates[lacking(indices, i)], ddof=1) for i in range(9)]
        assert_allclose(answer.influence, influence_of(deleted))


def test_a_component_that_rests_on_one_row_has_no_answer():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"x": rng.normal(size=15), "rare": np.arange(15) == 4}).astype(float)
    with pytest.warns(ResamplingWarning):
        model = BootstrapSE(LinearRegression(), n_resamples=600, random_state=0).fit(
            X, rng.normal(size=15)
        )
    with swamped_or_not(), pytest.warns(ResamplingWarning, match="no answer for 'rare'"):
        answer = model.jackknife_after_bootstrap()
    assert_array_equal(np.isnan(answer.se_uncorrected), [False, False, True])
    assert_array_equal(np.flatnonzero(answer.influence["rare"].isna()), [4])


@pytest.mark.parametrize("scheme", ["paired", "parametric"])
def test_the_answer_does_not_depend_on_how_the_units_are_shared_out(monkeypatch, scheme):
    x = np.random.default_rng(0).exponential(size=100)
    result = bootstrap(x, np.mean, scheme=scheme, n_resamples=1000, random_state=0)
    with swamped_or_not():
        whole = result.jackknife_after_bootstrap()
        monkeypatch.setattr(unit_weights, "_PART_CELLS", 40_000)
        monkeypatch.setattr(unit_weights, "_COUNT_CELLS", 70_000)
        in_parts = result.jackknife_after_bootstrap()
    assert_allclose(in_parts.influence, whole.influence)
    assert np.sum(in_parts.internal_error**2) == pytest.approx(
        np.sum(whole.internal_error**2), rel=0.05
    )


@given(st.floats(1e-6, 1e6), st.floats(-1e3, 1e3), st.sampled_from(["se", "length", "bias"]))
def test_follows_the_datas_units(scale, shift, of):
    x, indices, result = known_run(n_resamples=200, statistic=np.mean)
    moved = bootstrap(scale * (x + shift), np.mean, scheme=Given(indices))
    with swamped_or_not():
        before, after = (r.jackknife_after_bootstrap(of) for r in (result, moved))
    assert_allclose(after.influence / scale, before.influence, atol=1e-8)
    assert_allclose(after.internal_error / scale, before.internal_error, rtol=1e-6)


@pytest.mark.parametrize("scheme", ["stratified", "balanced"])
def test_wrapper_labels_and_saving(scheme):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(16, 2)), columns=["a", "b"], index=range(100, 116))
    model = BootstrapSE(LogisticRegression(), scheme=scheme, random_state=0).fit(
        X, np.arange(16) % 2
    )
    with swamped_or_not():
        answer = model.jackknife_after_bootstrap()
        again = pickle.loads(pickle.dumps(model)).jackknife_after_bootstrap()
    assert_allclose(answer.value, model.se_)
    assert answer.influence.index.equals(X.index)
    assert answer.influence.columns.tolist() == ["intercept", "a", "b"]
    assert_allclose(again.influence, answer.influence)
    saved = pickle.dumps(answer)
    assert not [a for _, a, _ in pickletools.genops(saved) if "resample_sk._" in str(a)]
    assert repr(pickle.loads(saved).summary()) == repr(answer.summary())


def test_summary_names_the_first_law_school():
    result = bootstrap(tuple(LAW.T), correlation, paired=True, random_state=0)
    answer = result.jackknife_after_bootstrap("length")
    assert "Row 0 alone gives" in repr(answer.summary())
    assert answer.summary().to_frame()["se"].item() == answer.se


def test_a_constant_statistic_has_no_error():
    with pytest.warns(ResamplingWarning, match="same value"):
        result = bootstrap(np.ones(8), np.mean, n_resamples=500, random_state=0)
    assert result.jackknife_after_bootstrap().se == result.delta_after_bootstrap("length").se == 0


@pytest.mark.parametrize(
    "scheme",
    [
        "bayesian",
        "smoothed",
        "block",
        Subsample(6, replace=True),
        Parametric(lambda x, rng: rng.normal(size=len(x))),
        Given(np.random.default_rng(0).integers(20, size=(200, 5))),
    ],
)
@pytest.mark.parametrize(
    "method", ["jackknife_after_bootstrap", "delta_after_bootstrap", "better_bias"]
)
def test_other_schemes_are_refused(scheme, method):
    x = np.random.default_rng(0).normal(size=20)
    result = bootstrap(x, np.mean, scheme=scheme, n_resamples=200, random_state=0)
    with pytest.raises(ValueError, match=f"{method} needs resamples.*Use scheme='paired'"):
        getattr(result, method)()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"of": "variance"}, "Use 'se', 'bias'"),
        ({"of": None}, "Use 'se', 'bias'"),
        ({"of": 95}, "write 0.95"),
        ({"of": [0.5, 2]}, "between 0 and 1"),
        ({"of": lambda t: np.nan}, "finite numbers"),
        ({"studentize": "yes"}, "studentize='yes' is not known"),
        ({"smooth": "yes"}, "smooth='yes' is not known"),
        ({"of": 0.001}, "too few.*raise n_resamples to roughly 20,000"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        known_run()[2].jackknife_after_bootstrap(**options)


def test_a_function_must_return_numbers():
    with pytest.raises(TypeError, match="a number or an array"):
        known_run()[2].jackknife_after_bootstrap(lambda t: {"sd": t.std()})


def test_a_parametric_law_without_a_density_is_refused():
    data = np.column_stack([np.arange(10.0), np.ones(10)])
    result = bootstrap(data, np.sum, scheme="parametric", n_resamples=200, random_state=0)
    with pytest.raises(ValueError, match="no density"):
        result.jackknife_after_bootstrap()
