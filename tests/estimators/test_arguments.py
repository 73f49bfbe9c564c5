"""Bad arguments fail before any refit; ordinary data is not a bad argument."""

from functools import cache

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.svm import SVR

from resample_sk import BootstrapSE, JackknifeBias, bootstrap, jackknife
from resample_sk.schemes import DeleteD
from tests.estimators.loops import regression

N = 24
X, y = regression(N)
X = np.column_stack([X[:, 0].astype(np.float32), np.arange(N) % 5, np.arange(N) % 2])
GROUPS = np.arange(N) // 2


class Counted(Ridge):
    n_fits = 0

    def fit(self, X, y, sample_weight=None):
        Counted.n_fits += 1
        return super().fit(X, y, sample_weight)


def refuses(wrapper, options, arguments, words):
    """Returns how many fits were made first."""
    before = Counted.n_fits
    with pytest.raises((ValueError, TypeError), match=words):
        wrapper(Counted(), **options).fit(**{"X": X, "y": y, **arguments})
    return Counted.n_fits - before


BAD_DESIGNS = [
    ({"groups": GROUPS[1:]}, "24 rows, but groups has 23"),
    ({"strata": GROUPS[1:]}, "24 rows, but strata has 23"),
    ({"groups": np.r_[GROUPS[1:], np.nan]}, "groups has 1 missing"),
    ({"groups": ["a", None] * 12}, "groups has 12 missing"),
    ({"groups": ["a", float("nan")] * 12}, "groups has 12 missing"),
    ({"groups": pd.array([1, None] * 12, "Int64")}, "groups has 12 missing"),
    ({"groups": pl.Series(["a", None] * 12)}, "groups has 12 missing"),
    ({"strata": pd.Categorical(["a", None] * 12)}, "strata has 12 missing"),
    ({"groups": np.zeros(N)}, "single cluster"),
    ({"groups": "town"}, "one entry for each row"),
    ({"groups": np.ones((N, 2))}, "a single cluster"),
    ({"groups": GROUPS, "strata": np.arange(N) % 2}, "span more than one"),
]
BAD_OPTIONS = [
    ({"scheme": "pairs"}, "'paired'|'delete_one'"),
    ({"on_failure": "skip"}, "'warn', 'raise'"),
    ({"n_jobs": 0}, "n_jobs"),
    ({"random_state": -1}, "random_state"),
]


@pytest.mark.parametrize("wrapper", [BootstrapSE, JackknifeBias])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        *BAD_DESIGNS,
        ({"y": y[1:]}, "24 rows, but y has 23"),
        ({"sample_weight": y[1:] ** 2}, "sample_weight has 23"),
        ({"sample_weight": -(y**2)}, "0 or more"),
        ({"sample_weight": np.zeros(N)}, "all zero"),
        ({"sample_weight": ["heavy"] * N}, "sample_weight must"),
        ({"X": X[:1], "y": y[:1]}, "at least two rows"),
        ({"X": X[:0], "y": y[:0]}, "at least two rows"),
        ({"X": iter(X)}, "X must be an array"),
    ],
)
def test_bad_data_is_refused_before_any_fit(arguments, words, wrapper):
    assert refuses(wrapper, {}, arguments, words) == 0


@pytest.mark.parametrize("wrapper", [BootstrapSE, JackknifeBias])
@pytest.mark.parametrize(
    ("options", "words"),
    [
        *BAD_OPTIONS,
        ({"engine": "fast"}, "'auto', 'batched', 'refit'"),
        ({"prefit": "yes"}, "False, True"),
        ({"statistic": 3}, "'coef_'"),
        ({"statistic": lambda a, b, c, d: 0}, "it needs a, b, c, d"),
    ],
)
def test_bad_parameters_are_refused_before_any_fit(options, words, wrapper):
    assert refuses(wrapper, options, {}, words) == 0


