"""The papers' statistics and populations, in plain numpy. Samples lie along the last axis."""

from functools import cache

import numpy as np


@cache
def trimming_weights(n: int, trim: float) -> np.ndarray:
    """The weight of each order statistic. The two at the ends of the kept part count in part."""
    return np.diff(np.clip(np.arange(n + 1) / n, trim, 1 - trim)) / (1 - 2 * trim)


def trimmed_mean(x: np.ndarray, axis: int = -1) -> np.ndarray:
    return np.sort(x, axis=axis) @ trimming_weights(x.shape[axis], 0.25)


def correlation(y: np.ndarray, z: np.ndarray, axis: int = -1) -> np.ndarray:
    y, z = y - y.mean(axis, keepdims=True), z - z.mean(axis, keepdims=True)
    return (y * z).sum(axis) / np.sqrt((y * y).sum(axis) * (z * z).sum(axis))


def rho_and_phi(y: np.ndarray, z: np.ndarray, axis: int = -1) -> np.ndarray:
    """The correlation, and Fisher's transformation of it."""
    rho = correlation(y, z, axis)
    return np.array([rho, np.arctanh(rho)])


def moments(y: np.ndarray, z: np.ndarray) -> np.ndarray:
    """The five columns whose means give a correlation."""
    return np.column_stack([y, z, y * y, y * z, z * z])


def rho_and_phi_of_means(means: np.ndarray) -> np.ndarray:
    y, z, yy, yz, zz = means
    rho = (yz - y * z) / np.sqrt((yy - y * y) * (zz - z * z))
    return np.array([rho, np.arctanh(rho)])


def normal_pairs(rng: np.random.Generator, trials: int, n: int) -> tuple[np.ndarray, np.ndarray]:
    """Bivariate normal samples, a row to a trial, with true correlation .5."""
    y, noise = rng.standard_normal((2, trials, n))
    return y, 0.5 * y + np.sqrt(0.75) * noise
