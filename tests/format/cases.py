"""A small call of every wrapper, function and scheme, and a way to ask its result everything."""

import inspect
import warnings
from collections.abc import Mapping
from functools import partial
from numbers import Number

import numpy as np
from sklearn.ensemble import BaggingRegressor
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor

import resample_sk as rs
from resample_sk import schemes
from tests.fixtures import tiny
from tests.fixtures.tiny import TinyCentroids, TinyRidge

N, B = 24, 60
_rng = np.random.RandomState(0)  # its stream is the same in every numpy
X = _rng.normal(size=(N, 2))
y = 3 + X @ [1.0, -0.5] + _rng.normal(size=N)
LABELS = np.where(y > np.median(y), "high", "low")
GROUPS, WEIGHTS = np.arange(N) // 2, _rng.uniform(0.5, 2, size=N)
GIVEN = _rng.randint(N, size=(B, N))


def _wrapped(kind, estimator, *grid, target=y, fit=None, **own):
    return lambda **run: kind(estimator, *grid, **{**own, **run}).fit(X, target, **(fit or {}))


def _plain(scheme, data=y, statistic=tiny.mean, **own):
    return partial(rs.bootstrap, data, statistic, scheme=scheme, n_resamples=B, **own)


def _score(**run):
    fitted, scoring = TinyCentroids().fit(X, LABELS), ["accuracy", "roc_auc"]
    return rs.bootstrap_score(fitted, X, LABELS, scoring=scoring, n_resamples=B, **run)


_se = partial(_wrapped, rs.BootstrapSE, n_resamples=B)
_error = partial(_wrapped, rs.BootstrapExcessError, n_resamples=B)

# Each takes memory, n_jobs and random_state.
CALLS = {
    "BootstrapSE": _se(TinyRidge(), fit={"groups": GROUPS, "sample_weight": WEIGHTS}),
    "JackknifeBias": _wrapped(rs.JackknifeBias, TinyRidge()),
    "InfinitesimalJackknife": _wrapped(rs.InfinitesimalJackknife, TinyRidge()),
    "CrossValidatedExcessError": _wrapped(rs.CrossValidatedExcessError, TinyRidge(), scoring="r2"),
    "JackknifeExcessError": _wrapped(rs.JackknifeExcessError, TinyRidge()),
    "BootstrapExcessError": _error(TinyCentroids(), target=LABELS, scoring="roc_auc"),
    "BootstrapSearchCV": _wrapped(
        rs.BootstrapSearchCV, TinyRidge(), {"alpha": [0.1, 30.0]}, n_resamples=B
    ),
    "bootstrap": _plain("paired", statistic=np.mean),
    "jackknife": partial(rs.jackknife, y, tiny.mean),
    "infinitesimal_jackknife": partial(rs.infinitesimal_jackknife, y, tiny.mean),
    "bootstrap_score": _score,
    "bootstrap_metric": partial(
        rs.bootstrap_metric, LABELS, X[:, 1], ["roc_auc", "sensitivity"], threshold=0, n_resamples=B
    ),
    "bootstrap_curve": partial(rs.bootstrap_curve, LABELS, X[:, 1], grid=[0.2, 0.5], n_resamples=B),
}
SCHEMES = {
    "Scheme": _plain(tiny.OwnScheme()),
    "Paired": _plain(schemes.Paired(balanced=True)),
    "Given": _plain(schemes.Given(GIVEN)),
    "Bayesian": _plain("bayesian"),
    "Block": _plain(schemes.Block(3)),
    "HalfSamples": _plain("half_sample", strata=GROUPS),
    "Parametric": _plain("parametric"),
    "Pooled": _plain("pooled", (y[:10], y[10:]), tiny.gap),
    "Smoothed": _plain("smoothed"),
    "Subsample": _plain(schemes.Subsample(8)),
    "TypicalValues": _plain("typical_value"),
    "Residual": _se(TinyRidge(), scheme="residual", keep_estimators=False),
    "Wild": _se(TinyRidge(), scheme="wild", keep_estimators=False),
    "RandomizedLabels": _error(TinyCentroids(), target=LABELS, scheme="randomized"),
    "DeleteOne": partial(rs.jackknife, y, tiny.mean, scheme=schemes.DeleteOne(), groups=GROUPS),
    "DeleteBlocks": partial(rs.jackknife, y, tiny.mean, scheme=schemes.DeleteBlocks(6)),
    "DeleteD": partial(rs.jackknife, y, tiny.mean, scheme=schemes.DeleteD(4, max_subsets=30)),
}
# These hold scikit-learn's own estimators, whose pickles are only good for one release.
REAL = {
    "least_squares": _se(make_pipeline(StandardScaler(), LinearRegression())),
    "logistic": _error(LogisticRegression(), target=LABELS),
    "restricted": _se(LinearRegression(), scheme="wild", fit={"groups": GROUPS}),
    "hansen": _wrapped(rs.JackknifeBias, LinearRegression()),
    "sandwich": _wrapped(rs.InfinitesimalJackknife, LinearRegression()),
    "bagging": _wrapped(rs.InfinitesimalJackknife, BaggingRegressor(TinyRidge(), n_estimators=20)),
    "tree": _se(DecisionTreeRegressor(max_depth=2), n_resamples=20),
}
SMALL = {
    "delta_method": lambda **_: rs.delta_method(np.c_[y, WEIGHTS], tiny.ratio),
    "median_interval": lambda **_: rs.median_interval(y),
    "median_bootstrap": lambda **_: rs.median_bootstrap(y[1:]),
    "interval": lambda **run: CALLS["bootstrap"](**run).confidence_interval(0.8),
    "after_bootstrap": lambda **run: CALLS["bootstrap"](**run).jackknife_after_bootstrap(),
    "curve": lambda **run: CALLS["BootstrapExcessError"](**run).calibration_curve(),
}


