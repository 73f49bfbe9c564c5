"""How often `score_interval` and `compare` cover the true scores of the models that were fitted.

    python -m benchmarks.score_coverage [--quick] [--cases WORD ...]

Each trial draws a training set, validates the models on it, and takes each fitted model's true
score from a large new test set. It prints one block of lines for each case, as it finishes.
"""

import argparse
import warnings

import numpy as np
from scipy.stats import rankdata
from sklearn.metrics import get_scorer

from resample_sk import BootstrapExcessError, CrossValidatedExcessError, compare
from resample_sk.exceptions import ResamplingWarning

from .cases import CASES

N_TEST = 10_000
SEED = 2026


def trial(case, rng, with_folds):
    """The truth and the two limits, for each line of the case's report."""
    X, y, groups = case.draw(case.n, rng)
    X_new, y_new, _ = case.draw(N_TEST, rng)
    half, seed = X.shape[1] // 2, int(rng.integers(2**31))
    models = [(case.model, slice(None), [case.score, *case.other_scores])]
    if case.rival is None:
        models += [(case.model, part, case.score) for part in (slice(half), slice(half, None))]
    else:
        models += [(case.rival, slice(None), case.score)]

    def validated(kind, **settings):
        return [
            kind(model, scoring=scoring, random_state=seed, **settings).fit(
                X[:, columns], y, groups=groups
            )
            for model, columns, scoring in models
        ]

    runs = {"bootstrap": validated(BootstrapExcessError, n_resamples=case.n_resamples)}
    if with_folds:  # the same seed gives the same full fits, and so the same true scores
        runs["10-fold"] = validated(CrossValidatedExcessError, cv=10)
    main = runs["bootstrap"][0]
    truths = [
        true_score(case.score, wrapper.estimator_, X_new[:, columns], y_new)
        for wrapper, (_, columns, _) in zip(runs["bootstrap"], models)
    ]
    lines = {}
    for kind, wrappers in runs.items():
        difference = compare(*wrappers[-2:], case.score).confidence_interval()
        lines[kind, case.score] = truths[0], *wrappers[0].score_interval(case.score)
        lines[kind, f"difference in {case.score}"] = truths[-2] - truths[-1], *difference
    for name in case.other_scores:
        truth = true_score(name, main.estimator_, X_new, y_new)
        lines["bootstrap", name] = truth, *main.score_interval(name)
    return lines


def true_score(name, fitted, X, y):
    if name != "roc_auc":
        return get_scorer(name)(fitted, X, y)
    ranks, n_positive = rankdata(fitted.predict_proba(X)[:, 1]), y.sum()  # as the scorer, faster
    return (ranks[y == 1].mean() - (n_positive + 1) / 2) / (len(y) - n_positive)


def report(name, case, trials):
    print(f"{name}; {case.n_resamples} resamples")
    for line in sorted(trials[0], key=lambda line: line[0] != "bootstrap"):
        truth, low, high = np.transpose([trial[line] for trial in trials if line in trial])
        covers = np.mean((low <= truth) & (truth <= high))
        print(
            f"  {line[0]:10}{line[1]:32}{len(truth):6}{covers:8.1%}"
            f"{np.mean(truth < low):10.1%}{np.mean(truth > high):9.1%}"
            f"{np.mean(high - low):7.3f}{truth.mean():8.3f}",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="one trial of each case")
    parser.add_argument("--cases", nargs="+", default=[""], help="words in the cases' names")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ResamplingWarning)
    print(
        f"{'95% intervals':44}{'covers':>7}{'too high':>10}{'too low':>9}{'width':>7}{'truth':>8}"
    )
    for number, (name, case) in enumerate(CASES.items()):
        if any(word in name for word in arguments.cases):
            trials = range(1 if arguments.quick else case.trials)
            rngs = (np.random.default_rng([SEED, number, k]) for k in trials)
            report(
                name,
                case,
                [trial(case, rng, k < case.trials_with_folds) for k, rng in enumerate(rngs)],
            )


if __name__ == "__main__":
    main()