@pytest.mark.parametrize("n_resamples", [1, 99.5, "many"])
def test_n_resamples(n_resamples):
    assert (
        refuses(BootstrapSE, {"n_resamples": n_resamples}, {}, "whole number|integer or 'auto'")
        == 0
    )


@pytest.mark.parametrize("wrapper", [BootstrapSE, JackknifeBias])
@pytest.mark.parametrize(
    ("statistic", "words"),
    [
        ("coefs", "one of .*'coef_'"),
        ("solver_", "real number"),
        ("predict", "real number"),
        (lambda m: None, "real number"),
        (lambda m: m, "real number"),
        (lambda m: [1, [2, 3]], "real number"),
        (lambda m: 1j, "real number"),
        (lambda m: np.nan, "not finite on the full data"),
    ],
)
def test_a_bad_statistic_is_refused_after_the_full_fit(statistic, words, wrapper):
    assert refuses(wrapper, {"statistic": statistic}, {}, words) == 1


@pytest.mark.parametrize("function", [bootstrap, jackknife])
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        *BAD_DESIGNS,
        *BAD_OPTIONS,
        ({"data": [1.0]}, "at least two rows"),
        ({"data": (y, y[1:]), "paired": True}, "Lengths differ"),
        ({"statistic": str}, "real number"),
        ({"statistic": "mean"}, "must be a function"),
        ({"data": np.r_[y, np.nan]}, "not finite on the full data"),
    ],
)
def test_the_plain_functions_refuse_the_same(arguments, words, function):
    with pytest.raises((ValueError, TypeError), match=words):
        function(**{"data": y, "statistic": np.mean, **arguments})


@pytest.mark.parametrize("model", [Ridge, np.mean, None])
def test_not_an_estimator(model):
    with pytest.raises(TypeError, match="must be a scikit-learn estimator"):
        BootstrapSE(model).fit(X, y)


def test_a_kernel_must_be_square():
    with pytest.raises(ValueError, match="must be a square matrix"):
        BootstrapSE(SVR(kernel="precomputed")).fit(X, y)


def test_levels_and_methods_are_checked_before_the_jackknife_of_bca():
    boot, jack = BootstrapSE(Counted(), n_resamples=3).fit(X, y), JackknifeBias(Ridge()).fit(X, y)
    before = Counted.n_fits
    for ask in (boot.confidence_interval, boot.summary, jack.confidence_interval, jack.summary):
        with pytest.raises(ValueError, match=r"For 95% write 0\.95"):
            ask(confidence_level=95)
        with pytest.raises(ValueError, match="'normal'"):
            ask(method="best")
    assert Counted.n_fits == before


def test_requests_past_the_limits_are_refused_at_once():
    assert refuses(BootstrapSE, {"n_resamples": 10**9}, {}, r"GiB, over the limit.*fewer") == 1
    with pytest.raises(ValueError, match=r"GiB, over the limit.*fewer"):
        bootstrap(y, np.mean, n_resamples=10**9)
    with pytest.raises(ValueError, match=r"subsets, over the limit.*max_subsets"):
        jackknife(np.arange(60.0), np.mean, scheme=DeleteD(30, max_subsets=10**9))


def read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


