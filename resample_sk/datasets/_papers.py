"""Loaders. Each returns a ``Bunch`` of fresh arrays, with its source in ``DESCR``."""

from typing import Any

import numpy as np
from sklearn.utils import Bunch


def load_law_school(*, as_frame: bool = False) -> Bunch:
    """Average LSAT and GPA of the 1973 entering classes of 15 American law schools.

    Parameters
    ----------
    as_frame : bool, default=False
        Return ``data`` as a pandas frame.

    Returns
    -------
    Bunch
        ``data`` of shape (15, 2), ``feature_names`` and ``DESCR``.
    """
    columns = {
        "LSAT": [576, 635, 558, 578, 666, 580, 555, 661, 651, 605, 653, 575, 545, 572, 594],
        "GPA": [
            3.39, 3.30, 2.81, 3.03, 3.44, 3.07, 3.00, 3.43,
            3.36, 3.13, 3.12, 2.74, 2.76, 2.88, 2.96,
        ],
    }  # fmt: skip
    return _table(
        columns,
        as_frame,
        "Average LSAT score and undergraduate GPA of the 1973 entering classes of 15 American "
        "law schools. Their correlation is .776. From Efron (1980), The Jackknife, the Bootstrap, "
        "and Other Resampling Plans, Table 2.1.",
    )


def load_patch(*, as_frame: bool = False) -> Bunch:
    """A bioequivalence trial of a hormone patch on 8 patients.

    Parameters
    ----------
    as_frame : bool, default=False
        Return ``data`` as a pandas frame.

    Returns
    -------
    Bunch
        ``data`` of shape (8, 2), ``feature_names`` and ``DESCR``. Column ``y`` is the approved
        compound less the placebo, and ``z`` the new compound less the approved one.
    """
    columns = {
        "y": [8406, 2342, 8187, 8459, 4795, 3516, 4796, 10238],
        "z": [-1200, 2601, -2705, 1982, -1290, 351, -638, -2719],
    }
    return _table(
        columns,
        as_frame,
        "Blood levels of a hormone in 8 patients: y is the approved compound less the placebo, z "
        "the new compound less the approved one. The statistic of interest is mean(z) / mean(y) = "
        "-.071. From Efron (1992), Jackknife-after-bootstrap standard errors and influence "
        "functions, section 2.",
    )


def load_leukemia(*, as_frame: bool = False) -> Bunch:
    """Remission times of 42 leukemia patients, half of them treated, some censored.

    Parameters
    ----------
    as_frame : bool, default=False
        Return ``data`` as a pandas frame.

    Returns
    -------
    Bunch
        ``data`` of shape (42, 3), ``feature_names`` and ``DESCR``. The columns are ``weeks``,
        ``relapsed`` (0 where the time is censored) and ``treated``.
    """
    relapsed = [6, 6, 6, 7, 10, 13, 16, 22, 23]
    censored = [6, 9, 10, 11, 17, 19, 20, 25, 32, 32, 34, 35]
    control = [1, 1, 2, 2, 3, 4, 4, 5, 5, 8, 8, 8, 8, 11, 11, 12, 12, 15, 17, 22, 23]
    columns = {
        "weeks": relapsed + censored + control,
        "relapsed": [1] * len(relapsed) + [0] * len(censored) + [1] * len(control),
        "treated": [1] * (len(relapsed) + len(censored)) + [0] * len(control),
    }
    return _table(
        columns,
        as_frame,
        "Weeks of remission of 21 treated and 21 control leukemia patients; relapsed is 0 where "
        "the time is censored. The data of Cox (1972), Table 1, as given by Efron and Gong (1983), "
        "A leisurely look at the bootstrap, the jackknife, and cross-validation, section 7.",
    )


def load_tau() -> Bunch:
    """Five independent samples of measured decay rates of the tau particle.

    Returns
    -------
    Bunch
        ``data``, a tuple of five arrays that can go straight to ``bootstrap``; ``feature_names``,
        the decay mode of each; and ``DESCR``.
    """
    samples = {
        "one": [84.0, 84.7, 84.7, 85.1, 85.2, 85.2, 86.0, 86.1, 86.7, 86.9, 87.2, 87.8, 87.9],
        "rho": [20.5, 22.1, 22.3, 22.3, 22.6, 24.0],
        "pi": [8.0, 9.0, 9.9, 10.0, 10.7, 11.7, 11.8],
        "e": [13.0, 16.0, 17.0, 17.4, 17.6, 18.2, 18.2, 18.3, 18.4, 18.9, 19.0, 19.1, 20.4, 22.4],
        "mu": [
            12.9, 15.0, 17.1, 17.4, 17.5, 17.6, 17.7, 17.7, 17.8, 18.0,
            18.2, 18.3, 18.3, 18.8, 19.4, 21.0, 22.0, 22.0, 22.4,
        ],
    }  # fmt: skip
    return Bunch(
        data=tuple(np.array(values) for values in samples.values()),
        feature_names=list(samples),
        DESCR="Percentages of tau decays into one charged particle, and into each of its four "
        "main modes, as measured by separate experiments. The contrast of interest is the first "
        "less the sum of the others. The data of Hayes, Perl and Efron (1989), as given by Efron "
        "(1992), Jackknife-after-bootstrap standard errors and influence functions, Table 3. As "
        "there, an outlying value of 35.0 for mu is left out.",
    )


def _table(columns: dict[str, Any], as_frame: bool, description: str) -> Bunch:
    data: Any = np.column_stack(list(columns.values())).astype(float)
    if as_frame:
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError("as_frame=True needs pandas: pip install pandas") from error

        data = pd.DataFrame(data, columns=list(columns))
    return Bunch(data=data, feature_names=list(columns), DESCR=description)
