"""Declaring, finding and running experiments."""

import importlib
import pkgutil
import warnings
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ._figures import Cause, Figure


@dataclass(frozen=True)
class Run:
    """What an experiment is given: its random numbers, and how much work to do."""

    rng: np.random.Generator
    quick: bool

    def size(self, full: int, *, quick: int) -> int:
        """The number of trials or resamples for this run."""
        return quick if self.quick else full

    def seed(self) -> int:
        """A fresh ``random_state``."""
        return int(self.rng.integers(2**31))


Body = Callable[[Run], Iterable[Figure]]


@dataclass(frozen=True)
class Experiment:
    name: str
    title: str
    function: Body
    causes: Mapping[str, Cause]

    def run(self, *, quick: bool) -> list[Figure]:
        # The name is the seed, so nobody picks one and no experiment depends on the others.
        rng = np.random.default_rng(zlib.crc32(self.name.encode()))
        with warnings.catch_warnings():
            # Among thousands of tiny samples, a few have replicates that really do jump.
            warnings.filterwarnings("ignore", ".*fall into two groups")
            figures = list(self.function(Run(rng, quick)))
        if strays := set(self.causes) - {figure.label for figure in figures}:
            raise ValueError(f"{self.name} gives causes for figures that it lacks: {strays}")
        return [figure.because(self.causes.get(figure.label, figure.cause)) for figure in figures]


def experiment(
    name: str, title: str, causes: Mapping[str, Cause] | None = None
) -> Callable[[Body], Experiment]:
    """Make an experiment of a function that yields figures. ``causes`` go by a figure's label."""
    return lambda function: Experiment(name, title, function, causes or {})


def discover() -> list[Experiment]:
    """The experiments of this folder's public modules, by file name and then as written."""
    package = importlib.import_module(__package__)
    names = [m.name for m in pkgutil.iter_modules(package.__path__) if not m.name.startswith("_")]
    modules = [importlib.import_module(f"{__package__}.{name}") for name in sorted(names)]
    return [x for module in modules for x in vars(module).values() if isinstance(x, Experiment)]