def _compared(kind, **own):
    def call(**run):
        return rs.compare(*(_wrapped(kind, TinyRidge(a), **own)(**run) for a in (0.1, 30.0)))

    return call


# Results that are made from other results, and runs that save more than the plain calls do.
FURTHER = {
    "derived": lambda **run: CALLS["BootstrapSE"](**run).derive(np.exp),
    "contrast": lambda **run: CALLS["JackknifeBias"](**run).contrast({"x0": 1, "x1": -1}),
    "derived_influence": lambda **run: CALLS["InfinitesimalJackknife"](**run).derive(np.exp),
    "marginal_effects": lambda **run: CALLS["BootstrapSE"](**run).marginal_effects(),
    "partial_dependence": lambda **run: CALLS["BootstrapSE"](**run).partial_dependence(0, [0, 1]),
    "importance": _se(TinyRidge(), statistic="permutation_importance", n_resamples=20),
    "compared_errors": _compared(rs.BootstrapExcessError, n_resamples=B),
    "compared_bootstraps": _compared(rs.BootstrapSE, n_resamples=B),
    "error_result": lambda **run: CALLS["BootstrapExcessError"](**run).result_,
    "search_by_score": _wrapped(
        rs.BootstrapSearchCV, TinyRidge(), {"alpha": [0.1, 30.0]}, refit="r2", n_resamples=B
    ),
    "per_row": _se(tiny.TinyOffset(), fit={"offset": rs.PerRow(WEIGHTS)}, n_resamples=20),
    "model_subsample": _se(TinyRidge(), scheme="subsample", keep_estimators=False),
}
EVERYTHING = {**CALLS, **SCHEMES, **REAL, **SMALL, **FURTHER}

_ARGUMENTS = {"X": X[:3], "y": y[:3], "n_repeats": 1, "confidence_level": 0.8}
_METHODS = (
    "confidence_interval", "p_value", "better_bias", "jackknife_after_bootstrap",
    "delta_after_bootstrap", "efron_stein_variance", "second_order_estimate", "predict",
    "predict_proba", "predict_se", "predict_interval", "error_interval", "calibration_curve",
    "summary",
)  # fmt: skip


def make(name, **run):
    """Samples this small draw warnings, which are no concern here unless they are of ``memory``."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.filterwarnings("error", ".*memory=")
        return EVERYTHING[name](**{"random_state": 0, **run})


def attributes(found):
    """Every public number that a wrapper or result holds, by name, in plain lists."""
    is_wrapper = hasattr(found, "fit")
    names = [n for n in dir(found) if n[0] != "_" and (n.endswith("_") or not is_wrapper)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _flat({name: getattr(found, name, None) for name in names})


def answers(found):
    """Its attributes, and what each of its methods returns. Some schemes refuse some methods."""
    returned = {}
    for name in filter(partial(hasattr, found), _METHODS):
        method = getattr(found, name)
        wanted = inspect.signature(method).parameters
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                value = method(**{n: v for n, v in _ARGUMENTS.items() if n in wanted})
            except ValueError:
                returned[f"{name}()"] = "refused"
                continue
        if name == "summary":
            assert str(value)
            value = dict(value.to_frame().items())
        returned[f"{name}()"] = attributes(value) if name.endswith("after_bootstrap") else value
    return attributes(found) | _flat(returned)


def _flat(values, prefix=""):
    flat = {}
    for name, value in values.items():
        value = value._asdict() if hasattr(value, "_asdict") else value
        if isinstance(value, Mapping):
            flat |= _flat(value, f"{prefix}{name}.")
        elif _is_plain(value):
            flat[f"{prefix}{name}"] = np.asarray(value).tolist()
    return flat


def _is_plain(value):
    is_array = isinstance(value, Number | str | list) or hasattr(value, "dtype")
    return is_array and np.asarray(value).dtype != object


def assert_same(found, expected, rtol=0):
    """To the last bit, unless there is a tolerance. ``found`` may answer newer questions too."""
    assert expected
    for name, value in expected.items():
        if np.asarray(value).dtype.kind == "U":
            assert found[name] == value, name
        else:
            np.testing.assert_allclose(found[name], value, rtol, atol=rtol / 100, err_msg=name)
