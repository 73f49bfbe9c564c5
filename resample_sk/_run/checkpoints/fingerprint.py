"""A digest of data and code, the same in every process and different if either has changed.

A pickle would not do: it gives only the name of a function or class, and its bytes depend on which
equal objects happen to be one object.
"""

from __future__ import annotations

import hashlib
from types import FunctionType, MappingProxyType, ModuleType
from typing import Any

from ..._format import unwrapped
from .code import Opaque
from .parts import parts_of

_ATOMS = (type(None), bool, int, float, complex, str, type(...), type(NotImplemented))
_CODE = (type, FunctionType, ModuleType)


class Unseeded(Exception):
    """The value holds a seed that no other run will have."""


def fingerprint(value: Any, passing_seed: int | None = None) -> str:
    """The digest of a value.

    Raises ``Opaque`` if some part cannot be read, and ``Unseeded`` if the value holds
    ``passing_seed``, a seed that was drawn for this run alone.
    """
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
            parts = parts_of(unwrapped(value))
        self._write(kind.__name__, b"%d" % len(parts))
        for part in parts:
            self.read(part)

    def _apart(self, value: Any) -> bytes:
        """The digest of one member of a set, so that the members can be put in a fixed order."""
        reader = _Reader(self.passing_seed)
        reader.met, reader.count = dict(self.met), self.count
        reader.read(value)
        return reader.digest.digest()

    def _write(self, tag: str, content: Any) -> None:
        self.digest.update(f"{tag} {len(content)}:".encode())
        self.digest.update(content)
