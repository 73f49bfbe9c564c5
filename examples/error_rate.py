"""How well will a classifier do on new patients? Every estimate, beside a real test.

The classifier is trained on 100 rows of the breast cancer data. The other 469 show the truth.
"""

from sklearn.datasets import load_breast_cancer
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import train_test_split

from resample_sk import (
    BootstrapExcessError,
    CrossValidatedExcessError,
    JackknifeExcessError,
    bootstrap_score,
)

data = load_breast_cancer()
X, X_test, y, y_test = train_test_split(
    data.data, data.target_names[data.target], train_size=100, random_state=0
)
lda = LinearDiscriminantAnalysis()

model = BootstrapExcessError(lda, scoring="roc_auc", random_state=0).fit(X, y)
print(model.summary(), end="\n\n")
print(f"Cross-validation: {CrossValidatedExcessError(lda).fit(X, y).error_:.3f}")
print(f"Jackknife:        {JackknifeExcessError(lda).fit(X, y).error_:.3f}")
low, high = model.error_interval()
print(f"95% interval:     {low:.3f} to {high:.3f}")

test = bootstrap_score(model.estimator_, X_test, y_test, scoring="accuracy", random_state=0)
print(f"On {len(y_test)} new rows:  {1 - test.estimate:.3f} +- {test.se:.3f}")
