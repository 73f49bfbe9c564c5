"""Wrappers and results survive pickling, in a form that names nothing private."""

import copy
import json
import pickle
import pickletools
from functools import cache, partial, wraps
from inspect import signature

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import make_scorer
from sklearn.model_selection import KFold

import resample_sk as rs
from resample_sk import schemes
from resample_sk._format import state
from tests.fixtures.tiny import TinyRidge
from tests.format.cases import CALLS, EVERYTHING, SCHEMES, SMALL, X, answers, assert_same, make, y
from tests.run.children import output_of

pytestmark = pytest.mark.filterwarnings("ignore::resample_sk.exceptions.ResamplingWarning")

PUBLIC = {
    (module.__name__, name)
    for module in (rs, schemes, rs.exceptions)
    for name in dir(module)
    if name[0] != "_"
}
FRAMED_PICKLE = (b"\x80\x04\x95", b"\x80\x05\x95")
RUN = {"n_resamples": 40, "random_state": 0}
FRAME = pd.DataFrame(X, columns=["a", "b"], index=[f"row {i}" for i in range(len(y))])


def _gap(truth, predicted):
    return np.abs(truth - predicted)


# What plain pickle would refuse, and other things that users hand over.
UNUSUAL = {
    "lambda": lambda: rs.bootstrap(y, lambda v: v.std(), **RUN),
    "partial": lambda: rs.jackknife(y, partial(lambda v, k: np.mean(v**k), k=2)),
    "function in a partial": lambda: rs.jackknife(
        y, partial(np.apply_along_axis, lambda v: v[0], 0)
    ),
    "borrowed name": lambda: rs.jackknife(y, wraps(np.mean)(lambda v: 2 * np.mean(v))),
    "vectorized loss": lambda: rs.CrossValidatedExcessError(
        TinyRidge(), loss=np.vectorize(lambda a, b: abs(a - b))
    ).fit(X, y),
    "model lambda": lambda: rs.BootstrapSE(TinyRidge(), statistic=lambda m: m.coef_, **RUN).fit(
        X, y
    ),
    "loss and scorer": lambda: rs.BootstrapExcessError(
        TinyRidge(),
        loss=lambda a, b: np.abs(a - b),
        scoring={"worst": make_scorer(lambda a, b: _gap(a, b).max())},
        **RUN,
    ).fit(X, y),
    "score lambda": lambda: rs.bootstrap_score(
        TinyRidge().fit(X, y), X, y, scoring=lambda m, X, y: _gap(y, m.predict(X)).mean(), **RUN
    ),
    "sampler": lambda: rs.bootstrap(
        y, np.mean, scheme=schemes.Parametric(lambda v, rng: rng.normal(size=len(v))), **RUN
    ),
    "family": lambda: rs.bootstrap(y, np.mean, scheme=schemes.Parametric(stats.norm), **RUN),
    "frame": lambda: rs.JackknifeBias(TinyRidge()).fit(FRAME, pd.Series(y, FRAME.index)),
    "no seed": lambda: rs.BootstrapSE(TinyRidge(), n_resamples=40).fit(X, y),
    "splitter": lambda: rs.CrossValidatedExcessError(TinyRidge(), cv=KFold(3)).fit(X, y),
}
NAMES = [*EVERYTHING, *UNUSUAL]
BY_JOBLIB = [*CALLS, *SMALL, "lambda", "frame"]

READER = """
import json, pickle, sys
from pathlib import Path
import joblib
from tests.format.cases import answers

for file in Path(sys.argv[1]).iterdir():
    try:
        found = joblib.load(file) if file.suffix == ".joblib" else pickle.loads(file.read_bytes())
        print(json.dumps([file.name, answers(found)]))
    except Exception as error:
        print(json.dumps([file.name, repr(error)]))
"""


@cache
def made(name):
    return UNUSUAL[name]() if name in UNUSUAL else make(name)


@cache
def expected(name):
    return answers(made(name))


