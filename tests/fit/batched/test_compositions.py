"""On random Pipelines, both engines give the same values, names, missing entries and warnings."""

import warnings

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import is_classifier
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from resample_sk import BootstrapExcessError, BootstrapSE, CrossValidatedExcessError, JackknifeBias
from resample_sk.schemes import DeleteBlocks
from tests.fit.batched.cases import seeds
from tests.fit.batched.compositions import N, assert_engines_agree, composition


def coefficients(model, X):
    def read(fitted):
        selected = getattr(fitted, "selection_frequency_", 0.0)
        return fitted.replicates_, fitted.names_, fitted.n_failed_, selected

    return BootstrapSE(model, n_resamples=5, random_state=0), read


def function(model, X):
    def at_some_rows(fitted):
        return (fitted.predict_proba if is_classifier(fitted) else fitted.predict)(X[:5])

    wrapper = BootstrapSE(model, statistic=at_some_rows, n_resamples=4, random_state=0)
    return wrapper, lambda fitted: (fitted.replicates_, fitted.predict_se(X[10:40]))


def simulated_y(model, X):
    wrapper = BootstrapSE(model, scheme="parametric", n_resamples=4, random_state=0)
    return wrapper, lambda fitted: (fitted.replicates_,)


def jackknife(model, X):
    wrapper = JackknifeBias(model, scheme=DeleteBlocks(4), random_state=0)
    return wrapper, lambda fitted: (fitted.replicates_, fitted.names_)


def bootstrap_error(model, X):
    wrapper = BootstrapExcessError(model, n_resamples=5, random_state=0)
    return wrapper, lambda fitted: (fitted.error_, fitted.replicates_)


def cross_validation(model, X):
    return CrossValidatedExcessError(model, cv=4, random_state=0), lambda fitted: (fitted.error_,)


USES = [coefficients, function, simulated_y, jackknife, bootstrap_error, cross_validation]


def compare(seed, use, awkward, weighted):
    """The share of the refits that batching spared, or why there was none."""
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model, X, y = composition(rng, awkward)
    weighted &= not isinstance(model[-1], LinearDiscriminantAnalysis)
    params = {"sample_weight": rng.uniform(0.3, 2, N)} if weighted else {}
    wrapper, read = use(model, X)
    return assert_engines_agree(wrapper, X, y, read, **params)


@settings(max_examples=10)
@given(seeds, st.sampled_from([coefficients, *USES]), st.booleans(), st.booleans())
def test_engines_agree(seed, use, awkward, weighted):
    spared = compare(seed, use, awkward, weighted)
    assert "could not read" not in str(spared)


def test_ordinary_compositions_are_really_batched():
    found = [compare(seed, use, False, seed % 2 == 1) for seed, use in enumerate(USES)]
    assert np.mean([0 if isinstance(spared, str) else spared for spared in found]) > 0.5
