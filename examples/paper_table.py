"""From a Pipeline to a paper's tables and figures.

Which penguins are heavy for their species? The Palmer penguins have text and numeric columns, and
gaps. Every interval here includes the uncertainty of imputing and scaling. Needs pandas and
matplotlib.
"""

import matplotlib.pyplot as plt
import numpy as np
from sklearn.compose import ColumnTransformer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from resample_sk import BootstrapSE
from resample_sk.datasets import load_penguins
from resample_sk.plots import CoefficientDisplay, CurveDisplay

penguins = load_penguins().data.dropna(subset="body_mass_g")
mass = penguins["body_mass_g"]
is_heavy = mass > mass.groupby(penguins["species"]).transform("median")
numbers, levels = ["flipper_length_mm", "bill_length_mm", "bill_depth_mm"], ["sex", "species"]

fill_and_encode = make_pipeline(
    SimpleImputer(strategy="constant", fill_value="unknown"), OneHotEncoder(drop="first")
)
columns = ColumnTransformer([("num", StandardScaler(), numbers), ("cat", fill_and_encode, levels)])
model = BootstrapSE(make_pipeline(columns, LogisticRegression()), n_resamples=1999, random_state=0)
model.fit(penguins[numbers + levels], is_heavy)

print("Odds ratios, per standard deviation or against the first level")
odds_ratios = model.derive(lambda b: np.exp(b[1:]), names=model.names_[1:])
print(odds_ratios.summary(null=1))

print("\nEffects on the probability, per millimetre or against the first level")
print(model.marginal_effects().summary(null=0))

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
CoefficientDisplay.from_result(odds_ratios, reference=1, log=True, short_names=True, ax=left)
left.set_xlabel("Odds ratio")
CurveDisplay.from_result(model.partial_dependence("flipper_length_mm"), simultaneous=True, ax=right)
right.set_ylabel("Share heavy for their species")
plt.show()
