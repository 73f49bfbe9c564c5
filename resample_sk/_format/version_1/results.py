"""The results of format 1."""

from __future__ import annotations

from .studies import State, fields, read_study

_DESCRIPTION = ("shape", "names", "labels", "notes")


def read_bootstrap(state: State) -> State:
    own = ("spread", "fingerprint", "intervals", "simulates_y", "selected")
    return {**_read_resampled(state), **fields(state, *own)}


def read_jackknife(state: State) -> State:
    return {**_read_resampled(state), **fields(state, "kind", "deletions", "units", "unit_name")}


def read_influence(state: State) -> State:
    own = ("kind", "estimate", "slopes", "sizes", "root", "bias", "freedom", "unit_name")
    return fields(state, *_DESCRIPTION, *own)


def read_after_bootstrap(state: State) -> State:
    answer = ("title", "of", "value", "deviations", "sizes", "unit_name")
    internal_error = ("variances", "noise_root", "swamped", "needed")
    return fields(state, *_DESCRIPTION, *answer, *internal_error)


def _read_resampled(state: State) -> State:
    run = fields(state, *_DESCRIPTION, "options", "scheme", "estimate", "replicates", "n_failed")
    return {**run, "problem": read_study(state["problem"])}
