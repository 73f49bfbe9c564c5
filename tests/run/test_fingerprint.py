"""A fingerprint changes with whatever could change an answer, and with nothing in the process."""

import importlib
import json
import sys
import threading
from copy import deepcopy
from types import ModuleType

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, special, stats
from sklearn.base import clone
from sklearn.ensemble import RandomForestRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.metrics import get_scorer
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV
from sklearn.neighbors import KDTree

from resample_sk import BootstrapSE, schemes
from resample_sk._run.checkpoints import libraries
from resample_sk._run.checkpoints.code import Opaque
from resample_sk._run.checkpoints.fingerprint import fingerprint
from tests.fixtures.tiny import TinyRidge
from tests.format.cases import X, y
from tests.run.children import output_of

PRELUDE = """
import abc, dataclasses, enum, functools, logging, re, typing
import numpy as np, sklearn.base, sklearn.metrics, sklearn.preprocessing
import resample_sk as rs
import my_helpers
"""
HELPERS = "import threading\nlock = threading.Lock()\ndef trim(x): return x[K:]\nK = {k}"

# Each defines f, and means something else once K is another number.
SOURCES = {
    "body": "def f(x): return x + K",
    "lambda": "f = lambda x: x + K",
    "default": "def f(x, k=K): return x + k",
    "keyword default": "def f(x, *, k=K): return x + k",
    "closure": "f = (lambda k: lambda x: x + k)(K)",
    "global": "k = K\ndef f(x): return x + k",
    "global array": "k = np.full(5000, 1.0)\nk[2500] = K\ndef f(x): return x @ k",
    "global in a comprehension": "k = K\ndef f(x): return [v + k for v in x]",
    "helper's helper": "def h(x): return K\ndef g(x): return h(x)\ndef f(x): return g(x)",
    "mutual recursion": "def g(x): return f(x - K)\ndef f(x): return x and g(x)",
    "helper in a table": "table = {'a': lambda x: K}\ndef f(x): return table['a'](x)",
    "attribute": "def f(x): return x + f.k\nf.k = K",
    "attribute of a frame": "import pandas\nf = pandas.DataFrame({'a': ['x']})\nf.k = K",
    "library function": "g = [0, np.mean, np.median][K]\ndef f(x): return g(x)",
    "library attribute": "def f(x): return np.logK0(x)",
    "module's function": "def f(x): return my_helpers.trim(x)",
    "imported inside": "def f(x):\n from my_helpers import trim\n return trim(x)",
    "module passed on": "del my_helpers.lock\ndef f(x): return getattr(my_helpers, 'trim')(x)",
    "partial": "f = functools.partial(np.quantile, q=K / 10)",
    "cached": "@functools.cache\ndef f(x): return x + K",
    "decorated": "@np.errstate(all='ignore')\ndef f(x): return x + K",
    "borrowed name": "@functools.wraps(np.mean)\ndef f(x): return K",
    "vectorized": "f = np.vectorize(lambda x: x + K, otypes=[float])\nf([1])",
    "set": "names = {'a', 'b', 'c', 'K'}\ndef f(x): return x in names or x in {'d', 'e', 'f'}",
    "pattern": "p, log = re.compile('K'), logging.getLogger('a')\nf = lambda: log.info(p)",
    "method": "class A(sklearn.base.BaseEstimator):\n def fit(self, X): return K\nf = A()",
    "inherited": "class A(abc.ABC):\n def g(self): return K\nclass B(A):\n"
    " def g(self): return super().g()\nf = B().g",
    "class constant": "class A:\n k = K\nf = A()",
    "property": "class A:\n @property\n def k(self): return K\nf = A()",
    "cached property": "class A:\n @functools.cached_property\n def k(self): return K\nf = A()",
    "static method": "class A:\n @staticmethod\n def k(): return K\nf = A()",
    "dataclass": "@dataclasses.dataclass(frozen=True)\nclass A:\n k: int = K\nf = A",
    "named tuple": "class A(typing.NamedTuple):\n k: int\nf = A(K)",
    "enum": "class A(enum.Enum):\n k = K\nf = A.k",
    "slots": "class A:\n __slots__ = ('k',)\nf = A()\nf.k = K",
    "hidden state": "class A:\n def __getstate__(self): return {}\nf = A()\nf.k = K",
    "scorer": "def g(a, b): return K\nf = sklearn.metrics.make_scorer(g)",
    "transformer": "def g(X): return K\nf = sklearn.preprocessing.FunctionTransformer(g)",
    "scheme": "def g(x): return K\nf = rs.schemes.Pooled(lambda x: g(x))",
}


def defined(source, k, helpers=HELPERS):
    """As if the user had edited a script, and a module beside it, and run it again."""
    sys.modules["my_helpers"] = module = ModuleType("my_helpers")
    exec(helpers.format(k=k), vars(module))
    namespace = {"__name__": "__main__"}
    exec(compile(PRELUDE + source.replace("K", str(k)), "script.py", "exec", 0, True), namespace)
    return namespace["f"]


