"""The evidence for the causes of disagreement with Efron (1980), without the library.

Run ``python -m benchmarks.papers.traces``.
"""

from itertools import combinations

import numpy as np
from scipy import integrate, special, stats

from ._discriminant import training_set
from ._statistics import normal_pairs, rho_and_phi, trimming_weights


def trimmed_mean_of_exponentials(n: int = 15) -> float:
    """The exact SD: the gaps between order statistics are independent exponentials."""
    weight_of_gap = np.cumsum(trimming_weights(n, 0.25)[::-1])[::-1]
    return np.linalg.norm(weight_of_gap / np.arange(n, 0, -1))


def trimmed_mean_of_normals(n: int = 15) -> float:
    """The SD, by integrating over the joint density of each two order statistics."""
    x, step = np.linspace(-6, 6, 1501, retstep=True)
    below, mass = stats.norm.cdf(x), stats.norm.pdf(x) * step
    between = np.maximum(below - below[:, None], 0)
    ordered = np.triu(np.ones_like(between)) - np.eye(len(x)) / 2
    weights = trimming_weights(n, 0.25)
    kept = np.flatnonzero(weights)
    variance = sum(
        weights[i] ** 2 * (x * x * mass) @ stats.beta.pdf(below, i + 1, n - i) for i in kept
    )
    for i, j in combinations(kept, 2):
        ways = special.factorial(n) / special.factorial([i, j - i - 1, n - j - 1]).prod()
        lower, upper = x * mass * below**i, x * mass * (1 - below) ** (n - j - 1)
        product = ways * lower @ (between ** (j - i - 1) * ordered) @ upper
        variance += 2 * weights[i] * weights[j] * product
    return np.sqrt(variance)


def correlation_of_normals(n: int = 14, rho: float = 0.5) -> float:
    """The SD, by integrating over the exact density."""

    def moment(r: float, k: int) -> float:
        series = special.hyp2f1(0.5, 0.5, n - 0.5, (1 + rho * r) / 2)
        return r**k * (1 - r * r) ** (n / 2 - 2) * (1 - rho * r) ** (1.5 - n) * series

    total, first, second = (integrate.quad(moment, -1, 1, args=k)[0] for k in range(3))
    return np.sqrt(second / total - (first / total) ** 2)


def log_ratio(rng: np.random.Generator) -> tuple[float, float]:
    """The SD for z = G^2 / 2, and the error of an estimate of it from 100 trials."""
    shape = (2000, 100, 10)
    values = np.log((rng.exponential(size=shape) ** 2 / 2).mean(-1) / rng.random(shape).mean(-1))
    return values.std(), values.std(axis=1, ddof=1).std()


def uniform_smoothing(rng: np.random.Generator, half_width: float) -> np.ndarray:
    """The SD over trials of phi's standard error, from 128 resamples and from 512."""
    errors = []
    for rows in np.stack(normal_pairs(rng, 2000, 14), axis=-1):
        root = np.linalg.cholesky(np.cov(rows.T, ddof=0)).T
        noise = rng.uniform(-half_width, half_width, (512, 14, 2)) @ root
        phi = rho_and_phi(*(rows[rng.integers(14, size=(512, 14))] + 0.5 * noise).T, axis=0)[1]
        errors.append([phi[:128].std(ddof=1), phi.std(ddof=1)])
    return np.std(errors, axis=0, ddof=1)


def singular_discriminants(rng: np.random.Generator) -> list[float]:
    """One trial's share of singular resamples, and its SD of excess under three ways with them."""
    X, y = training_set(rng, 5)
    counts = rng.multinomial(14, np.full(14, 1 / 14), 200)
    counts = counts[(counts @ y) % 14 > 0]
    first, second = ((counts * member) @ X / (counts @ member)[:, None] for member in (1 - y, y))
    centred = X - np.where(y[:, None] == 1, second[:, None], first[:, None])
    pooled = np.einsum("bi,bij,bik->bjk", counts, centred, centred) / 14

    def excess(inverses: np.ndarray) -> np.ndarray:
        slopes = np.einsum("bjk,bk->bj", inverses, second - first)
        scores = np.einsum("bij,bj->bi", X - (first + second)[:, None] / 2, slopes)
        return np.mean((1 - counts) * ((scores > 0) != y), axis=1)

    singular = np.count_nonzero(counts, axis=1) < 5 + 2
    careful = excess(np.linalg.pinv(pooled, 1e-10, hermitian=True))
    careless = excess(np.linalg.inv(pooled + 1e-7 * rng.standard_normal(pooled.shape)))
    return [singular.mean(), *(e.std(ddof=1) for e in (careful, careful[~singular], careless))]


def main() -> None:
    rng = np.random.default_rng(0)
    findings = {
        "3.1 true SD: normal, exponential": [
            trimmed_mean_of_normals(),
            trimmed_mean_of_exponentials(),
        ],
        "3.2 true SD, and its error from 100 trials": log_ratio(rng),
        "3.3 true SD of rho": [correlation_of_normals()],
        "5.2 lines 4 and 5, noise of the stated covariance": uniform_smoothing(rng, np.sqrt(3)),
        "5.2 lines 4 and 5, noise of a third of it": uniform_smoothing(rng, 1),
        "7.2 share singular; SD with pseudo-inverse, without them, with rounding noise": np.mean(
            [singular_discriminants(rng) for _ in range(2000)], axis=0
        ),
    }
    for label, values in findings.items():
        print(f"Table {label}:", *(f"{value:.4f}" for value in values))


if __name__ == "__main__":
    main()