@pytest.fixture(scope="module")
def elsewhere(tmp_path_factory):
    """The answers of a fresh process, by the name of the file that it read."""
    folder = tmp_path_factory.mktemp("saved")
    for name in NAMES:
        (folder / f"{name}.pkl").write_bytes(pickle.dumps(made(name)))
    for name in BY_JOBLIB:
        joblib.dump(made(name), folder / f"{name}.joblib")
    return dict(map(json.loads, output_of("-c", READER, folder).splitlines()))


def imports_of(stream):
    """The (module, name) pairs in a pickle, and in any pickle that it holds as bytes."""
    for opcode, argument, _ in pickletools.genops(stream):
        if opcode.name == "GLOBAL":
            yield tuple(argument.split())
        elif isinstance(argument, str) and argument.startswith("resample_sk."):
            yield argument, None  # from protocol 4 on, the names are ordinary strings
        elif isinstance(argument, bytes) and argument.startswith(FRAMED_PICKLE):
            yield from imports_of(argument)


@pytest.mark.parametrize(
    ("name", "suffix"), [(n, "pkl") for n in NAMES] + [(n, "joblib") for n in BY_JOBLIB]
)
def test_a_fresh_process_gives_every_answer(elsewhere, name, suffix):
    found = elsewhere[f"{name}.{suffix}"]
    assert isinstance(found, dict), found
    assert_same(found, expected(name), rtol=1e-12)


@pytest.mark.parametrize("name", NAMES)
def test_the_stream_names_only_public_paths_even_after_use(name):
    expected(name)
    ours = {pair for pair in imports_of(pickle.dumps(made(name), 3)) if "resample_sk" in pair[0]}
    assert ours
    assert ours <= PUBLIC | {(module, None) for module, _ in PUBLIC}


def test_the_cases_cover_all_that_is_public():
    classes = set(schemes.__all__)
    public = {name: getattr(rs, name) for name in rs.__all__ if callable(getattr(rs, name))}
    takes_memory = {name for name, call in public.items() if "memory" in signature(call).parameters}
    assert classes == set(SCHEMES)
    assert takes_memory == set(CALLS)


@pytest.mark.parametrize("name", [*CALLS, "delta_method", "after_bootstrap"])
def test_a_newer_format_is_refused(name, monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(state, "FORMAT_VERSION", state.FORMAT_VERSION + 1)
        stream = pickle.dumps(made(name))
    with pytest.raises(ValueError, match=r"format 3, by a newer resample_sk.*Upgrade"):
        pickle.loads(stream)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
@pytest.mark.parametrize("name", ["lambda", "model lambda", "sampler", "loss and scorer"])
def test_a_copy_gives_every_answer(name, duplicate):
    assert_same(answers(duplicate(made(name))), expected(name))


SCRIPT = """
import pickle, sys
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from tests.format.cases import TinyRidge, X, np, rs, y

def cube(X):
    return X**3

model = make_pipeline(FunctionTransformer(cube), TinyRidge())
wrapper = rs.BootstrapSE(model, n_resamples=10, random_state=0)
expected = wrapper.fit(X, y).predict_se(X)
for n_jobs in (2, 1):  # the second reads the models that the first saved
    stream = pickle.dumps(wrapper.set_params(n_jobs=n_jobs, memory=sys.argv[1]).fit(X, y))
    print(np.array_equal(pickle.loads(stream).predict_se(X), expected), b"cloudpickle" in stream)
"""


def test_models_that_workers_fitted_hold_the_scripts_own_functions(tmp_path):
    assert output_of("-c", SCRIPT, tmp_path).splitlines() == ["True False"] * 2


def test_a_result_can_be_mapped_into_memory(tmp_path):
    joblib.dump(made("BootstrapSE"), tmp_path / "saved")
    found = joblib.load(tmp_path / "saved", mmap_mode="r")
    assert_same(answers(found), expected("BootstrapSE"), rtol=1e-12)


def test_a_result_keeps_its_memory_as_a_plain_path(tmp_path):
    stream = pickle.dumps(make("bootstrap", memory=joblib.Memory(tmp_path)), 3)
    assert not [pair for pair in imports_of(stream) if pair[0].startswith(("joblib", "pathlib"))]
