"""Taking any object apart into the simpler values that decide what it does."""

from __future__ import annotations

import copyreg
import pickle
import sys
from functools import cache, cached_property, singledispatch
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from scipy import sparse, stats
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV
from sklearn.neighbors import BallTree, KDTree
from sklearn.utils import check_random_state

from .code import Opaque, code_parts, function_parts, members
from .libraries import OURS, is_importable, library_of

_HEAP_TYPE = 1 << 9
_NOT_SLOTS = ("__dict__", "__weakref__")


@singledispatch
def parts_of(value: Any) -> list[Any]:
    """Simpler values that decide this one. By default, those that pickle would save."""
    kind = type(value)
    if sparse.issparse(value):
        rows = value.tocsr()
        return [kind, value.shape, rows.data, rows.indices, rows.indptr]
    try:
        reducer: Any = copyreg.dispatch_table.get(kind)
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:
        raise Opaque(f"an object of type {kind.__name__}") from None
    if isinstance(reduced, str):
        return _by_name(value, reduced)
    make, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
    if _may_hide_state(kind) and hasattr(value, "__dict__"):
        state = _attributes(value)
    elif kind.__module__.partition(".")[0] == "pandas":
        state = [state, _added(value)]
    return [kind, make, arguments, state, list(items or ()), list(pairs or ())]


def _by_name(value: Any, name: str) -> list[Any]:
    """A compiled function, or a constant."""
    module = getattr(value, "__module__", None) or _home_of(value, name)
    if is_importable(value, module, name):
        return [name, module, library_of(module)]
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    if file.endswith((".so", ".pyd")):
        return [name, Path(file).read_bytes()]
    raise Opaque(f"{name}, whose code cannot be read")


def _home_of(value: Any, name: str) -> str:
    """A ufunc does not always know its module."""
    homes = [home for home in ("numpy", "scipy.special") if is_importable(value, home, name)]
    return homes[0] if homes else ""


def _may_hide_state(kind: type) -> bool:
    """Whether the class's ``__getstate__``, ours or the user's, may omit what matters."""
    is_plain = kind.__reduce__ is object.__reduce__ and kind.__reduce_ex__ is object.__reduce_ex__
    own = getattr(kind, "__getstate__", None)
    module = own.__module__ if isinstance(own, FunctionType) else None
    is_users = module is not None and library_of(module) is None
    return is_plain and (is_users or any(map(_is_ours, kind.__mro__)))


def _is_ours(kind: type) -> bool:
    return kind.__module__.partition(".")[0] == OURS


def _added(value: Any) -> dict[str, Any]:
    """Attributes that the user has set on a frame, which its pickle leaves out."""
    own = getattr(value, "__dict__", {}).items()
    return {name: part for name, part in own if name[0] != "_" and not hasattr(type(value), name)}


def _attributes(value: Any) -> dict[str, Any]:
    """An object's attributes and slots, less the cached properties of our own classes."""
    bases = type(value).__mro__
    ours = [vars(base) for base in bases if _is_ours(base)]
    slots = [name for base in bases for name in vars(base).get("__slots__", ())]
    return {name: getattr(value, name, None) for name in slots if name not in _NOT_SLOTS} | {
        name: part
        for name, part in vars(value).items()
        if not any(isinstance(own.get(name), cached_property) for own in ours)
    }


@parts_of.register(np.ndarray)
def _array(array: Any) -> list[Any]:
    extras = None if type(array) in (np.ndarray, np.memmap) else [type(array), _extras(array)]
    array = np.asarray(array)
    if array.dtype.names:  # the bytes between the fields hold anything
        cells: Any = [array[name] for name in array.dtype.names]
    elif array.dtype.hasobject:
        cells = array.ravel().tolist()
    else:
        cells = array.ravel(order="A").view(np.uint8).data
    return [extras, str(array.dtype), array.shape, bool(np.isfortran(array)), cells]


def _extras(array: Any) -> Any:
    return (
        np.ma.getmaskarray(array) if np.ma.isMaskedArray(array) else getattr(array, "__dict__", 0)
    )


@parts_of.register(FunctionType)
def _function(function: FunctionType) -> list[Any]:
    module, name = function.__module__, function.__qualname__
    if is_importable(function, module, name) and library_of(function.__globals__.get("__name__")):
        return [module, name, library_of(module)]
    return function_parts(function)


@parts_of.register(type)
def _class(kind: type) -> list[Any]:
    module, name = kind.__module__, kind.__qualname__
    if is_importable(kind, module, name) or not kind.__flags__ & _HEAP_TYPE:
        return [module, name, library_of(module)]
    return [name, type(kind), kind.__bases__, members(kind)]


@parts_of.register(ModuleType)
def _module(module: ModuleType) -> list[Any]:
    library = library_of(module.__name__)
    return [module.__name__, library or members(module)]


def _made_of(*names: str) -> Any:
    return lambda value: [type(value), *(getattr(value, name) for name in names)]


parts_of.register(CodeType, code_parts)
parts_of.register(MethodType, _made_of("__func__", "__self__"))
parts_of.register(staticmethod, _made_of("__func__"))
parts_of.register(classmethod, _made_of("__func__"))
parts_of.register(property, _made_of("fget", "fset", "fdel"))
parts_of.register(cached_property, _made_of("func"))
parts_of.register(type(cache(len)), _made_of("__wrapped__"))
parts_of.register(np.vectorize, _made_of("pyfunc", "otypes", "excluded", "signature"))


# What follows leaves out state that differs from run to run and decides nothing.


@parts_of.register(stats.rv_continuous)
@parts_of.register(stats.rv_discrete)
def _distribution(law: Any) -> list[Any]:
    """A scipy distribution's state, less numpy's global generator or a copy of that."""
    state = law.__getstate__()
    if pickle.dumps(law.random_state) == pickle.dumps(check_random_state(None)):
        del state["_random_state"]
    return [type(law), state]


@parts_of.register(GridSearchCV)
@parts_of.register(RandomizedSearchCV)
def _search(search: Any) -> list[Any]:
    state = {name: part for name, part in vars(search).items() if name != "refit_time_"}
    results = state.pop("cv_results_", {})
    return [type(search), state, {k: v for k, v in results.items() if not k.endswith("_time")}]


@parts_of.register(KDTree)
@parts_of.register(BallTree)
def _tree(tree: Any) -> list[Any]:
    """A neighbours tree's state, less its integers, some of which count the queries so far."""
    return [type(tree), *(part for part in tree.__getstate__() if not isinstance(part, int))]
