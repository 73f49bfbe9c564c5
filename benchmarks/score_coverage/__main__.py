"""How often `score_interval` and `compare` cover the true scores of the models that were fitted.

    python -m benchmarks.score_coverage [--quick] [--folds] [--cases WORD ...] [--trials N]

Each trial draws a training set, validates the models on it, and takes each fitted model's true
score from a large new test set. It prints one block of lines for each case, as it finishes.
"""

import argparse
import warnings
from functools import partial

import numpy as np
from scipy.stats import rankdata
from sklearn.metrics import get_scorer

from resample_sk import BootstrapExcessError, CrossValidatedExcessError, compare
from resample_sk.exceptions import ResamplingWarning

from .cases import CASES

N_TEST = 10_000
SEED = 2026


def trial(case, rng, by_folds):
    """The truth and the two limits, for each line of the case's report."""
    X, y, groups = case.draw(case.n, rng)
    X_new, y_new, _ = case.draw(N_TEST, rng)
    columns = slice(X.shape[1] // 2 if case.rival is None else None)
    wrap = partial(BootstrapExcessError, n_resamples=case.n_resamples)
    if by_folds:
        wrap = partial(CrossValidatedExcessError, cv=10)
    wrap = partial(wrap, loss=case.loss, random_state=int(rng.integers(2**31)))
    names = [case.score, *case.other_scores]
    model = wrap(case.model, scoring=names).fit(X, y, groups=groups)
    rival = wrap(case.rival or case.model, scoring=case.score).fit(X[:, columns], y, groups=groups)
    lines = {
        name: (true_score(name, model, X_new, y_new), *model.score_interval(name)) for name in names
    }
    gap = lines[case.score][0] - true_score(case.score, rival, X_new[:, columns], y_new)
    interval = compare(model, rival, case.score).confidence_interval()
    return {**lines, f"difference in {case.score}": (gap, *interval)}


def true_score(name, fitted, X, y):
    if name != "roc_auc":
        return get_scorer(name)(fitted, X, y)
    ranks, n_positive = rankdata(fitted.predict_proba(X)[:, 1]), y.sum()  # as the scorer, faster
    return (ranks[y == 1].mean() - (n_positive + 1) / 2) / (len(y) - n_positive)


def report(title, trials):
    print(f"{title}; {len(trials):,} trials")
    for line in trials[0]:
        truth, low, high = np.transpose([trial[line] for trial in trials])
        covers = np.mean((low <= truth) & (truth <= high))
        print(
            f"  {line:32}{covers:8.1%}{np.mean(truth < low):10.1%}{np.mean(truth > high):9.1%}"
            f"{np.mean(high - low):7.3f}{truth.mean():8.3f}",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="one trial of each case")
    parser.add_argument("--cases", nargs="+", default=[""], help="words in the cases' names")
    parser.add_argument("--folds", action="store_true", help="by 10-fold cross-validation")
    parser.add_argument("--trials", type=int, help="instead of each case's own number")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ResamplingWarning)
    print(f"{'95% intervals':36}covers  too high  too low  width   truth")
    for number, (name, case) in enumerate(CASES.items()):
        if any(word in name for word in arguments.cases):
            n_trials = 1 if arguments.quick else arguments.trials or case.trials
            rngs = (np.random.default_rng([SEED, number, k]) for k in range(n_trials))
            how = "10 folds" if arguments.folds else f"{case.n_resamples} resamples"
            report(f"{name}; {how}", [trial(case, rng, arguments.folds) for rng in rngs])


if __name__ == "__main__":
    main()
