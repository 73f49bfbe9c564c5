"""Efron and Stein (1981): the jackknife variance, less its bias."""

from collections.abc import Iterator

from resample_sk import jackknife
from resample_sk.datasets import load_law_school

from ._experiments import Run, experiment
from ._figures import Figure
from ._statistics import correlation


@experiment("es-5.8", "the jackknife of the law school correlation")
def equation_5_8(run: Run) -> Iterator[Figure]:
    result = jackknife(tuple(load_law_school().data.T), correlation, paired=True)
    yield Figure("estimate", result.estimate, ".776")
    yield Figure("bias", result.bias, ".0065")
    yield Figure("variance", result.se**2, ".0203")
    yield Figure("corrected variance", result.efron_stein_variance(), ".0179")
