"""The races. Each gives our call, and for each peer its call and the ratio that we aim for.

``size(b)`` is the number of resamples to use where the full run uses b.
"""

import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from mlxtend.evaluate import bootstrap_point632_score
from scipy import stats
from sklearn.base import clone
from sklearn.datasets import load_breast_cancer, load_diabetes
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from resample_sk import BootstrapExcessError, BootstrapSE, CrossValidatedExcessError, bootstrap

DIABETES, CANCER = load_diabetes(return_X_y=True), load_breast_cancer(return_X_y=True)
RACES = {}


def race(title):
    def register(function):
        RACES[function.__name__] = title, function
        return function

    return register


def standard_errors(model, X, y, b, **options):
    return lambda: BootstrapSE(model, n_resamples=b, random_state=0, **options).fit(X, y).se_


def loop(model, X, y, b, read=lambda fitted: None):
    def run():
        rng = np.random.default_rng(0)
        for _ in range(b):
            rows = rng.integers(len(y), size=len(y))
            read(clone(model).fit(X[rows], y[rows]))

    return run


class InR:
    """R code that is timed inside R, warm, with ``X``, ``y`` and ``B`` set."""

    def __init__(self, package, setup, code, X, y, b):
        self.table = np.column_stack([y, X])
        self.script = f"""
            if (!suppressMessages(require({package}, quietly = TRUE))) quit()
            table <- as.matrix(read.table(commandArgs(TRUE))); dimnames(table) <- NULL
            y <- table[, 1]; X <- table[, -1]; {setup}
            B <- 5; invisible({code}); B <- {b}
            cat(system.time({code})[["elapsed"]])"""

    def seconds(self):
        """NaN if R, or the package, is not installed."""
        if not shutil.which("Rscript"):
            return np.nan
        with tempfile.TemporaryDirectory() as folder:
            script, data = Path(folder, "race.R"), Path(folder, "data.txt")
            script.write_text(self.script)
            np.savetxt(data, self.table)
            done = subprocess.run(["Rscript", script, data], capture_output=True, check=True)
        return float(done.stdout or "nan")


def simulated(n, p):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, p))
    return X, X @ rng.normal(size=p) / np.sqrt(p) + rng.logistic(size=n)


@race("least squares, diabetes, B = 2000")
def least_squares(size):
    (X, y), b, model = DIABETES, size(2000), LinearRegression()
    design = np.column_stack([np.ones(len(y)), X])

    def solve(rows):
        return np.linalg.lstsq(design[rows], y[rows], rcond=None)[0]

    options = {"n_resamples": b, "vectorized": False, "method": "percentile"}
    in_r = "boot(y, function(y, i) .lm.fit(Z[i, ], y[i])$coefficients, B)"
    return standard_errors(model, X, y, b), {
        "loop": (loop(model, X, y, b), 40),
        "scipy on lstsq": (partial(stats.bootstrap, (np.arange(len(y)),), solve, **options), 6),
        "R boot on .lm.fit": (InR("boot", "Z <- cbind(1, X)", in_r, X, y, b), 10),
    }


@race("least squares, 10,000 x 20, B = 1000")
def large_least_squares(size):
    problem = LinearRegression(), *simulated(10_000, 20), size(1000)
    return standard_errors(*problem), {"loop": (loop(*problem), 20)}


@race("logistic, 1,000 x 10, B = 1000")
def logistic(size):
    X, scores = simulated(1000, 10)
    problem = LogisticRegression(), X, (scores > 0).astype(int), size(1000)
    in_r = InR("rms", "fit <- lrm(y ~ X, x = TRUE, y = TRUE)", "bootcov(fit, B = B)", *problem[1:])
    return standard_errors(*problem), {"loop": (loop(*problem), 25), "R rms::bootcov": (in_r, 15)}


@race("scaler and logistic, breast cancer, B = 1000")
def pipeline(size):
    problem = make_pipeline(StandardScaler(), LogisticRegression()), *CANCER, size(1000)
    return standard_errors(*problem), {"loop": (loop(*problem), 5)}


def leave_one_out(model, X, y, target):
    peer = partial(cross_val_predict, model, X, y, cv=LeaveOneOut())
    ours = CrossValidatedExcessError(model, cv="loo")
    return partial(ours.fit, X, y), {"cross_val_predict": (peer, target)}


@race("leave-one-out error, diabetes ridge")
def ridge_error(size):
    return leave_one_out(Ridge(), *DIABETES, 100)


@race("leave-one-out error, breast cancer LDA")
def discriminant_error(size):
    return leave_one_out(LinearDiscriminantAnalysis(), *CANCER, 30)


@race(".632+, decision tree, breast cancer, B = 200")
def point_632(size):
    model, b = DecisionTreeClassifier(random_state=0), size(200)
    ours = BootstrapExcessError(model, n_resamples=b, random_state=0)
    peer = partial(bootstrap_point632_score, model, *CANCER, n_splits=b, method=".632+")
    return partial(ours.fit, *CANCER), {"mlxtend": (peer, 12)}


def bca(n, b, target):
    """scipy is fastest, and fits in memory, when its batches stay in cache."""
    x = np.random.default_rng(0).exponential(size=n)
    peer = partial(stats.bootstrap, (x,), np.mean, n_resamples=b, batch=2**18 // n)
    return (
        lambda: bootstrap(x, np.mean, n_resamples=b, random_state=0).confidence_interval(),
        {"scipy": (partial(peer, random_state=np.random.default_rng(0)), target)},
    )


@race("BCa for a mean, n = 1,000, B = 9999")
def small_bca(size):
    return bca(1000, size(9999), 1)


@race("BCa for a mean, n = 20,000, B = 999")
def large_bca(size):
    ours, peers = bca(20_000, size(999), 30)
    if size(999) == 999:  # it takes gigabytes, however few the resamples
        peers["scipy, no batch"] = partial(peers["scipy"][0], batch=None), 30
    return ours, peers


@race("decision tree, breast cancer, B = 300")
def tree(size):
    problem = DecisionTreeClassifier(random_state=0), *CANCER, size(300)
    peer = loop(*problem, read=lambda fitted: fitted.feature_importances_)
    return standard_errors(*problem), {"loop": (peer, 0.95)}


@race("SVC, breast cancer, B = 300")
def support_vectors(size):
    problem = SVC(), *CANCER, size(300)
    return standard_errors(*problem, statistic="intercept_"), {"loop": (loop(*problem), 0.95)}


@race("decision tree, breast cancer, B = 2000, n_jobs=2")
def two_jobs(size):
    problem = DecisionTreeClassifier(random_state=0), *CANCER, size(2000)
    return standard_errors(*problem, n_jobs=2), {"one job": (standard_errors(*problem), 1.7)}


@race("wide least squares, 3,000 x 600, B = 40")
def wide_least_squares(size):
    problem = LinearRegression(), *simulated(3000, 600), size(40)
    return standard_errors(*problem), {"loop": (loop(*problem), 0.95)}


@race("wide logistic, 5,000 x 120, B = 200")
def wide_logistic(size):
    X, scores = simulated(5000, 120)
    problem = LogisticRegression(), X, (scores > 0).astype(int), size(200)
    return standard_errors(*problem), {"loop": (loop(*problem), 0.95)}


@race("wide ridge, 300 x 5,000, B = 100")
def wide_ridge(size):
    problem = Ridge(), *simulated(300, 5000), size(100)
    return standard_errors(*problem), {"loop": (loop(*problem), 0.95)}
