"""Which trimmed mean suits the tau data, and do the data really say so? (Efron 1992, section 4)

The quantity of interest is a decay rate less the sum of four others, each measured by its own set
of experiments. One bootstrap gives the variance at every trim. The jackknife-after-bootstrap then
puts standard errors on the differences between those variances, from the same resamples.
"""

import numpy as np

from resample_sk import bootstrap
from resample_sk.datasets import load_tau

TRIMS = np.array([0, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5])
CHOSEN = 3  # the paper's choice, 25%
OTHERS = np.delete(np.arange(len(TRIMS)), CHOSEN)


def trimmed_means(x):
    """At each trim, counting the two end points in part. A trim of .5 is the median."""
    trims = np.minimum(TRIMS, 0.5 - 1e-6)[:, None]
    weights = np.diff(np.clip(np.arange(len(x) + 1) / len(x), trims, 1 - trims))
    return weights @ np.sort(x) / weights.sum(axis=1)


def contrast(one, *modes):
    return trimmed_means(one) - sum(map(trimmed_means, modes))


def excess_variances(replicates):
    variances = replicates.var(axis=0, ddof=1)
    return variances[OTHERS] - variances[CHOSEN]


result = bootstrap(load_tau().data, contrast, n_resamples=10_000, random_state=0)
excess = result.jackknife_after_bootstrap(excess_variances)
estimates, variances = result.estimate, result.se**2

print("trim  estimate  variance  less the first")
print(f"{TRIMS[CHOSEN]:4.0%}  {estimates[CHOSEN]:8.3f}  {variances[CHOSEN]:8.3f}")
for k, value, se in zip(OTHERS, excess.value, excess.se):
    print(f"{TRIMS[k]:4.0%}  {estimates[k]:8.3f}  {variances[k]:8.3f}  {value:+.3f} +- {se:.3f}")

gap = np.max(np.abs(excess.value) / excess.se)
verdict = "the data do not single out one trim" if gap < 2 else "the trim matters"
print(f"\nThe largest gap is {gap:.1f} standard errors, so {verdict}.")
