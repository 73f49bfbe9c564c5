"""Which model is best, is it really better, and how well will it do?

The same search then runs on shuffled labels, where every model's true error is one half.
"""

import numpy as np
from sklearn.datasets import load_diabetes
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline
from sklearn.tree import DecisionTreeClassifier

from resample_sk import BootstrapSearchCV

X, progress = (values[:120] for values in load_diabetes(return_X_y=True))
y = progress > np.median(progress)
models = [
    LinearDiscriminantAnalysis(),
    *(LogisticRegression(C=C) for C in (10, 100)),
    *(KNeighborsClassifier(k) for k in (1, 7, 25)),
    *(DecisionTreeClassifier(max_depth=depth) for depth in (1, 4)),
]
pipeline = Pipeline([("model", models[0])])
search = BootstrapSearchCV(pipeline, {"model": models}, n_resamples=100, random_state=0)

print(search.fit(X, y).summary())
results = search.cv_results_
n_tied = np.sum(results["difference"] <= 2 * results["difference_se"])
print(f"\n{n_tied} of the {len(models)} candidates are within two standard errors of the best.")

search.fit(X, np.random.default_rng(0).permutation(y))
print(f"On shuffled labels: best_error_ {search.best_error_:.3f}, error_ {search.error_:.3f}")
