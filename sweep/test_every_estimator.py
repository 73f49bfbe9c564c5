"""Each wrapper, around each estimator, gives a plain loop's numbers or a clear refusal.

The loop differs from ``clone(estimator).fit(X[rows], y[rows])`` in three documented ways. Inner
folds follow their rows. The jackknives solve tightly. Components may change sign and order, so
those of a transformer or a mixture are compared as sorted absolute values.
"""

import traceback
import warnings
from functools import wraps
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.base import clone, is_classifier, is_regressor
from sklearn.model_selection import KFold, PredefinedSplit
from sklearn.utils import _safe_indexing, get_tags
from sklearn.utils.validation import has_fit_parameter

import resample_sk as rs
from resample_sk._fit.known.tolerances import tighten
from resample_sk.schemes import Given
from sweep.catalogue import CASES, SURVIVAL, N

EVERYONE = np.arange(N)
CLUSTERS = EVERYONE // 6
DRAWS = np.random.default_rng(1).integers(N, size=(3, N))
DELETIONS = [EVERYONE[cluster != CLUSTERS] for cluster in range(6)]
PACKAGE = Path(rs.__file__).parent


def take(data, rows):
    return None if data is None else _safe_indexing(data, rows)


def with_folds(estimator, rows=EVERYONE):
    """The estimator with inner folds that a loop can follow: each row has a fixed one."""
    estimator = clone(estimator)
    if "cv" in vars(estimator) and "Chain" not in type(estimator).__name__:
        estimator.cv = PredefinedSplit(CLUSTERS[rows] % 2)
    return estimator


def refit(case, rows, tight=False, **params):
    estimator, X = with_folds(case.estimator, rows), take(case.X, rows)
    if tight:
        tighten(estimator, refit(case, EVERYONE))
    if get_tags(estimator).input_tags.pairwise:
        X = X[:, rows]
    return estimator.fit(*[X] if case.y is None else [X, take(case.y, rows)], **params)


def numbers(values):
    values = np.hstack(values) if isinstance(values, list) else values
    return np.asarray(values.toarray() if sparse.issparse(values) else values, dtype=float)


def reader(case):
    """A statistic that any fitted model has, and that no alignment of components changes."""

    def read(model):
        if is_judged_by_loss(case) or case.y is SURVIVAL:
            methods = ("predict_proba", "decision_function", "predict")
        else:
            methods = ("score_samples", "transform")
        for method in methods:
            if hasattr(model, method) and not get_tags(model).input_tags.pairwise:
                found = numbers(getattr(model, method)(take(case.X, EVERYONE[:4])))
                return (
                    np.sort(np.abs(found), axis=None)[-4:]
                    if method == "transform"
                    else found.ravel()
                )
        learnt = [
            v for k, v in vars(model).items() if k.endswith("_") and isinstance(v, np.ndarray)
        ]
        return np.array([sum(np.abs(v).sum() for v in learnt if v.dtype.kind == "f")], float)

    return read


def losses(case, model, rows=EVERYONE):
    predicted, y = model.predict(take(case.X, rows)), np.asarray(take(case.y, rows))
    if is_classifier(model):  # with several labels, a row is right only if they all are
        return (predicted != y).reshape(len(y), -1).any(axis=1)
    return ((predicted - y) ** 2).reshape(len(y), -1).mean(axis=1)


