"""How often the bands of `bootstrap_curve` hold the true ROC curve.

    python -m benchmarks.roc_band_coverage

Each trial draws a test set from a law whose curve is known, and asks for the default 95% bands on
the default grid. The simultaneous band succeeds if it holds the truth at every point.
"""

import argparse
import warnings

import numpy as np
from scipy.special import ndtr, ndtri

from resample_sk import bootstrap_curve
from resample_sk.exceptions import ResamplingWarning


def normal(n, prevalence, shift, spread=1.0, cluster_size=1):
    """Negative scores are standard normal. Half of the variance belongs to a row's cluster."""

    def draw(rng):
        y, groups = rng.random(n) < prevalence, np.arange(n) // cluster_size
        noise = (rng.normal(size=n) + rng.normal(size=n)[groups]) / np.sqrt(2)
        return y, np.where(y, shift + spread * noise, noise), groups if cluster_size > 1 else None

    return draw, lambda rate: ndtr((shift + ndtri(rate)) / spread)


def exponential(n, prevalence, ratio):
    def draw(rng):
        y = rng.random(n) < prevalence
        return y, rng.exponential(np.where(y, ratio, 1)), None

    return draw, lambda rate: rate ** (1 / ratio)


SETTINGS = {
    "200 rows, half positive, normal scores 1.5 apart": normal(200, 0.5, 1.5),
    "400 rows, a quarter positive, whose scores spread 1.5 times as far": normal(
        400, 0.25, 1.2, 1.5
    ),
    "500 rows, half positive, exponential scores with means 1 and 3": exponential(500, 0.5, 3),
    "1,000 rows, a tenth positive, normal scores 1 apart": normal(1000, 0.1, 1),
    "100 clusters of 4 rows, half positive, correlation 0.5": normal(400, 0.5, 1, cluster_size=4),
    "80 rows, half positive, normal scores 1.2 apart": normal(80, 0.5, 1.2),
    "300 rows, a fifth positive, normal scores 0.5 apart": normal(300, 0.2, 0.5),
    "3,000 rows, 30% positive, exponential scores with means 1 and 2": exponential(3000, 0.3, 2),
}


def trial(draw, true_curve, rng, n_resamples):
    """Whether the simultaneous band holds the whole curve, and the share of points held singly."""
    y, scores, groups = draw(rng)
    result = bootstrap_curve(y, scores, groups=groups, n_resamples=n_resamples, random_state=rng)
    truth = true_curve(result.grid)
    together, singly = (
        (low <= truth) & (truth <= high)
        for low, high in (result.confidence_interval(simultaneous=way) for way in (True, False))
    )
    return together.all(), singly.mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "settings", nargs="*", type=int, help="their numbers, from 0; by default all"
    )
    parser.add_argument("--trials", type=int, default=2000)
    parser.add_argument("--resamples", type=int, default=999)
    parser.add_argument("--quick", action="store_true", help="only show that it runs")
    arguments = parser.parse_args()
    trials = 3 if arguments.quick else arguments.trials
    warnings.simplefilter("ignore", ResamplingWarning)
    print("| test set | simultaneous | pointwise |\n|---|---:|---:|")
    for number, (name, setting) in enumerate(SETTINGS.items()):
        if arguments.settings and number not in arguments.settings:
            continue
        rng = np.random.default_rng([2007, number])
        found = [trial(*setting, rng, arguments.resamples) for _ in range(trials)]
        together, singly = np.mean(found, axis=0)
        print(f"| {name} | {together:.1%} | {singly:.1%} |", flush=True)
    print(f"\n{trials:,} trials each, B = {arguments.resamples:,}.")


if __name__ == "__main__":
    main()
