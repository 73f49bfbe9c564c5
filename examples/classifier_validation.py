"""Validate a classifier on a table of mixed types, compare it with another, and draw their curves.

The task is to tell a penguin's sex from its measurements and its species.
"""

import matplotlib.pyplot as plt
from sklearn.compose import make_column_transformer
from sklearn.ensemble import RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from resample_sk import BootstrapExcessError, bootstrap_curve, bootstrap_metric, compare, plots
from resample_sk.datasets import load_penguins

penguins = load_penguins().data.dropna(subset="sex")
X, y = penguins[["bill_length_mm", "flipper_length_mm", "species", "island"]], penguins["sex"]
X_train, X_test, y_train, y_test = train_test_split(X, y, test_size=0.5, random_state=0)
numeric = make_pipeline(SimpleImputer(), StandardScaler())
columns = make_column_transformer((OneHotEncoder(), ["species", "island"]), remainder=numeric)
logistic = make_pipeline(columns, LogisticRegression())
forest = make_pipeline(columns, RandomForestClassifier(random_state=0))

# Without a test set: the scores corrected for overfitting, with intervals.
names = ["roc_auc", "sensitivity", "specificity"]
print(BootstrapExcessError(logistic, scoring=names, random_state=0).fit(X_train, y_train).summary())

# With a test set. One random_state gives both models the same resamples, so they can be compared.
models = {"logistic": logistic, "forest": forest}
risks = {k: model.fit(X_train, y_train).predict_proba(X_test)[:, 1] for k, model in models.items()}
same = {"pos_label": "male", "random_state": 0}
tables = [bootstrap_metric(y_test, risk, names, threshold=0.5, **same) for risk in risks.values()]
print(tables[0].summary(), compare(*tables).summary(), sep="\n\n")

figure, axes = plt.subplots(1, 3, figsize=(12, 4.4), layout="constrained")
for kind, ax in zip(["roc", "calibration", "net_benefit"], axes):
    curves = {k: bootstrap_curve(y_test, risk, kind, **same) for k, risk in risks.items()}
    plots.CurveDisplay.from_result(curves, ax=ax)
plt.show()