FRAME = pd.DataFrame(X, columns=["a", "b", "c"])
SHUFFLED, REPEATED = np.random.default_rng(0).permutation(N), np.arange(N) % 3
ORDINARY = {
    "shuffled index": {"X": FRAME.set_axis(SHUFFLED), "y": pd.Series(y, SHUFFLED)},
    "repeated index": {"X": FRAME.set_axis(REPEATED), "groups": pd.Series(GROUPS, REPEATED)},
    "unequal indices": {"X": FRAME.set_axis(SHUFFLED), "y": pd.Series(y)},
    "nullable": {"X": FRAME.astype({"a": "Float64", "b": "Int64", "c": "boolean"})},
    "nullable y": {"y": pd.Series(y, dtype="Float64")},
    "categorical": {"X": FRAME.astype({"b": "category"})},
    "boolean": {"X": FRAME.astype({"c": bool})},
    "integer names": {"X": FRAME.set_axis([7, 0, 3], axis=1)},
    "non-ASCII names": {"X": FRAME.set_axis(["größe", "年齢", "β"], axis=1)},
    "float32": {"X": X.astype(np.float32)},
    "Fortran order": {"X": np.asfortranarray(X)},
    "read-only": {"X": read_only(X), "y": read_only(y), "groups": read_only(GROUPS)},
    "y as a frame": {"y": pd.DataFrame({"y": y})},
    "polars": {"X": pl.from_numpy(X), "y": pl.Series(y), "groups": pl.Series(GROUPS)},
    "string groups": {"groups": [f"g{99 - group}" for group in GROUPS]},
    "categorical groups": {"groups": pd.Categorical(GROUPS, categories=range(20, -1, -1))},
    "dates as groups": {"groups": pd.to_datetime(GROUPS, unit="D")},
}


CLEAN = {"X": X, "y": y, "groups": GROUPS}


@cache
def clean_table(wrapper):
    return wrapper.fit(**CLEAN).summary(0.5).to_frame()


@pytest.mark.parametrize(
    "wrapper",
    [
        BootstrapSE(LinearRegression(), n_resamples=9, random_state=0),
        BootstrapSE(LinearRegression(), n_resamples=9, random_state=0, engine="refit"),
        BootstrapSE(Ridge(), n_resamples=9, random_state=0, scheme="wild"),
        JackknifeBias(LinearRegression()),
    ],
    ids=["batched", "refit", "wild", "jackknife"],
)
@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_data_gives_the_answer_of_clean_arrays(name, wrapper):
    expected = clean_table(wrapper)
    found = wrapper.fit(**{**CLEAN, **ORDINARY[name]}).summary(0.5).to_frame()
    assert_allclose(found, expected, atol=1e-5 if name == "float32" else 1e-9)
    if hasattr(data := ORDINARY[name].get("X"), "columns"):
        assert list(found.index[1:]) == [str(column) for column in data.columns]


@pytest.mark.parametrize("function", [bootstrap, jackknife])
@pytest.mark.parametrize("name", [name for name in ORDINARY if name != "y as a frame"])
def test_and_so_in_the_plain_functions(name, function):
    def run(X, y, groups):
        more = {"n_resamples": 9} if function is bootstrap else {}
        return function((X, y), cross, paired=True, groups=groups, random_state=0, **more)

    def cross(X, y):
        return np.asarray(y, dtype=float) @ np.asarray(X).astype(float)

    assert_allclose(run(**{**CLEAN, **ORDINARY[name]}).replicates, run(**CLEAN).replicates)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.DataConversionWarning")
@pytest.mark.parametrize(
    "convert",
    [pd.Categorical, pd.DataFrame, pl.Series, list, lambda y: pd.Series(y, dtype="string")],
)
@pytest.mark.parametrize("scheme", ["stratified", "parametric"])
def test_labels_in_any_container(scheme, convert):
    labels = np.where(y > 1, "high", "low")
    model = LogisticRegression(solver="newton-cg", tol=1e-10)
    boot = BootstrapSE(model, scheme=scheme, n_resamples=3, random_state=0)
    expected = boot.fit(X, labels).replicates_
    assert_allclose(boot.fit(X, convert(labels)).replicates_, expected, atol=1e-6)


def test_names_are_escaped_in_html():
    data = FRAME.set_axis(["<script>", "a&b", "c"], axis=1)
    for wrapper in (BootstrapSE(Ridge(), random_state=0), JackknifeBias(Ridge())):
        html = wrapper.fit(data, y).summary()._repr_html_()
        assert "<script>" not in html
        assert "&lt;script&gt;" in html
        assert "a&amp;b" in html
