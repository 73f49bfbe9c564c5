"""How long the first `score_interval` takes, as a multiple of the wrapper's `fit`.

python -m benchmarks.score_coverage.cost
"""

from time import perf_counter

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import make_scorer, matthews_corrcoef
from sklearn.tree import DecisionTreeClassifier

from resample_sk import BootstrapExcessError, CrossValidatedExcessError, JackknifeExcessError

from .cases import logistic

LOGISTIC, TREE = LogisticRegression(), DecisionTreeClassifier(max_depth=3)
WRAPPERS = {
    "bootstrap, logistic": BootstrapExcessError(LOGISTIC),
    "bootstrap, logistic, optimism": BootstrapExcessError(LOGISTIC, method="optimism"),
    "bootstrap, logistic, own scorer": BootstrapExcessError(
        LOGISTIC, scoring=make_scorer(matthews_corrcoef)
    ),
    "bootstrap, tree": BootstrapExcessError(TREE),
    "bootstrap, tree, optimism": BootstrapExcessError(TREE, method="optimism"),
    "5-fold, logistic": CrossValidatedExcessError(LOGISTIC, cv=5),
    "5-fold, tree": CrossValidatedExcessError(TREE, cv=5),
    "10-fold, tree": CrossValidatedExcessError(TREE, cv=10),
    "leave-one-out, logistic": CrossValidatedExcessError(LOGISTIC),
    "leave-one-out, tree": CrossValidatedExcessError(TREE),
    "jackknife, logistic": JackknifeExcessError(LOGISTIC),
}


def seconds(wrapper, X, y):
    start = perf_counter()
    wrapper.fit(X, y)
    fitted = perf_counter()
    wrapper.score_interval(*wrapper.scores_)
    return fitted - start, perf_counter() - fitted


def main():
    X, y, _ = logistic(10, 0.35, 0, 200, np.random.default_rng(0))
    print(f"{'200 rows; the best of two':34}{'fit, s':>8}{'interval, s':>13}{'ratio':>7}")
    for name, wrapper in WRAPPERS.items():
        wrapper.set_params(scoring=wrapper.scoring or "roc_auc", random_state=0)
        fit, interval = np.min([seconds(wrapper, X, y) for _ in range(2)], axis=0)
        print(f"{name:34}{fit:8.3f}{interval:13.3f}{interval / fit:7.2f}", flush=True)


if __name__ == "__main__":
    main()