def data():
    frame = pd.DataFrame({"a": [1.0, 2.0], "b": ["x", "y"], "c": pd.Categorical(["u", "v"])})
    forest = RandomForestRegressor(2, random_state=0).fit(X, y)
    return [
        *(1, 1.0, True, "1", b"1", None, np.float32(1), np.int64(1), [], (), {}, set()),
        *([1, 2], [[1], 2], [[1, 2]], ["ab", "c"], ["a", "bc"], {1: 2}, {"a", "b", "c"}),
        *(X, X.T, np.asfortranarray(X), X.ravel(), X.view(np.int64), X[::2], X.astype(object)),
        *(np.ma.masked_less(X, 0), np.ma.masked_less(X, 1), np.array(["2020"], "datetime64[D]")),
        *(sparse.csr_matrix(X), sparse.csc_matrix(X), sparse.csr_array(X), sparse.coo_array(X + 1)),
        *(frame, frame.rename(columns={"a": "d"}), frame.set_axis([5, 6]), frame.assign(b="z")),
        *(frame["a"], pl.DataFrame({"a": [1.0, 2.0]}), pl.DataFrame({"a": [1.0, 3.0]})),
        *(np.mean, np.log, np.add.reduce, special.expit, stats.skew, max, get_scorer("r2")),
        *(forest, FrozenEstimator(forest), BootstrapSE(TinyRidge()), BootstrapSE(TinyRidge(2))),
        *(stats.loguniform(1, 2), stats.loguniform(1, 3), stats.gamma, frame[::-1], frame[1:]),
        clone(RandomizedSearchCV(TinyRidge(), {"alpha": stats.loguniform(1, 2)})),
        *(GridSearchCV(TinyRidge(), {"alpha": [k]}, cv=2).fit(X, y) for k in (1, 2)),
        *(stats.rv_discrete(values=([0, 1], [p, 1 - p])) for p in (0.5, 0.25)),
        *(stats.rv_discrete(values=([0, 1], [0.5, 0.5]), seed=seed) for seed in (1, 2)),
        *(schemes.Paired(), schemes.Block(), np.random.RandomState(0), np.random.default_rng(0)),
    ]


def everything():
    return [*(fingerprint(defined(s, 1)) for s in SOURCES.values()), *map(fingerprint, data())]


@pytest.fixture(autouse=True)
def _forget_the_helpers():
    yield
    sys.modules.pop("my_helpers", None)


@pytest.mark.parametrize("name", SOURCES)
def test_code_that_changes_under_the_same_name(name):
    first, again, edited = (fingerprint(defined(SOURCES[name], k)) for k in (1, 1, 2))
    assert first == again != edited


def test_comments_and_unused_code_do_not_count():
    plain, moved = "def f(x): return x", "k = K\n\n# a comment\ndef f(x):\n    return x"
    assert fingerprint(defined(plain, 1)) == fingerprint(defined(moved, 2))


def test_different_data_have_different_fingerprints():
    assert len(set(map(fingerprint, data()))) == len(data())


def test_using_a_frame_does_not_change_it():
    column = pd.Series(["a", "b"])
    before = fingerprint(column)
    column.str.upper()
    assert fingerprint(column) == before


def test_querying_a_tree_does_not_change_it():
    tree = KDTree(X)
    before = fingerprint(tree)
    tree.query(X)
    others = [KDTree(X + 1), KDTree(X, metric="manhattan")]
    assert fingerprint(tree) == before not in map(fingerprint, others)


def test_another_process_finds_the_same():
    code = "from tests.run.test_fingerprint import *; print(json.dumps(everything()))"
    theirs = json.loads(output_of("-c", code, environment={"PYTHONHASHSEED": "123"}))
    names = [*SOURCES, *map(repr, data())]
    assert [name for name, a, b in zip(names, everything(), theirs, strict=True) if a != b] == []


nests = st.recursive(
    st.none() | st.integers(0, 2) | st.text("a:1 ", max_size=2),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.integers(0, 1), inner),
    max_leaves=5,
)


@given(nests, nests)
def test_values_share_a_fingerprint_just_if_they_are_alike(a, b):
    assert (fingerprint(a) == fingerprint(b)) == (repr(a) == repr(b))
    assert fingerprint([a, a]) == fingerprint([a, deepcopy(a)])


@pytest.mark.parametrize(
    ("value", "name"),
    [
        (threading.Lock(), "lock"),
        ((k for k in range(3)), "generator"),
        (np.frompyfunc(lambda x: x, 1, 1), "vectorized|ufunc"),
        (lambda x: eval("x + k"), "calls eval"),
        (lambda x: globals()["k"], "calls globals"),
        (lambda x: sys.modules["settings"].k, "uses sys.modules"),
        (lambda x: importlib.import_module("settings").k, "uses import_module"),
    ],
)
def test_what_cannot_be_read_is_refused(value, name):
    with pytest.raises(Opaque, match=name):
        fingerprint({"deep": [value]})


def test_an_installed_package_that_changes_under_one_version(tmp_path, monkeypatch):
    monkeypatch.setattr(libraries, "_is_installed", lambda file: True)
    package = ModuleType("my_helpers")
    package.__path__, sys.modules["my_helpers"] = [str(tmp_path)], package
    exec("def f(x): return x", vars(package))

    def with_helper(source):
        (tmp_path / "inner.py").write_text(source)
        libraries._code_digest.cache_clear()
        return fingerprint(package.f)

    assert with_helper("k = 1") == with_helper("k = 1") != with_helper("k = 2")
