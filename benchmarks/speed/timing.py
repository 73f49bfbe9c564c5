"""Timing a call, a plain loop over resamples, or R code."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from sklearn.base import clone


def seconds(call, patience):
    """The best of as many runs as start within ``patience`` seconds."""
    if hasattr(call, "seconds"):
        return call.seconds(patience)
    times = []
    while not times or sum(times) < patience:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


class Share:
    """Work that is timed on ``few`` of its ``total`` resamples, and scaled up."""

    def __init__(self, make_call, few, total):
        self.few, self.total = min(few, total), total
        self.call = make_call(self.few)

    def seconds(self, patience):
        return seconds(self.call, patience) * self.total / self.few


class Loop:
    """``clone(model).fit(X[rows], y[rows])`` for b resamples, scaled up from as many as fit."""

    def __init__(self, model, X, y, b, read=lambda fitted: None):
        self.model, self.X, self.y, self.b, self.read = model, X, y, b, read

    def seconds(self, patience):
        rng, n = np.random.default_rng(0), len(self.y)
        X, count, start = getattr(self.X, "iloc", self.X), 0, time.perf_counter()
        while not count or (count < self.b and time.perf_counter() - start < patience):
            rows = rng.integers(n, size=n)
            self.read(clone(self.model).fit(X[rows], self.y[rows]))
            count += 1
        return (time.perf_counter() - start) * self.b / count


class InR:
    """R code that is timed inside R, warm, on ``few`` resamples, with X, y and B set."""

    def __init__(self, package, setup, code, X, y, b, few=200):
        self.table = np.column_stack([y, X])
        self.factor = b / min(b, few)
        self.script = f"""
            if (!suppressMessages(require({package}, quietly = TRUE))) quit()
            table <- as.matrix(read.table(commandArgs(TRUE))); dimnames(table) <- NULL
            y <- table[, 1]; X <- table[, -1]; {setup}
            B <- 5; invisible({code}); B <- {min(b, few)}
            cat(system.time({code})[["elapsed"]])"""

    def seconds(self, patience):
        """NaN if R, or the package, is not installed."""
        if not shutil.which("Rscript"):
            return np.nan
        with tempfile.TemporaryDirectory() as folder:
            script, data = Path(folder, "race.R"), Path(folder, "data.txt")
            script.write_text(self.script)
            np.savetxt(data, self.table)
            done = subprocess.run(["Rscript", script, data], capture_output=True, check=True)
        return float(done.stdout or "nan") * self.factor
