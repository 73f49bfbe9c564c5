"""``BootstrapSE``, ``JackknifeBias`` and ``InfinitesimalJackknife`` in format 1.

A wrapper's state is its attributes: its parameters, whatever a user or a subclass set on it and, if
it was fitted, those named below. ``result_`` is read by the reader of its own class.
"""

from __future__ import annotations

from .studies import State


def read_bootstrap(state: State) -> State:
    """Fitted, it holds ``estimator_``, ``result_``, ``engine_``, ``_positions`` and ``_models``.

    It may also hold ``selection_frequency_`` and ``selection_names_``.
    """
    return _with_engine_reason(state)


def read_jackknife(state: State) -> State:
    """Fitted, it holds ``estimator_``, ``result_``, ``engine_`` and ``_positions``."""
    return _with_engine_reason(state)


def _with_engine_reason(state: State) -> State:
    """Format 1 did not record why a run was refitted."""
    return {"engine_reason_": None, **state} if "engine_" in state else state
