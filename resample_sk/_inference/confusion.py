"""Measures of predicted labels, from the confusion matrix of each resample.

A share is NaN where its denominator is 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._typing import Array
from . import columns


class Confusion(NamedTuple):
    """The weight of four kinds of row: for one class, or for each class along the last axis."""

    true_positive: Array
    false_negative: Array
    false_positive: Array
    true_negative: Array

    @property
    def actual(self) -> Array:
        return self.true_positive + self.false_negative

    @property
    def called(self) -> Array:
        return self.true_positive + self.false_positive


def sensitivity(c: Confusion) -> Array:
    """The share of positive rows that are called positive, which is also the recall."""
    return columns.divide(c.true_positive, c.actual)


def specificity(c: Confusion) -> Array:
    """The share of negative rows that are called negative."""
    return columns.divide(c.true_negative, c.true_negative + c.false_positive)


def ppv(c: Confusion) -> Array:
    """The share of the rows called positive that are positive, which is also the precision."""
    return columns.divide(c.true_positive, c.called)


def npv(c: Confusion) -> Array:
    """The share of the rows called negative that are negative."""
    return columns.divide(c.true_negative, c.true_negative + c.false_negative)


def positive_likelihood_ratio(c: Confusion) -> Array:
    """How many times likelier a positive row is to be called positive. It can be infinite."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return sensitivity(c) / (1 - specificity(c))


def negative_likelihood_ratio(c: Confusion) -> Array:
    """The same ratio for being called negative."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return (1 - sensitivity(c)) / specificity(c)


def f_score(c: Confusion, beta: float = 1) -> Array:
    """The harmonic mean of precision and recall, in which recall weighs beta^2 times as much."""
    hits = (1 + beta**2) * c.true_positive
    return columns.divide(hits, hits + beta**2 * c.false_negative + c.false_positive)


def jaccard(c: Confusion) -> Array:
    """The rows that are positive and called so, as a share of those that are either."""
    return columns.divide(c.true_positive, c.actual + c.false_positive)


def accuracy(c: Confusion) -> Array:
    return columns.divide(c.true_positive.sum(axis=-1), c.actual.sum(axis=-1))


def balanced_accuracy(c: Confusion) -> Array:
    """The mean recall of the classes that occur."""
    return columns.mean(sensitivity(c).T)


def cohen_kappa(c: Confusion) -> Array:
    """One less the ratio of the mistakes to those expected by chance."""
    total = c.actual.sum(axis=-1)
    return 1 - columns.divide(total * c.false_negative.sum(axis=-1), _unlike(c.actual, c.called))


def matthews(c: Confusion) -> Array:
    """The correlation of the true and the predicted labels, for any number of classes."""
    covariance = _unlike(c.actual, c.called) - c.actual.sum(axis=-1) * c.false_negative.sum(axis=-1)
    variances = _unlike(c.actual, c.actual) * _unlike(c.called, c.called)
    return columns.divide(covariance, np.sqrt(variances))


def _unlike(one: Array, other: Array) -> Array:
    """The weight of the pairs, one from each tally of the classes, whose classes differ."""
    return np.sum(one * (other.sum(axis=-1, keepdims=True) - other), axis=-1)


def net_benefit(thresholds: Array, true_positive: Array, false_positive: Array) -> Array:
    """The true positives less the false ones at the odds of the threshold (Vickers and Elkin 2006).

    Both are given as shares of all the rows.
    """
    return true_positive - false_positive * thresholds / (1 - thresholds)
