"""Efron and Stein (1981): the jackknife variance, less its bias."""

from collections.abc import Iterator

from resample_sk import jackknife
from resample_sk.datasets import load_law_school

from ._experiments import Run, experiment
from ._figures import Cause, Figure
from ._statistics import correlation

LOST_SIGN = Cause(
    "paper",
    "The minus sign is missing. Efron (1980, section II.5) prints -.007 for the same bias, and the "
    "deleted-point values of its Table 2.1 sum to a negative number.",
)


@experiment("es-5.8", "the jackknife of the law school correlation")
def equation_5_8(run: Run) -> Iterator[Figure]:
    result = jackknife(tuple(load_law_school().data.T), correlation, paired=True)
    yield Figure("estimate", result.estimate, ".776")
    yield Figure("bias", result.bias, ".0065").because(LOST_SIGN)
    yield Figure("variance", result.se**2, ".0203")
    yield Figure("corrected variance", result.efron_stein_variance(), ".0179")
