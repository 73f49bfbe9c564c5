from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from resample_sk import bootstrap
from resample_sk.exceptions import ResamplingWarning
from tests.methods.after_bootstrap.cases import counts_of, influence_of, known_run, swamped_or_not
from tests.oracles import PATCH, ratio

RERUNS = 100


@cache
def reruns():
    options = {"paired": True, "n_resamples": 1000}
    return [bootstrap(tuple(PATCH.T), ratio, random_state=s, **options) for s in range(RERUNS)]


def test_is_equation_6_11():
    _, indices, result = known_run()
    absent, t = counts_of(indices).T == 0, result.replicates
    m1 = (np.eye(9) - 1 / 9) * 8 / absent.sum(axis=1)
    m3 = absent * (t - (absent @ t / absent.sum(axis=1))[:, None])
    with swamped_or_not():
        answer = result.jackknife_after_bootstrap("bias")
    assert_allclose(answer.internal_error, np.linalg.norm(m1 @ m3, axis=1))


@pytest.mark.parametrize("of", ["se", "bias", "length", "shape", 0.1, np.var])
@pytest.mark.parametrize(
    ("method", "options"), [("jackknife", {}), ("jackknife", {"smooth": True}), ("delta", {})]
)
def test_is_the_spread_over_reruns(method, options, of):
    with swamped_or_not():
        answers = [getattr(run, f"{method}_after_bootstrap")(of, **options) for run in reruns()]
    seen = np.sqrt(np.var([answer.influence for answer in answers], axis=0, ddof=1).mean())
    said = np.sqrt(np.mean([answer.internal_error**2 for answer in answers]))
    freedom = RERUNS * (2 if options else 7)
    # The formulas linearise about the whole data, which at n = 8 costs up to about 1 / n.
    assert said == pytest.approx(seen, rel=1 / 8 + 3 / np.sqrt(2 * freedom))


def test_correction_removes_the_inflation_where_the_exact_answer_is_known():
    x = np.random.default_rng(0).exponential(size=30)
    exact = influence_of([np.delete(x, i).std() / np.sqrt(30) for i in range(30)]).var(ddof=1) / 30
    runs = [bootstrap(x, np.mean, n_resamples=1500, random_state=s) for s in range(60)]
    with swamped_or_not():
        answers = [run.jackknife_after_bootstrap() for run in runs]
    raw = np.array([answer.se_uncorrected**2 for answer in answers])
    corrected = raw - [np.sum(answer.internal_error**2) / (30 * 29) for answer in answers]
    error = corrected.std() / np.sqrt(60)
    assert abs(corrected.mean() - exact) < 4 * error < raw.mean() - exact


@pytest.mark.parametrize("method", ["jackknife_after_bootstrap", "delta_after_bootstrap"])
def test_swamped_answer_is_nan_and_the_resamples_it_asks_for_cure_it(method):
    x = np.random.default_rng(0).normal(size=100)
    few = bootstrap(x, np.mean, n_resamples=500, random_state=0)
    with pytest.warns(ResamplingWarning, match="500 resamples are too few for 100 rows") as caught:
        answer = getattr(few, method)()
    needed = int(answer.n_resamples_needed)
    assert np.isnan(answer.se)
    assert np.isnan(answer.covariance)
    assert f"roughly {needed:,}" in str(caught[0].message)
    assert "swamps" in repr(answer.summary())
    cured = getattr(bootstrap(x, np.mean, n_resamples=needed, random_state=0), method)()
    exact = np.std((x - x.mean()) ** 2) / (2 * 100 * x.std())
    assert cured.se == pytest.approx(exact, abs=4 * cured.internal_error.mean() / 100)
    assert cured.n_resamples_needed == needed


def test_smoothing_needs_far_fewer_resamples():
    x = np.random.default_rng(0).exponential(size=300)
    result = bootstrap(x, np.mean, n_resamples=10_000, random_state=0)
    with pytest.warns(ResamplingWarning, match="smooth=True"):
        result.jackknife_after_bootstrap()
    answer = result.jackknife_after_bootstrap(smooth=True)
    exact = np.std((x - x.mean()) ** 2) / (2 * 300 * x.std())
    error = np.sqrt(np.mean(answer.internal_error**2) / 300)
    assert error < exact / 4
    assert answer.se == pytest.approx(exact, abs=3 * error)


def test_tibshiranis_ten_resamples_are_refused():
    result = bootstrap(
        np.random.default_rng(0).normal(size=50), np.var, n_resamples=10, random_state=0
    )
    with pytest.raises(ValueError, match=r"10 resamples are too few.*roughly 8,000"):
        result.jackknife_after_bootstrap("bias")


@pytest.mark.parametrize("scheme", ["paired", "parametric"])
def test_pure_noise_is_seldom_reported_as_an_answer(scheme):
    """A mean has no bias whatever the data, so all of this standard error is internal."""
    x = np.random.default_rng(0).normal(size=20)
    runs = [
        bootstrap(x, np.mean, scheme=scheme, n_resamples=500, random_state=s) for s in range(100)
    ]
    with swamped_or_not():
        reported = sum(np.isfinite(run.jackknife_after_bootstrap("bias").se) for run in runs)
    assert reported <= 7  # at a rate of 1.5%, more would come once in 7,000 times
