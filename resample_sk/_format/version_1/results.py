"""The results of format 1."""

from __future__ import annotations

from .studies import State, fields, read_study

_DESCRIPTION = ("shape", "names", "labels", "notes")
_SCHEMES = "resample_sk.schemes"
_FAMILIES = {
    "Paired": "rows",
    "Bayesian": "weights",
    "Block": "blocks",
    "Residual": "residual",
    "Wild": "wild",
    "Parametric": "simulated",
    "RandomizedLabels": "simulated",
    "Smoothed": "simulated",
    "Pooled": "pooled",
    "Subsample": "subsamples",
    "TypicalValues": "typical values",
}


def read_bootstrap(state: State) -> State:
    """Format 1 listed the valid intervals, with the default first. That default is kept."""
    scheme, valid = state["scheme"], state["intervals"]
    families = {
        **_FAMILIES,
        "Given": "rows" if "tilting" in valid else "given",
        "HalfSamples": "random halves" if "percentile" in valid else "designed halves",
    }
    ours = [base.__name__ for base in type(scheme).__mro__ if base.__module__ == _SCHEMES]
    if ours[0] == "Subsample":  # its default size did not depend on the model
        scheme._follows_model = False
    return {
        **_read_resampled(state),
        **fields(state, "spread", "fingerprint", "simulates_y", "selected"),
        "family": families.get(ours[0], "custom"),
        "default_method": valid[0],
        "trials": None,
    }


def read_jackknife(state: State) -> State:
    own = fields(state, "kind", "deletions", "units", "unit_name")
    return {**_read_resampled(state), **own, "default_method": "t"}


def read_influence(state: State) -> State:
    own = ("kind", "estimate", "slopes", "sizes", "root", "bias", "freedom", "unit_name")
    return {**fields(state, *_DESCRIPTION, *own), "default_method": "normal"}


def read_after_bootstrap(state: State) -> State:
    answer = ("title", "of", "value", "deviations", "sizes", "unit_name")
    internal_error = ("variances", "noise_root", "swamped", "needed")
    return fields(state, *_DESCRIPTION, *answer, *internal_error)


def _read_resampled(state: State) -> State:
    run = fields(state, *_DESCRIPTION, "options", "scheme", "estimate", "replicates", "n_failed")
    return {**run, "problem": read_study(state["problem"])}
