"""The races. Each is a function of the number of resamples that gives our call and its peers'."""

from functools import partial

import numpy as np
from mlxtend.evaluate import bootstrap_point632_score
from scipy import stats
from sklearn.datasets import load_breast_cancer, load_diabetes
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import (
    ElasticNet,
    GammaRegressor,
    HuberRegressor,
    Lasso,
    LinearRegression,
    LogisticRegression,
    Ridge,
    RidgeCV,
)
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import (
    MaxAbsScaler,
    MinMaxScaler,
    PolynomialFeatures,
    RobustScaler,
    SplineTransformer,
    StandardScaler,
)
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from resample_sk import BootstrapExcessError, BootstrapSE, CrossValidatedExcessError, bootstrap

from .data import frame, on_frame, simulated
from .timing import InR, Loop, Share

DIABETES, CANCER = load_diabetes(return_X_y=True), load_breast_cancer(return_X_y=True)
NUMBERS, CLASSES = simulated, partial(simulated, target="classes")
MIXED_CLASSES = partial(frame, target="classes")
RACES = {}
"""For each name: the title, the number of resamples, and the function that makes the calls."""


def race(title, b=999):
    def register(function):
        RACES[function.__name__] = title, b, function
        return function

    return register


def standard_errors(model, X, y, b, **options):
    return lambda: BootstrapSE(model, n_resamples=b, random_state=0, **options).fit(X, y).se_


def error_estimate(model, X, y, b, **options):
    return partial(BootstrapExcessError(model, n_resamples=b, random_state=0, **options).fit, X, y)


def against_loop(name, title, model, data, b=999, ours=standard_errors, read=None, **options):
    """Register a race against the plain loop alone. ``read`` is what that takes from each fit."""

    def make(b):
        problem = model, *data(), b
        return ours(*problem, **options), {"loop": Loop(*problem, read or (lambda fitted: None))}

    RACES[name] = title, b, make


def ratio_of_slopes(fitted):
    return fitted[-1].coef_[0, 0] / fitted[-1].coef_[0, 1]


def importances(fitted):
    return fitted.feature_importances_


def logistic_after(*steps):
    return make_pipeline(*steps, LogisticRegression())


FRAME_LOGISTIC = on_frame(LogisticRegression())
against_loop("frame_logistic", "frame, logistic", FRAME_LOGISTIC, MIXED_CLASSES)
against_loop(
    "frame_auc",
    "frame, logistic, .632+ AUC",
    FRAME_LOGISTIC,
    MIXED_CLASSES,
    ours=error_estimate,
    scoring="roc_auc",
)
against_loop("frame_least_squares", "frame, least squares", on_frame(LinearRegression()), frame)
against_loop("frame_ridge", "frame, ridge", on_frame(Ridge()), frame)
against_loop(
    "frame_tree",
    "frame, decision tree of depth 4",
    on_frame(DecisionTreeClassifier(max_depth=4)),
    MIXED_CLASSES,
)
against_loop(
    "frame_function",
    "frame, logistic, a statistic function",
    FRAME_LOGISTIC,
    MIXED_CLASSES,
    statistic=ratio_of_slopes,
)
against_loop(
    "polynomial",
    "quadratic features of 5 columns, ridge",
    make_pipeline(PolynomialFeatures(), StandardScaler(), Ridge()),
    partial(simulated, p=5),
)
against_loop(
    "splines",
    "splines of 5 columns, ridge",
    make_pipeline(SplineTransformer(), Ridge()),
    partial(simulated, p=5),
)
against_loop("min_max", "MinMaxScaler, logistic", logistic_after(MinMaxScaler()), CLASSES)
against_loop("max_abs", "MaxAbsScaler, logistic", logistic_after(MaxAbsScaler()), CLASSES)
against_loop("robust", "RobustScaler, logistic", logistic_after(RobustScaler()), CLASSES)
against_loop("pca", "scaler, PCA(5), logistic", logistic_after(StandardScaler(), PCA(5)), CLASSES)
against_loop("k_best", "SelectKBest(k=5), logistic", logistic_after(SelectKBest(k=5)), CLASSES)
against_loop(
    "class_weights",
    "logistic with balanced class weights",
    LogisticRegression(class_weight="balanced"),
    CLASSES,
)
against_loop("gamma", "Gamma regression", GammaRegressor(), partial(simulated, target="positive"))
against_loop(
    "function",
    "scaler, logistic, a statistic function",
    logistic_after(StandardScaler()),
    CLASSES,
    statistic=ratio_of_slopes,
)
against_loop(
    "bare_function",
    "least squares, a statistic function",
    LinearRegression(),
    NUMBERS,
    statistic=lambda fitted: fitted.coef_[0] / fitted.coef_[1],
)
against_loop("lasso", "Lasso", Lasso(0.05), NUMBERS)
against_loop("elastic_net", "ElasticNet", ElasticNet(0.05), NUMBERS)
against_loop("ridge_cv", "RidgeCV", RidgeCV(), NUMBERS)
against_loop(
    "float32",
    "least squares in float32",
    LinearRegression(),
    lambda: [values.astype(np.float32) for values in simulated()],
)
against_loop("naive_bayes", "GaussianNB, .632+", GaussianNB(), CLASSES, ours=error_estimate)


