from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

from resample_sk import bootstrap, jackknife
from resample_sk.exceptions import ResamplingWarning
from resample_sk.schemes import Subsample

X = np.random.default_rng(0).normal(size=(200, 3))


def means(table):
    return table.mean(axis=0)


def printed_rows(summary, n_rows):
    return [line.split() for line in repr(summary).splitlines()[2 : 2 + n_rows]]


def test_the_frame_holds_the_results_own_numbers():
    result = bootstrap(X, means, n_resamples=199, random_state=0)
    expected = [result.estimate, result.se, result.bias, *result.confidence_interval(0.8, "basic")]
    assert_allclose(result.summary(0.8, "basic").to_frame().T, expected)


def test_the_title_names_the_scheme_and_the_method():
    summary = bootstrap(X, means, scheme=Subsample(20), n_resamples=199).summary(0.9)
    title = "Bootstrap, 199 resamples (Subsample, size=20); 90% stretched BCa intervals"
    assert repr(summary).splitlines()[0] == title


@pytest.mark.parametrize("scales", [[1, 1, 1], [1e-12, 1, 1e12], [1e-3, 1e-2, 1e4]])
@pytest.mark.parametrize("offset", [0, 1e6])
def test_printing_never_rounds_by_more_than_a_twentieth_of_a_standard_error(scales, offset):
    summary = jackknife((X + offset) * scales, means).summary()
    frame, shown = summary.to_frame(), np.array(printed_rows(summary, 3))[:, 1:].astype(float)
    assert np.all(np.abs(shown - frame.to_numpy()) <= frame[["se"]].to_numpy() / 20)


def test_a_long_table_shows_its_ends():
    summary = jackknife(np.tile(X, 100), means).summary()
    assert "(240 more)" in repr(summary)
    assert len(summary.to_frame()) == 300


def test_names_are_escaped_in_html_and_aligned_in_text():
    summary = jackknife(X, lambda t: dict(zip(["<b>&", "年齢", "e\u0301"], means(t)))).summary()
    assert "&lt;b&gt;&amp;" in summary._repr_html_()
    lengths = [len(line) for line in repr(summary).splitlines()[2:5]]
    assert lengths == [lengths[0], lengths[0] - 2, lengths[0] + 1]


def test_warnings_are_repeated():
    with pytest.warns(ResamplingWarning, match="only 4 clusters"):
        result = jackknife(X, means, groups=np.arange(200) % 4)
    assert "Warning: There are only 4 clusters" in repr(result.summary())
    assert "only 4 clusters" in result.summary()._repr_html_()


def test_a_bias_that_is_only_a_gap_to_the_fitted_law_is_explained():
    skewed = np.exp(X[:, 0])
    mean, median = (
        repr(
            bootstrap(
                skewed, statistic, scheme="parametric", n_resamples=999, random_state=0
            ).summary()
        )
        for statistic in (np.mean, np.median)
    )
    assert "gap between" in median
    assert "gap between" not in mean


@pytest.mark.parametrize(
    ("n", "options", "method", "advice"),
    [
        (20, {}, "auto", "method='studentized'"),
        (20, {}, "studentized", None),
        (20, {}, "bca", "method='expanded'"),
        (20, {"scheme": "parametric"}, "auto", "method='studentized'"),
        (200, {}, "auto", None),
        (200, {}, "bca", None),
        (200, {"groups": np.arange(200) % 12}, "percentile", "method='expanded'"),
        (200, {"scheme": "block"}, "auto", None),
        (200, {"scheme": "block"}, "percentile", "method='satterthwaite'"),
    ],
)
def test_a_better_method_is_named_where_this_one_falls_short(n, options, method, advice):
    result = bootstrap(np.exp(X[:n, 0]), np.mean, n_resamples=199, random_state=0, **options)
    printed = repr(result.summary(0.8, method))
    assert advice in printed if advice else "better" not in printed


def test_a_small_symmetric_sample_gets_no_advice():
    assert "better" not in repr(bootstrap(np.arange(20.0), np.mean, random_state=0).summary())


@pytest.mark.parametrize("function", [partial(bootstrap, n_resamples=199), jackknife])
def test_a_null_adds_a_column_of_p_values_that_never_print_as_0(function):
    result = function(X + np.array([0, 0.1, 100]), means)
    assert "p_value" not in result.summary().to_frame()
    summary = result.summary(null=[0, 0, 1])
    assert_allclose(summary.to_frame()["p_value"], result.p_value([0, 0, 1]))
    assert printed_rows(summary, 3)[2][-1] in ("0.0100", "<0.0001")
    for bad in "one", [0, 1], np.nan:
        with pytest.raises(ValueError, match=r"null must be a number, or numbers of shape \(3,\)"):
            result.summary(null=bad)


def test_a_p_value_at_its_floor_is_pointed_out():
    result = bootstrap(np.array([1.0, 1.1, 1.3, 1.4, 4.0]), np.mean, random_state=0)
    printed = " ".join(repr(result.summary(null=0.9)).split())
    assert "smallest that this many resamples can give" in printed
    assert "could be as large as 0.2" in printed
