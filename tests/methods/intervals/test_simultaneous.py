import numpy as np
import pytest
from numpy.testing import assert_allclose

from resample_sk import bootstrap
from resample_sk._inference.simultaneous import holm
from resample_sk.exceptions import ResamplingWarning
from tests.oracles import from_r

R = from_r("intervals")
B = 9999


def means(table):
    return table.mean(axis=0)


@pytest.fixture(scope="module")
def normal():
    """The means have R's estimates and correlations, and standard errors of 1."""
    noise = np.random.default_rng(0).normal(size=(400, 5))
    white = np.linalg.qr(noise - noise.mean(axis=0))[0] * 400
    data = R["estimate"] + white @ np.linalg.cholesky(R["correlation"]).T
    return bootstrap(data, means, n_resamples=B, random_state=0)


def test_normal_limits_and_p_values_are_multcomps(normal):
    high = normal.confidence_interval(method="normal", simultaneous=True).high
    critical = (high - normal.bias_corrected) / normal.se
    # The 5% of vectors that lie outside fix the tail area to a share of 1 / sqrt(0.05 B).
    assert_allclose(critical, R["critical"], atol=4 / np.sqrt(0.05 * B) / R["critical"])
    null = normal.bias_corrected - normal.se * R["estimate"]
    expected = np.array(R["step_down"])
    found = normal.p_value(null, "normal", simultaneous=True)
    assert np.all(np.abs(found - expected) < 4 * np.sqrt(expected * (1 - expected) / B))


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_the_asked_share_of_replicate_vectors_lies_inside(normal, alternative):
    options = {"alternative": alternative, "simultaneous": True}
    low, high = normal.confidence_interval(0.9, "percentile", **options)
    inside = np.all((low < normal.replicates) & (normal.replicates < high), axis=1)
    assert inside.mean() == pytest.approx(0.9, abs=2 * 5 / B)


def test_the_smallest_p_value_agrees_with_the_default_intervals(normal):
    low, _ = normal.confidence_interval(0.9, simultaneous=True)
    null = np.where(np.arange(5) == 2, low, normal.estimate)
    assert normal.p_value(null, simultaneous=True)[2] == pytest.approx(0.1, abs=2 / B)
    assert np.all(normal.p_value(simultaneous=True) >= normal.p_value())
    frame = normal.summary(0.9, null=null, simultaneous=True).to_frame()
    assert_allclose(frame["low"], low)
    assert_allclose(frame["p_value"], normal.p_value(null, simultaneous=True))


@pytest.mark.filterwarnings("ignore:The expanded BCa interval is not defined")
def test_copies_and_constants_cost_nothing():
    x = np.random.default_rng(0).normal(size=50)
    result = bootstrap(x, lambda x: [x.mean(), 2 * x.mean(), 1], n_resamples=999, random_state=0)
    assert_allclose(result.confidence_interval(simultaneous=True), result.confidence_interval())


def test_many_components_need_many_resamples_but_a_clear_effect_is_still_found():
    X = np.random.default_rng(0).normal(size=(60, 80)) + 3 * (np.arange(80) == 0)
    result = bootstrap(X, means, n_resamples=499, random_state=0)
    with pytest.warns(ResamplingWarning, match=r"Raise n_resamples to \d,\d\d\d"):
        result.confidence_interval(simultaneous=True)
    p = result.p_value(simultaneous=True)
    assert p[0] == pytest.approx(2 / 500)
    assert np.all(p[1:] > 0.05)


def test_designed_half_samples_use_bonferroni_and_holm():
    X = np.random.default_rng(0).normal(0.3, size=(16, 3))
    result = bootstrap(X, means, scheme="half_sample", strata=np.arange(16) // 2)
    assert_allclose(
        result.confidence_interval(simultaneous=True), result.confidence_interval(1 - 0.05 / 3)
    )
    assert_allclose(result.p_value(simultaneous=True), holm(result.p_value()))
    assert_allclose(holm(np.array([0.04, np.nan, 0.01, 0.03])), [0.06, np.nan, 0.03, 0.06])