@race("logistic")
def logistic(b):
    problem = LogisticRegression(), *CLASSES(), b
    in_r = InR("rms", "fit <- lrm(y ~ X, x = TRUE, y = TRUE)", "bootcov(fit, B = B)", *problem[1:])
    return standard_errors(*problem), {"loop": Loop(*problem), "R `rms::bootcov`": in_r}


@race("least squares, diabetes", 2000)
def least_squares(b):
    (X, y), model = DIABETES, LinearRegression()
    design = np.column_stack([np.ones(len(y)), X])

    def solve(rows):
        return np.linalg.lstsq(design[rows], y[rows], rcond=None)[0]

    options = {"n_resamples": b, "vectorized": False, "method": "percentile"}
    in_r = "boot(y, function(y, i) .lm.fit(Z[i, ], y[i])$coefficients, B)"
    return standard_errors(model, X, y, b), {
        "loop": Loop(model, X, y, b),
        "scipy on `lstsq`": partial(stats.bootstrap, (np.arange(len(y)),), solve, **options),
        "R `boot` on `.lm.fit`": InR("boot", "Z <- cbind(1, X)", in_r, X, y, b, few=b),
    }


against_loop(
    "large_least_squares",
    "least squares, 10,000 x 20",
    LinearRegression(),
    partial(simulated, 10_000, 20),
)
against_loop(
    "scaled_logistic",
    "scaler, logistic, breast cancer",
    logistic_after(StandardScaler()),
    lambda: CANCER,
)


def leave_one_out(model, X, y):
    ours = CrossValidatedExcessError(model, cv="loo")
    peer = partial(cross_val_predict, model, X, y, cv=LeaveOneOut())
    return partial(ours.fit, X, y), {"`cross_val_predict`": peer}


@race("leave-one-out error, diabetes ridge", None)
def ridge_error(b):
    return leave_one_out(Ridge(), *DIABETES)


@race("leave-one-out error, breast cancer LDA", None)
def discriminant_error(b):
    return leave_one_out(LinearDiscriminantAnalysis(), *CANCER)


@race(".632+, decision tree, breast cancer", 200)
def point_632(b):
    model = DecisionTreeClassifier(random_state=0)

    def peer(few):
        return partial(bootstrap_point632_score, model, *CANCER, n_splits=few, method=".632+")

    return error_estimate(model, *CANCER, b), {"mlxtend": Share(peer, 10, b)}


def bca(n, b):
    """scipy is fastest, and fits in memory, when its batches stay in cache."""
    x = np.random.default_rng(0).exponential(size=n)
    peer = partial(stats.bootstrap, (x,), np.mean, n_resamples=b, batch=2**18 // n)
    return (
        lambda: bootstrap(x, np.mean, n_resamples=b, random_state=0).confidence_interval(
            0.95, "bca"
        ),
        {"scipy, `batch` tuned": partial(peer, random_state=np.random.default_rng(0))},
    )


@race("BCa for a mean of 1,000", 9999)
def small_bca(b):
    return bca(1000, b)


@race("BCa for a mean of 20,000")
def large_bca(b):
    return bca(20_000, b)


against_loop(
    "wide_least_squares",
    "least squares, 3,000 x 600",
    LinearRegression(),
    partial(simulated, 3000, 600),
    b=20,
)
against_loop(
    "wide_logistic",
    "logistic, 5,000 x 120",
    LogisticRegression(),
    partial(simulated, 5000, 120, "classes"),
    b=200,
)
against_loop(
    "wide_ridge", "not batched: ridge, 300 x 5,000", Ridge(), partial(simulated, 300, 5000), b=60
)
against_loop("huber", "not batched: HuberRegressor", HuberRegressor(), NUMBERS, b=200)
against_loop(
    "tree",
    "not batched: decision tree, breast cancer",
    DecisionTreeClassifier(random_state=0),
    lambda: CANCER,
    b=200,
    read=importances,
)
against_loop(
    "support_vectors",
    "not batched: SVC's intercept, breast cancer",
    SVC(),
    lambda: CANCER,
    b=300,
    statistic="intercept_",
)


@race("decision tree, breast cancer, `n_jobs=2`", 400)
def two_jobs(b):
    problem = DecisionTreeClassifier(random_state=0), *CANCER, b
    return standard_errors(*problem, n_jobs=2), {"one job": standard_errors(*problem)}
