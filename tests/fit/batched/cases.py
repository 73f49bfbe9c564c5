"""Random problems, and the oracle for them: scikit-learn fitted to repeated rows."""

import warnings

import numpy as np
from hypothesis import strategies as st
from scipy.sparse import csr_array
from sklearn.base import clone, is_classifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from resample_sk._fit.batched import Reweighting
from resample_sk._fit.batched.matrix import ModelMatrix
from resample_sk._fit.batched.steps.columns import terms_of

seeds = st.integers(0, 2**32 - 1)
wrappers = st.sampled_from(["bare", "pipeline", "scaler", "no_mean", "no_std"])


def wrap(model, wrapper):
    if wrapper == "bare":
        return model
    if wrapper == "pipeline":
        return make_pipeline(model)
    centres = wrapper != "no_mean" and getattr(model, "fit_intercept", True)
    return make_pipeline(StandardScaler(with_mean=centres, with_std=wrapper != "no_std"), model)


def final(model):
    return model[-1] if isinstance(model, Pipeline) else model


def features(rng, n, p, decades=0.0, offset=0.0):
    """Correlated columns in standard units, and the same scaled over `decades` and offset."""
    U = rng.normal(size=(n, p)) + 0.5 * rng.normal(size=(n, 1))
    scale = 10 ** (decades * rng.uniform(-0.5, 0.5, p))
    return U, (U + offset * rng.uniform(-1, 1, p)) * scale


def labels(rng, U, n_classes):
    scores = 0.5 * U @ rng.normal(size=(U.shape[1], n_classes))
    y = (scores + rng.gumbel(size=scores.shape)).argmax(axis=1)
    y[: 4 * n_classes] = np.arange(4 * n_classes) % n_classes
    return y


def bootstrap_counts(rng, n, n_resamples):
    return rng.multinomial(n, np.full(n, 1 / n), n_resamples)


def as_reweighting(weights, base=1.0):
    return Reweighting(np.full(len(weights), base), csr_array(weights - base))


def fit(model, X, y, sample_weight=None, counts=None):
    rows = np.arange(len(X)) if counts is None else np.repeat(np.arange(len(X)), counts)
    prefix = model.steps[-1][0] + "__" if isinstance(model, Pipeline) else ""
    params = {} if sample_weight is None else {prefix + "sample_weight": sample_weight[rows]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return clone(model).fit(X[rows], y[rows], **params)


def respond(solver, solved, X, method):
    """What every fit of a block gives for new rows."""
    Z = solver.fixed.centred_terms(terms_of(solved.columns), solver.variables.inputs(X))
    return solved.solution.respond(method, ModelMatrix(Z, solved.on_centred_terms))


def assert_same_model(solver, fits, b, real, X, tolerance):
    """Fit b has the coefficients and the responses of `real`, to `tolerance` of their size."""
    assert not fits.needs_refit[b]
    model = final(real)
    seen = real[:-1].transform(X) if isinstance(real, Pipeline) and len(real) > 1 else X
    coef, sd = np.atleast_2d(model.coef_), seen.std(axis=0)
    size = (np.abs(coef) @ sd).max()
    assert np.abs((fits.solution.coef[b] - coef) * sd).max() <= tolerance * size
    reach = size + (np.abs(coef) @ np.abs(seen.mean(axis=0)) + np.abs(model.intercept_)).max()
    assert np.abs(fits.solution.intercept[b] - model.intercept_).max() <= tolerance * reach
    for method in ["decision_function", "predict_proba"] if is_classifier(real) else ["predict"]:
        expected, got = getattr(real, method)(X), respond(solver, fits, X, method)[b]
        assert got.shape == expected.shape
        assert np.abs(got - expected).max() <= 10 * tolerance * max(size, np.abs(expected).max())
    if is_classifier(real):
        np.testing.assert_array_equal(
            real.classes_[respond(solver, fits, X, "predict")[b]], real.predict(X)
        )


def blocks(rng, n):
    """Integer weights of each kind that takes its own path, in the form that `solve` gets."""
    counts = bootstrap_counts(rng, n, 7)
    single = np.ones((4, n), dtype=int)
    single[[0, 1, 2], rng.choice(n, 3)] = [0, 2, 0]
    several = np.ones((3, n), dtype=int)
    several[:, rng.choice(n, 4)] = rng.integers(0, 4, (3, 4))
    yield counts, counts
    yield single, as_reweighting(single)
    yield several, as_reweighting(several)
    yield single[:2] + 1, as_reweighting(single[:2] + 1, base=2.0)
