"""``delta_method``."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from resample_sk import delta_method
from tests.oracles import PATCH


def test_parametric_delta_method():
    """For Poisson counts, log(mean) has variance 1 / total and bias -1 / (2 total)."""
    counts = np.array([3.0, 0, 1, 9, 2, 2, 40, 1])
    result = delta_method(counts, np.log, covariance=counts.mean())
    assert_allclose([result.se**2, result.bias], [1 / 58, -1 / 116], rtol=1e-7)
    assert "alone gives" not in repr(result.summary())


def test_delta_method_of_a_vector_with_labels():
    frame = pd.DataFrame(PATCH, index=list("abcdefgh"))
    result = delta_method(frame, lambda m: {"sum": m[0] + m[1], "gap": m[0] - m[1]})
    combined = PATCH @ [[1, 1], [1, -1]]
    assert_allclose(result.covariance, np.cov(combined.T, ddof=0) / 8)
    assert result.influence.loc["c", "gap"] == pytest.approx(combined[2, 1] - combined[:, 1].mean())


@pytest.mark.parametrize(
    ("values", "covariance", "message"),
    [
        ([1.0, np.nan, 2.0], None, "finite numbers"),
        ([[1.0, 2.0]], None, "at least two rows"),
        (PATCH, np.eye(3), r"shape \(2, 2\)"),
        (PATCH, [[1, 2], [2, 1]], "positive semi-definite"),
    ],
)
def test_delta_method_refuses(values, covariance, message):
    with pytest.raises(ValueError, match=message):
        delta_method(values, np.sum, covariance=covariance)
