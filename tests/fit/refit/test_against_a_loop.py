"""Random models, containers, fit parameters, groups and schemes, against a plain loop.

The statistic reports the resample that each refit was given, and the loop fits a clone to it. The
two differ only where the library says that they do, and the loop then does as follows:

- Inner folds keep units together. Here they are fixed by row, so the loop can move them too.
- A scheme's weights go to every step, and multiply the user's own at the last.
- The jackknife solves tightly. The models here are solved exactly anyway.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn import config_context
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils import _safe_indexing
from sklearn.utils.validation import has_fit_parameter

from resample_sk import BootstrapSE, JackknifeBias
from resample_sk.schemes import DeleteBlocks

N = 24
RNG = np.random.default_rng(0)
X = np.column_stack([np.arange(1, N + 1) / N, RNG.normal(size=(N, 2))])  # column 0 names the row
Y = X @ [1, 2, -1] + RNG.normal(size=N)
WEIGHTS, SHIFTS = RNG.exponential(size=N), RNG.normal(size=N)
CLUSTERS = RNG.permutation(N) % 8
FOLDS = CLUSTERS % 2


class Shifted(RegressorMixin, BaseEstimator):
    def fit(self, X, y, sample_weight=None, shift=0, start=(0,)):
        target = np.asarray(y) - np.asarray(shift) + len(start)
        self.ridge_ = Ridge(tol=1e-12).fit(X, target, sample_weight)
        return self

    def predict(self, X):
        return self.ridge_.predict(X)


CONTAINERS = {
    "array": np.array,
    "list": np.ndarray.tolist,
    "pandas": lambda v: (pd.DataFrame if v.ndim == 2 else pd.Series)(v, np.arange(N)[::-1] * 2),
    "polars": lambda v: pl.DataFrame(v, orient="row") if v.ndim == 2 else pl.Series(v),
    "sparse": lambda v: sparse.csr_matrix(v) if v.ndim == 2 else v,
}
FOR_ANY_X = [StandardScaler(with_mean=False), PolynomialFeatures(include_bias=False), "passthrough"]
FOR_DENSE_X = [StandardScaler(), PCA(2), SelectKBest(f_regression, k=2)]
COLUMNS = make_column_transformer((StandardScaler(), [1]), remainder="passthrough")
FINALS = [
    Ridge(tol=1e-12),
    Shifted(),
    DecisionTreeRegressor(max_depth=1, random_state=0),
    GridSearchCV(Ridge(tol=1e-12), {"alpha": [0.1, 10]}, cv=PredefinedSplit(FOLDS)),
]
SCHEMES = ["paired", "subsample", "bayesian", "residual", "wild", "block", "jackknife"]


@dataclass
class Case:
    steps: list
    container: str
    scheme: str
    groups: object
    params: dict
    routing: bool


@st.composite
def cases(draw):
    container = draw(st.sampled_from(list(CONTAINERS)))
    scheme = draw(st.sampled_from(SCHEMES))
    is_dense = container != "sparse"
    front = draw(st.lists(st.sampled_from(FOR_ANY_X + FOR_DENSE_X * is_dense), max_size=2))
    if container in ("array", "pandas") and draw(st.booleans()):
        front.insert(0, COLUMNS)
    final = draw(st.sampled_from(FINALS + [LinearRegression()] * is_dense))
    if scheme == "bayesian":  # every step must take weights
        front = [step for step in front if not isinstance(step, PCA | SelectKBest)]
        final = FINALS[0] if isinstance(final, GridSearchCV) else final
    offered = {"sample_weight": WEIGHTS}
    if isinstance(final, Shifted):
        offered.update(shift=SHIFTS, start=np.zeros(5))
    params = {name: value for name, value in offered.items() if draw(st.booleans())}
    is_clustered = scheme not in ("residual", "block") and draw(st.booleans())
    routing = not isinstance(final, GridSearchCV) and draw(st.booleans())
    return Case(
        [*front, final], container, scheme, CLUSTERS if is_clustered else None, params, routing
    )


def pipeline(case):
    """The model, and its fit parameters under the names by which they reach its last step."""
    model = clone(Pipeline([(f"step{j}", step) for j, step in enumerate(case.steps)]))
    if not case.routing:
        return model, {f"{model.steps[-1][0]}__{name}": v for name, v in case.params.items()}
    for part in model.get_params().values():
        if isinstance(part, StandardScaler):
            part.set_fit_request(sample_weight=False)
    model[-1].set_fit_request(**dict.fromkeys(case.params, True))
    return model, case.params


def by_hand(case, rows, y, scheme_weights):
    """Fit each step in turn to the resample, and predict all the rows."""
    train, everything = X[rows], X
    *front, final = (clone(step) for step in case.steps if step != "passthrough")
    for step in front:
        if isinstance(step, type(COLUMNS)):
            scaler = StandardScaler().fit(train[:, [1]], sample_weight=scheme_weights)
            train, everything = (
                np.c_[scaler.transform(v[:, [1]]), v[:, [0, 2]]] for v in (train, everything)
            )
            continue
        weights = (
            {"sample_weight": scheme_weights} if has_fit_parameter(step, "sample_weight") else {}
        )
        train, everything = (
            step.fit(train, y, **weights).transform(train),
            step.transform(everything),
        )
    params = {name: v[rows] if len(v) == N else v for name, v in case.params.items()}
    if scheme_weights is not None:
        params["sample_weight"] = scheme_weights * params.get("sample_weight", 1)
    if isinstance(final, GridSearchCV):
        final.cv = PredefinedSplit(FOLDS[rows])
    return final.fit(train, y, **params).predict(everything)


@settings(max_examples=30)
@given(cases())
def test_the_replicates_are_those_of_a_plain_loop(case):
    contain, seen = CONTAINERS[case.container], []

    def statistic(model, X, y, sample_weight=None):
        first = (
            X[:, 0].toarray() if sparse.issparse(X) else _safe_indexing(np.asarray(X), 0, axis=1)
        )
        rows, predictions = np.rint(np.ravel(first) * N).astype(int) - 1, model.predict(data)
        own = WEIGHTS[rows] if "sample_weight" in case.params else 1
        drawn = np.ones(len(rows)) if sample_weight is None else sample_weight / own
        seen.append((predictions, rows, np.asarray(y), None if np.allclose(drawn, 1) else drawn))
        return predictions

    with config_context(enable_metadata_routing=case.routing), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the data are few, and the models are chosen at random
        (model, params), data = pipeline(case), contain(X)
        params = {name: contain(v) if len(v) == N else v for name, v in params.items()}
        if case.scheme == "jackknife":
            wrapper = JackknifeBias(model, scheme=DeleteBlocks(4))
        else:
            wrapper = BootstrapSE(model, scheme=case.scheme, n_resamples=3)
        wrapper.set_params(statistic=statistic, on_failure="raise", random_state=0)
        wrapper.fit(data, contain(Y), groups=case.groups, **params)
    for replicate in wrapper.replicates_[:3]:
        _, rows, y, weights = min(seen, key=lambda call: np.abs(call[0] - replicate).max())
        if case.scheme not in ("residual", "wild"):
            assert_allclose(y, Y[rows])
        if case.groups is not None:
            counts = np.bincount(rows, minlength=N)
            assert all(np.ptp(counts[cluster == CLUSTERS]) == 0 for cluster in range(8))
        assert_allclose(replicate, by_hand(case, rows, y, weights), atol=1e-5)
