"""Marginal effects and partial dependence against a plain loop, and forests against forestci.

    python -m benchmarks.effects.races [--quick]

The loop is timed on 4 resamples, and its time is scaled up to 999. It calls ``predict_proba`` once
for each changed copy of the resample. Our times are the best of two, and include the refits. Each
race also checks that the two sides agree.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.datasets import make_friedman1
from sklearn.ensemble import RandomForestRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

from resample_sk import BootstrapSE, InfinitesimalJackknife

NUMBERS, LEVELS = ["a", "b", "c", "d", "e"], {"town": list("pqrs"), "plan": list("uvw")}
MODEL = make_pipeline(
    make_column_transformer(
        (make_pipeline(SimpleImputer(), StandardScaler()), NUMBERS),
        (OneHotEncoder(drop="first"), list(LEVELS)),
    ),
    LogisticRegression(),
)


def mixed_frame(n):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(n, len(NUMBERS))), columns=NUMBERS)
    X = X.assign(**{name: rng.choice(levels, n) for name, levels in LEVELS.items()})
    y = X.a - X.b / 2 + (X.town == "q") + rng.logistic(size=n) > 0
    return X.assign(b=X.b.mask(rng.random(n) < 0.05)), y.to_numpy()


def probability(model, X, **changed):
    return model.predict_proba(X.assign(**changed))[:, 1]


def effects_by_hand(model, X):
    found = []
    for name in NUMBERS:
        low, high = (probability(model, X, **{name: X[name] + h}) for h in (-1e-5, 1e-5))
        found.append(np.mean((high - low)[X[name].notna()]) / 2e-5)
    for name, levels in LEVELS.items():
        first, *others = (probability(model, X, **{name: level}).mean() for level in levels)
        found += [other - first for other in others]
    return found


def timed(call, repeats=1):
    """The best time, and the answer."""
    times = []
    for _ in range(repeats):
        start, answer = time.perf_counter(), call()
        times.append(time.perf_counter() - start)
    return min(times), answer


def race_loop(n, n_resamples, n_looped, repeats):
    X, y = mixed_frame(n)
    boot = BootstrapSE(MODEL, n_resamples=n_resamples, random_state=0).fit(X, y)
    draws = np.random.default_rng(0).integers(n, size=(n_looped, n))
    races = {"marginal effects, 7 columns": (boot.marginal_effects, effects_by_hand)}
    for size in (20, 100):
        grid = np.linspace(-2, 2, size)
        races[f"partial dependence, {size} points"] = (
            lambda grid=grid: boot.partial_dependence("a", grid),
            lambda model, X, grid=grid: [probability(model, X, a=a).mean() for a in grid],
        )
    for name, (method, by_hand) in races.items():

        def loop(by_hand=by_hand):
            return [by_hand(clone(MODEL).fit(X.iloc[i], y[i]), X.iloc[i]) for i in draws]

        ours, result = timed(method, repeats)
        np.testing.assert_allclose(result.estimate, by_hand(boot.estimator_, X), atol=1e-6)
        theirs = timed(loop)[0] * n_resamples / n_looped
        yield f"{name}; {n:,} rows, B = {n_resamples}", "a plain loop", theirs, ours


def race_forestci(n, n_trees, sizes, repeats):
    from forestci import random_forest_error

    X, y = make_friedman1(n, noise=1, random_state=0)
    forest = RandomForestRegressor(n_trees, max_features=3, random_state=0).fit(X, y)
    for size in sizes:
        new = make_friedman1(size, random_state=1)[0]

        def by_us(new=new):
            return InfinitesimalJackknife(forest, prefit=True).fit(X, y).predict_se(new)

        def by_them(new=new):
            return random_forest_error(forest, X.shape, new, calibrate=False)

        (ours, se), (theirs, variance) = timed(by_us, repeats), timed(by_them, repeats)
        # They differ only where we raise a variance to its own Monte Carlo error.
        is_same = np.isclose(se**2, variance, rtol=1e-6)
        assert is_same.mean() > 0.1
        assert np.all(is_same | (se**2 > variance))
        yield f"{n_trees:,} trees, {n:,} rows; `predict_se` at {size:,}", "forestci", theirs, ours


def main(is_quick):
    warnings.filterwarnings("ignore", ".* trees are too few")
    if is_quick:
        races = race_loop(200, 50, 1, 1), race_forestci(30, 300, [50], 1)
    else:
        races = race_loop(1000, 999, 4, 2), race_forestci(500, 1000, [200, 5000], 2)
    print("| task | against | its time | ours | times as fast |\n|---|---|---|---|---|")
    for race in races:
        for task, rival, theirs, ours in race:
            cells = (
                task,
                rival,
                f"{theirs:,.{0 if theirs > 10 else 2}f} s",
                f"{ours:.2f} s",
                f"{theirs / ours:.3g}",
            )
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main("--quick" in sys.argv)
