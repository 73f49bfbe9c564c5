"""Readers of format 1. Each takes the state that a class saved, and returns it in format 2."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from . import error_wrappers, results, statistic_wrappers

READERS: dict[str, Callable[[dict[str, Any]], dict[str, Any]]] = {
    "AfterBootstrapResult": results.read_after_bootstrap,
    "BootstrapResult": results.read_bootstrap,
    "InfluenceResult": results.read_influence,
    "JackknifeResult": results.read_jackknife,
    "BootstrapSE": statistic_wrappers.read_bootstrap,
    "InfinitesimalJackknife": statistic_wrappers.read_jackknife,
    "JackknifeBias": statistic_wrappers.read_jackknife,
    "BootstrapExcessError": error_wrappers.read_bootstrap,
    "BootstrapSearchCV": error_wrappers.read_search,
    "CrossValidatedExcessError": error_wrappers.read_cross_validation,
    "JackknifeExcessError": error_wrappers.read_jackknife,
}