def is_refusal(error):
    """Whether the error comes from a ``raise`` in the package, and not from deep in a library."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    is_ours = Path(frame.filename).is_relative_to(PACKAGE) and frame.line.startswith("raise ")
    return is_ours and isinstance(error, ValueError | TypeError)


def loop_works(case):
    try:
        models = [refit(case, rows) for rows in [*DRAWS, EVERYONE[12:], EVERYONE[:24]]]
        answers = [losses(case, m) if is_judged_by_loss(case) else reader(case)(m) for m in models]
        return all(np.isfinite(answer).all() for answer in answers)
    except Exception:
        return False


def for_each_estimator(test):
    """Run a test on every case. A refusal skips it, unless a loop can make the failed refits."""

    @pytest.mark.parametrize("case", CASES.values(), ids=CASES)
    @wraps(test)
    def run(case):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                test(case)
            except Exception as error:
                if not is_refusal(error) or ("More than half" in str(error) and loop_works(case)):
                    raise
                pytest.skip(f"refused: {error}".replace(type(case.estimator).__name__, "it"))

    return run


def assert_close(found, expected, rtol=1e-5):
    assert_allclose(found, expected, rtol=rtol, atol=rtol * np.nanmax(np.abs(expected)) + 1e-12)


@for_each_estimator
def test_bootstrap(case):
    read = reader(case)
    boot = rs.BootstrapSE(with_folds(case.estimator), statistic=read, scheme=Given(DRAWS))
    boot.set_params(random_state=0).fit(case.X, case.y)
    expected = np.array([read(refit(case, rows)) for rows in DRAWS])
    is_finite = np.isfinite(expected).all(axis=1)
    assert_close(boot.replicates_[is_finite], expected[is_finite])


def default_statistic(model, X, names):
    """What ``statistic="auto"`` should be, if that is plain for this model; otherwise None."""
    final = (
        model.steps[-1][1] if hasattr(model, "steps") else getattr(model, "best_estimator_", model)
    )
    if names[0].startswith(("predict", "decision_function")):
        is_supervised = is_classifier(model) or is_regressor(model)
        return numbers(getattr(model, names[0].partition("[")[0])(X)) if is_supervised else None
    if hasattr(final, "coef_") and np.size(final.coef_) == np.shape(X)[-1] == 3:
        return np.r_[np.ravel(getattr(final, "intercept_", [])), np.ravel(final.coef_)][
            -len(names) :
        ]
    return getattr(final, "feature_importances_", None)


@for_each_estimator
def test_bootstrap_with_the_default_statistic(case):
    boot = rs.BootstrapSE(with_folds(case.estimator), scheme=Given(DRAWS), random_state=0)
    assert boot.fit(case.X, case.y).names_[0] in str(boot.summary(method="percentile"))
    for found, rows in zip(boot.replicates_, DRAWS):
        if not np.isnan(found).all():
            expected = default_statistic(refit(case, rows), case.X, boot.names_)
            if expected is not None:
                assert_close(found.ravel(), expected.ravel(), rtol=2e-3)  # batched fits are exact


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", [name for name in CASES if "cv" in vars(CASES[name].estimator)])
def test_the_estimators_own_inner_splits(name):
    case = CASES[name]
    boot = rs.BootstrapSE(case.estimator, statistic=reader(case), scheme=Given(DRAWS))
    assert boot.set_params(random_state=0).fit(case.X, case.y).n_failed_ == 0


@for_each_estimator
def test_jackknife(case):
    read = reader(case)
    jack = rs.JackknifeBias(with_folds(case.estimator), statistic=read, random_state=0)
    jack.fit(case.X, case.y, groups=CLUSTERS).summary()
    expected = np.array([read(refit(case, rows, tight=True)) for rows in DELETIONS])
    is_finite = np.isfinite(expected).all(axis=1)
    assert_close(jack.replicates_[is_finite], expected[is_finite])


@for_each_estimator
def test_infinitesimal_jackknife(case):
    read = reader(case)
    found = rs.InfinitesimalJackknife(with_folds(case.estimator), statistic=read, random_state=0)
    if "Warning" in str(found.fit(case.X, case.y, groups=CLUSTERS).summary()).replace(
        "Warning: There are only", ""
    ):
        return  # it says why its derivatives cannot be trusted
    if not has_fit_parameter(case.estimator, "sample_weight"):
        assert np.isfinite(found.se_).all()  # a composite, or a step that learns nothing
        return

    def at(cluster, step):
        weights = 1 + step * ((cluster == CLUSTERS) - 1 / 6)
        return read(refit(case, EVERYONE, tight=True, sample_weight=weights))

    slopes = np.array([(at(cluster, 0.01) - at(cluster, -0.01)) / 0.02 for cluster in range(6)])
    assert_close(found.se_, np.sqrt((slopes**2).sum(axis=0)), rtol=0.05)


def is_judged_by_loss(case):
    return is_classifier(case.estimator) or is_regressor(case.estimator)


@for_each_estimator
def test_cross_validated_error(case):
    found = rs.CrossValidatedExcessError(with_folds(case.estimator), cv=KFold(3), random_state=0)
    found.fit(case.X, case.y).summary()
    if is_judged_by_loss(case):
        each = [losses(case, refit(case, train), test) for train, test in KFold(3).split(EVERYONE)]
        assert_close(found.error_, np.mean(each), rtol=2e-3)


def optimism_corrected(case):
    each = [losses(case, refit(case, rows)) for rows in DRAWS]
    optimism = np.mean([loss.mean() - loss[rows].mean() for loss, rows in zip(each, DRAWS)])
    return losses(case, refit(case, EVERYONE)).mean() + optimism


@for_each_estimator
def test_bootstrap_error_and_search(case):
    options = {"scheme": Given(DRAWS), "method": "optimism", "random_state": 0}
    found = rs.BootstrapExcessError(with_folds(case.estimator), **options).fit(case.X, case.y)
    search = rs.BootstrapSearchCV(with_folds(case.estimator), {}, **options).fit(case.X, case.y)
    found.summary(), search.summary()
    if is_judged_by_loss(case) and not found.n_failed_:
        assert_close([found.error_, search.best_error_], [optimism_corrected(case)] * 2, rtol=2e-3)


@for_each_estimator
def test_jackknife_error(case):
    found = rs.JackknifeExcessError(with_folds(case.estimator), random_state=0)
    found.fit(case.X, case.y, groups=CLUSTERS).summary()
    if is_judged_by_loss(case) and not found.n_failed_:
        table = np.array([losses(case, refit(case, rows)) for rows in DELETIONS])
        excess = table[CLUSTERS, EVERYONE].mean() - table.mean()
        assert_close(found.excess_error_, excess, rtol=0.02)
