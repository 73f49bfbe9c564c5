"""The wrappers for prediction error in format 1.

A wrapper's state is its attributes: its parameters, whatever a user or a subclass set on it and, if
it was fitted, its public fitted attributes and the private ones named below.
"""

from __future__ import annotations

from .studies import State, read_fitter


def read_jackknife(state: State) -> State:
    """``_table_`` is the summary's arguments, ``_model_`` the fitter and ``_loss_`` the loss."""
    return {**state, "_model_": read_fitter(state["_model_"])} if "_model_" in state else state


def read_cross_validation(state: State) -> State:
    return read_jackknife(state)


def read_bootstrap(state: State) -> State:
    """It also holds ``_scheme_`` and ``_memorises_``."""
    return read_jackknife(state)


def read_search(state: State) -> State:
    """It holds ``_table_`` alone, and none of the data."""
    return state
