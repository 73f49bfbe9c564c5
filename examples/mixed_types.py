"""Standard errors for a Pipeline that imputes, scales and encodes a data frame.

The imputer, the scaler and the encoder are refitted on every resample, and each coefficient is
matched by name. Needs pandas.
"""

import pandas as pd
from sklearn.compose import make_column_transformer
from sklearn.datasets import load_diabetes
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from resample_sk import BootstrapSE

raw, progression = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
patients = pd.DataFrame(
    {
        "bmi": raw["bmi"],
        # The data are complete, so every twentieth value is hidden to give the imputer work.
        "pressure": raw["bp"].mask(raw.index % 20 == 0),
        "sex": raw["sex"].astype(int).astype("category"),
        "age": pd.cut(raw["age"], [0, 39, 59, 99], labels=["19-39", "40-59", "60-79"]),
    }
)

columns = make_column_transformer(
    (make_pipeline(SimpleImputer(), StandardScaler()), ["bmi", "pressure"]),
    (OneHotEncoder(drop="first"), ["sex", "age"]),
    verbose_feature_names_out=False,
)
model = make_pipeline(columns, LinearRegression())

boot = BootstrapSE(model, n_resamples=199, random_state=0).fit(patients, progression)
print(boot.summary(method="percentile"))

new = patients.head(3)
low, high = boot.predict_interval(new, 0.9, kind="prediction")
print("\nThree patients, with 90% intervals for their own outcomes")
print(new.assign(predicted=boot.predict(new), low=low, high=high).round(1))
