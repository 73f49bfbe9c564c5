"""Standard errors, bias and honest prediction error, on data that come with scikit-learn."""

from sklearn.datasets import load_breast_cancer, load_diabetes
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from resample_sk import BootstrapSE, CrossValidatedExcessError, JackknifeBias

diabetes = load_diabetes()
X, y, names = diabetes.data, diabetes.target, ["intercept", *diabetes.feature_names]

paired = BootstrapSE(LinearRegression(), random_state=0).fit(X, y)
residual = BootstrapSE(LinearRegression(), scheme="residual", random_state=0).fit(X, y)
jackknife = JackknifeBias(LinearRegression()).fit(X, y)

print("Diabetes, least squares: how far can each coefficient be trusted?\n")
columns = {
    "estimate": paired.estimate_,
    "paired SE": paired.se_,
    "residual SE": residual.se_,
    "jackknife SE": jackknife.se_,
    "jackknife bias": jackknife.bias_,
}
print(" " * 9 + "".join(f"{title:>16}" for title in columns))
for name, *values in zip(names, *columns.values()):
    print(f"{name:9}" + "".join(f"{value:16.1f}" for value in values))

print("\nBreast cancer, scaler and logistic regression: how often will it be wrong?\n")
X, y = load_breast_cancer(return_X_y=True)
model = make_pipeline(StandardScaler(), LogisticRegression())
print(CrossValidatedExcessError(model, cv="loo").fit(X, y).summary())
