"""A digest of data and code, the same in every process and different if either has changed.

A pickle would not do: it gives only the name of a function or class, and its bytes depend on which
equal objects happen to be one object.
"""

from __future__ import annotations

import copyreg
import hashlib
import sys
from functools import cache, cached_property, singledispatch
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np
from scipy import sparse

from ..._pickling import unwrapped
from .code import Opaque, code_parts, function_parts, members
from .libraries import OURS, is_importable, library_of

_ATOMS = (type(None), bool, int, float, complex, str, type(...), type(NotImplemented))
_CODE = (type, FunctionType, ModuleType)
_HEAP_TYPE = 1 << 9
_NOT_SLOTS = ("__dict__", "__weakref__")


class Unseeded(Exception):
    """The value holds a seed that no other run will have."""


def fingerprint(value: Any, passing_seed: int | None = None) -> str:
    """Raises ``Opaque`` rather than overlook a part, and ``Unseeded`` if it meets that seed."""
    reader = _Reader(passing_seed)
    try:
        reader.read(value)
    except RecursionError:
        raise Opaque("an object that is nested too deeply") from None
    return reader.digest.hexdigest()[:32]


class _Reader:
    def __init__(self, passing_seed: int | None) -> None:
        self.digest, self.passing_seed, self.count = hashlib.sha256(), passing_seed, 0
        # Numbered: all the code so far, and the objects that are still being read.
        self.met: dict[int, tuple[int, Any]] = {}

    def read(self, value: Any) -> None:
        kind = type(value)
        if kind in _ATOMS:
            if kind is int and value == self.passing_seed:
                raise Unseeded
            self._write(kind.__name__, repr(value).encode())
        elif kind in (bytes, bytearray, memoryview):
            self._write("bytes", value)
        elif id(value) in self.met:
            self._write("again", b"%d" % self.met[id(value)][0])
        else:
            self.met[id(value)] = self.count, value
            self.count += 1
            self._read_parts(value)
            if not isinstance(value, _CODE):
                del self.met[id(value)]

    def _read_parts(self, value: Any) -> None:
        kind = type(value)
        if kind in (list, tuple):
            parts = value
        elif kind in (dict, MappingProxyType):
            parts = [part for item in value.items() for part in item]
        elif kind in (set, frozenset):
            parts = sorted(map(self._apart, value))
        else:
            parts = _parts(unwrapped(value))
        self._write(kind.__name__, b"%d" % len(parts))
        for part in parts:
            self.read(part)

    def _apart(self, value: Any) -> bytes:
        reader = _Reader(self.passing_seed)
        reader.met, reader.count = dict(self.met), self.count
        reader.read(value)
        return reader.digest.digest()

    def _write(self, tag: str, content: Any) -> None:
        self.digest.update(f"{tag} {len(content)}:".encode())
        self.digest.update(content)


@singledispatch
def _parts(value: Any) -> list[Any]:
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
    """Our ``__getstate__`` or the user's may leave out, or disguise, what decides an answer."""
    is_plain = kind.__reduce__ is object.__reduce__ and kind.__reduce_ex__ is object.__reduce_ex__
    own = getattr(kind, "__getstate__", None)
    module = own.__module__ if isinstance(own, FunctionType) else None
    is_users = module is not None and library_of(module) is None
    return is_plain and (is_users or any(map(_is_ours, kind.__mro__)))


def _is_ours(kind: type) -> bool:
    return kind.__module__.partition(".")[0] == OURS


def _attributes(value: Any) -> dict[str, Any]:
    """Without those that we work out when first needed."""
    bases = type(value).__mro__
    ours = [vars(base) for base in bases if _is_ours(base)]
    slots = [name for base in bases for name in vars(base).get("__slots__", ())]
    return {name: getattr(value, name, None) for name in slots if name not in _NOT_SLOTS} | {
        name: part
        for name, part in vars(value).items()
        if not any(isinstance(own.get(name), cached_property) for own in ours)
    }


@_parts.register(np.ndarray)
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


@_parts.register(FunctionType)
def _function(function: FunctionType) -> list[Any]:
    module, name = function.__module__, function.__qualname__
    if is_importable(function, module, name) and library_of(function.__globals__.get("__name__")):
        return [module, name, library_of(module)]
    return function_parts(function)


@_parts.register(type)
def _class(kind: type) -> list[Any]:
    module, name = kind.__module__, kind.__qualname__
    if is_importable(kind, module, name) or not kind.__flags__ & _HEAP_TYPE:
        return [module, name, library_of(module)]
    return [name, type(kind), kind.__bases__, members(kind)]


@_parts.register(ModuleType)
def _module(module: ModuleType) -> list[Any]:
    library = library_of(module.__name__)
    return [module.__name__, library or members(module)]


def _made_of(*names: str) -> Any:
    return lambda value: [type(value), *(getattr(value, name) for name in names)]


_parts.register(CodeType, code_parts)
_parts.register(MethodType, _made_of("__func__", "__self__"))
_parts.register(staticmethod, _made_of("__func__"))
_parts.register(classmethod, _made_of("__func__"))
_parts.register(property, _made_of("fget", "fset", "fdel"))
_parts.register(cached_property, _made_of("func"))
_parts.register(type(cache(len)), _made_of("__wrapped__"))
_parts.register(np.vectorize, _made_of("pyfunc", "otypes", "excluded", "signature"))
