"""The sampling error of a mean over out-of-bag rows, averaged over the refits.

The refits' own values vary far more than their mean does: each rests on a third of the rows, and
on the chances of one fit. So the error is found from the units instead. Let D_bu be what unit u
adds to the value of refit b, beyond that value itself; it is 0 if the refit saw the unit. With d_u
the mean of D_bu over the refits, and M_uv the amount by which d_u changes when unit v is left out
of the training data, the variance is

    sum_u d_u^2 + sum_u sum_v M_uv M_vu.

The first term is that of a mean over independent test units. The second is the covariance between
them, since each is also in the others' training data.
"""

from __future__ import annotations

import numpy as np

from .._typing import Array


def between_units(terms: Array, means: Array) -> Array:
    """The second term of the variance, for each component; 0 if it comes out negative.

    ``terms`` is D for some refits, of shape (refits, units, components), with NaN where a refit saw
    the unit. ``means`` is each unit's mean of D over all the refits that did not see it.

    M_uv is a mean over the refits. Its two factors are taken from different refits, so that their
    Monte Carlo errors do not add to the product.
    """
    n_refits, is_unseen = len(terms), ~np.isnan(terms[..., 0])
    found = np.zeros(terms.shape[2])
    if n_refits < 2:
        return found
    left_out = (is_unseen - is_unseen.mean(axis=0)) / is_unseen.mean()
    for j in range(len(found)):
        products = np.where(is_unseen, terms[..., j] - means[:, j], 0) @ left_out.T
        np.fill_diagonal(products, 0)
        found[j] = np.sum(products * products.T) / (n_refits * (n_refits - 1))
    return np.maximum(found, 0)


def widening(unit_effects: Array, between: Array) -> Array:
    """The whole standard error, over the part that comes from the first term."""
    first = np.sum(unit_effects**2, axis=0)
    return np.sqrt(1 + between / np.where(first > 0, first, np.inf))
