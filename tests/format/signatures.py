"""The public signatures, as plain data."""

import inspect

import resample_sk
from resample_sk import datasets, exceptions, plots, schemes


def public_objects():
    """Every public function and class, and the classes' own methods and properties, by path."""
    found = {}
    for module in (resample_sk, datasets, exceptions, plots, schemes):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if callable(value):
                found[path] = value
            if isinstance(value, type):
                ours = [base for base in value.__mro__ if base.__module__.startswith("resample_sk")]
                members = {member for base in ours for member in vars(base) if member[0] != "_"}
                found |= {f"{path}.{m}": getattr(value, m) for m in sorted(members)}
    return found


def parameters(value):
    """The name, kind and default of each parameter; None for what cannot be called."""
    try:
        found = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else _shown(p.default)] for p in found
    ]


def _shown(default):
    return default.__name__ if callable(default) else repr(default)
