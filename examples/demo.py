"""A table of coefficients and an honest AUC, for a Pipeline on a frame of mixed types.

The model tells a penguin's sex from its measurements and its species. The imputer, the scaler and
the encoder are fitted again to every resample, so their uncertainty is counted too.
"""

from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from resample_sk import BootstrapExcessError, BootstrapSE
from resample_sk.datasets import load_penguins

penguins = load_penguins().data.dropna(subset="sex")
X, y = penguins[["bill_length_mm", "flipper_length_mm", "species"]], penguins["sex"]
columns = make_column_transformer(
    (make_pipeline(SimpleImputer(), StandardScaler()), ["bill_length_mm", "flipper_length_mm"]),
    (OneHotEncoder(drop="first"), ["species"]),
    verbose_feature_names_out=False,
)
model = make_pipeline(columns, LogisticRegression())

print(BootstrapSE(model, random_state=0).fit(X, y).summary(), end="\n\n")
print(BootstrapExcessError(model, scoring="roc_auc", random_state=0).fit(X, y).summary())
