"""Telling installed code, which a version identifies, from the user's, which must be read."""

from __future__ import annotations

import hashlib
import site
import sys
import sysconfig
from functools import cache
from importlib.machinery import all_suffixes
from pathlib import Path
from typing import Any

from ..._format import named

OURS = __name__.partition(".")[0]

# Large, and never released twice under one version, so their files need not be read.
_BY_VERSION = ("numpy", "scipy", "sklearn", "joblib", "pandas", "polars", "pyarrow")


def library_of(module_name: str | None) -> str | None:
    """What identifies the library that this module is part of; None for the user's own code."""
    module = sys.modules.get(module_name or "")
    if module is None or module_name in ("__main__", "__mp_main__"):
        return None
    package, file = str(module_name).partition(".")[0], vars(module).get("__file__")
    if package in (OURS, *_BY_VERSION):
        return _release(package)
    if package in sys.stdlib_module_names and (file is None or _is_installed(file)):
        return "python"
    places = [file] if file else list(vars(module).get("__path__", ()))
    return _release(package) if places and all(map(_is_installed, places)) else None


def is_importable(value: Any, module_name: str | None, name: str) -> bool:
    """Whether this is what a library itself offers under the name."""
    return named(module_name, name) is value and library_of(module_name) is not None


def environment() -> list[Any]:
    """The releases that every answer depends on."""
    return [sys.version_info[:2], *map(_release, (OURS, "numpy", "scipy", "sklearn"))]


def _release(package: str) -> str:
    version = getattr(sys.modules.get(package), "__version__", "")
    return f"{package} {version} {'' if package in _BY_VERSION else _code_digest(package)}"


@cache
def _code_digest(package: str) -> str:
    """A digest of a package's files, which in a checkout can change under one version."""
    module, digest = vars(sys.modules[package]), hashlib.sha256()
    files = [file for folder in module.get("__path__", ()) for file in Path(folder).rglob("*")]
    for file in sorted(files) or [Path(module["__file__"])]:
        if file.suffix == ".py":
            digest.update(file.read_bytes())
        elif file.suffix != ".pyc" and file.name.endswith(tuple(all_suffixes())):
            digest.update(str(file.stat().st_size).encode())
    return digest.hexdigest()


@cache
def _is_installed(file: str) -> bool:
    roots = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return any(Path(file).resolve().is_relative_to(Path(root).resolve()) for root in roots)
