"""The wrappers for prediction error in format 1.

A wrapper's state is its attributes: its parameters, whatever a user or a subclass set on it and, if
it was fitted, its public fitted attributes and some private ones. ``_table_`` held the arguments of
the summary, ``_model_`` the fitter and ``_loss_`` the loss. In format 2 all that is in ``result_``.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..callables import named
from .studies import State, read_fitter

_MOVED = (
    "_table_", "_model_", "_loss_", "_scheme_", "_memorises_", "apparent_error_", "excess_error_",
    "error_", "error_se_", "class_errors_", "scores_", "engine_", "n_failed_", "estimates_",
    "replicates_", "excess_sd_", "no_information_error_", "losses_",
)  # fmt: skip


def read_jackknife(state: State) -> State:
    if "_model_" not in state:
        return state
    return _with_result(
        state, kind="jackknife", n_tested=np.shape(state["_model_"]["data"]["y"])[0]
    )


def read_cross_validation(state: State) -> State:
    if "_model_" not in state:
        return state
    losses = state["losses_"]
    own = {"cv": state["cv"], "losses": losses, "n_tested": int(np.sum(~np.isnan(losses)))}
    return _with_result(state, kind="cross-validation", **own)


def read_bootstrap(state: State) -> State:
    """The out-of-bag scores were not saved. The result makes them again if it needs them."""
    if "_model_" not in state:
        return state
    own = {name: state[f"{name}_"] for name in ("estimates", "replicates", "no_information_error")}
    own |= {"scheme": state["_scheme_"], "memorises": state["_memorises_"]}
    return _with_result(state, kind="bootstrap", out_of_bag={}, ratio=np.nan, **own)


def read_search(state: State) -> State:
    """A search had no ``refit``, and kept none of the data."""
    state = {"refit": True, **state}
    if (table := state.pop("_table_", None)) is not None:
        state["engine_reason_"] = None
        state["_captions_"] = {name: table[name] for name in ("title", "remarks", "warnings")}
    return state


def _with_result(state: State, **own: Any) -> State:
    table, scores = state["_table_"], state["scores_"]
    n_errors = len(table["index"]) - len(scores)
    study = {"loss": state["_loss_"], "scoring": state["scoring"], "out_of_bag": False}
    result = named("resample_sk", "ErrorResult")(
        problem={"kind": "error", "model": read_fitter(state["_model_"]), **study},
        options=_read_options(state),
        title=table["title"],
        loss=table["index"][0],
        classes=list(state["class_errors_"]) if "class_errors_" in state else None,
        apparent=table["columns"]["apparent"][:n_errors],
        corrected=table["columns"]["corrected"][:n_errors],
        se=state["error_se_"],
        scores={name: (score.apparent, score.corrected) for name, score in scores.items()},
        engine=state["engine_"],
        engine_reason=None,
        n_failed=state["n_failed_"],
        notes=table["warnings"],
        # The summary itself adds the first remark, and the last if there are scores.
        remarks=table["remarks"][1 : -1 if scores else None],
        **own,
    )
    return {**{k: v for k, v in state.items() if k not in _MOVED}, "result_": result}


def _read_options(state: State) -> State:
    return {name: state[name] for name in ("on_failure", "engine", "memory", "n_jobs", "verbose")}
