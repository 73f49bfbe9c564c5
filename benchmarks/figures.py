"""Draw the images of the documentation: python -m benchmarks.figures"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.compose import ColumnTransformer
from sklearn.datasets import load_diabetes
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, SplineTransformer, StandardScaler

from resample_sk import (
    BootstrapExcessError,
    BootstrapSE,
    BootstrapSearchCV,
    bootstrap,
    bootstrap_curve,
    plots,
)
from resample_sk.datasets import load_law_school, load_penguins

IMAGES = Path(__file__).parents[1] / "docs" / "images"
X, y = load_diabetes(return_X_y=True, as_frame=True)


def correlation(schools: np.ndarray) -> float:
    return np.corrcoef(schools.T)[0, 1]


def coefficients() -> plt.Figure:
    model = BootstrapSE(LinearRegression(), random_state=0).fit(X, y)
    return plots.CoefficientDisplay.from_estimator(model).figure_


def law_school() -> plt.Figure:
    result = bootstrap(load_law_school().data, correlation, random_state=0)
    figure, axes = plt.subplots(1, 3, figsize=(11.5, 3.5), layout="constrained")
    plots.BootstrapDistributionDisplay.from_result(result, ax=axes[0])
    plots.InfluenceDisplay.from_result(result, ax=axes[1])
    plots.JackknifeAfterBootstrapDisplay.from_result(result, ax=axes[2])
    return figure


def models() -> plt.Figure:
    figure, axes = plt.subplots(2, 2, figsize=(9, 6.8), layout="constrained")
    search = BootstrapSearchCV(Ridge(), {"alpha": [0.001, 0.01, 0.1, 0.3, 1, 3]}, random_state=0)
    plots.ExcessErrorDisplay.from_estimator(search.fit(X, y), ax=axes[0, 0])
    classifier = make_pipeline(StandardScaler(), LogisticRegression())
    error = BootstrapExcessError(classifier, random_state=0).fit(X[:100], (y[:100] > 140) * 1)
    plots.CorrectedCalibrationDisplay.from_estimator(error, ax=axes[0, 1])
    lasso = BootstrapSE(Lasso(0.3), random_state=0).fit(X, y)
    plots.SelectionFrequencyDisplay.from_estimator(lasso, ax=axes[1, 0])
    spline = BootstrapSE(make_pipeline(SplineTransformer(4), Ridge(0.1)), random_state=0)
    plots.PredictionBandDisplay.from_estimator(
        spline.fit(X[["bmi"]], y), X[["bmi"]], y, ax=axes[1, 1]
    )
    return figure


def sex_model(measurements: list[str]):
    steps = [
        ("num", StandardScaler(), measurements),
        ("cat", OneHotEncoder(drop="first"), ["species"]),
    ]
    return make_pipeline(ColumnTransformer(steps), LogisticRegression())


def curves() -> plt.Figure:
    train, test = train_test_split(load_penguins().data.dropna(), test_size=0.5, random_state=0)
    inputs = {"length and depth": ["bill_length_mm", "bill_depth_mm"], "length": ["bill_length_mm"]}
    chances = {
        name: sex_model(columns).fit(train, train["sex"]).predict_proba(test)[:, 1]
        for name, columns in inputs.items()
    }
    figure, axes = plt.subplots(2, 2, figsize=(8.4, 8.4), layout="constrained")
    for kind, ax in zip(["roc", "precision_recall", "calibration", "net_benefit"], axes.flat):
        results = {
            name: bootstrap_curve(test["sex"], chance, kind, random_state=0)
            for name, chance in chances.items()
        }
        plots.CurveDisplay.from_result(results, simultaneous=kind == "roc", ax=ax)
    return figure


def paper() -> plt.Figure:
    penguins = load_penguins().data.dropna()
    model = BootstrapSE(sex_model(["bill_length_mm"]), random_state=0)
    model.fit(penguins[["bill_length_mm", "species"]], penguins["sex"])
    figure, axes = plt.subplots(1, 3, figsize=(12, 3.5), layout="constrained")
    plots.CoefficientDisplay.from_result(
        model.derive(np.exp), log=True, short_names=True, ax=axes[0]
    )
    plots.CurveDisplay.from_estimator(model, "species", ax=axes[1])
    grid = pd.DataFrame({"bill_length_mm": np.linspace(35, 55, 30)})
    grid = grid.merge(penguins["species"].drop_duplicates(), how="cross")
    plots.PredictionBandDisplay.from_estimator(model, grid, ax=axes[2])
    return figure


if __name__ == "__main__":
    for draw in (coefficients, law_school, models, curves, paper):
        draw().savefig(IMAGES / f"{draw.__name__.replace('_', '-')}.png", dpi=100)
