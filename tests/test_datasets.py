"""The loaders, against the data and the summaries that the papers print."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import minimize_scalar

from resample_sk.datasets import load_law_school, load_leukemia, load_patch, load_penguins, load_tau

TABLES = [load_law_school, load_patch, load_leukemia]

# Efron (1992), Table 3: each sample, then its trimmed means.
TRIMS = [0, 0.1, 0.2, 0.25, 0.3, 0.4]
TAU = {
    "one": (
        "84.0 84.7 84.7 85.1 85.2 85.2 86.0 86.1 86.7 86.9 87.2 87.8 87.9",
        "85.962 85.947 85.892 85.877 85.846 85.785 86.000",
    ),
    "rho": ("20.5 22.1 22.3 22.3 22.6 24.0", "22.300 22.313 22.322 22.317 22.308 22.300 22.300"),
    # The paper rounds the first two means to two places, and pads them with a zero.
    "pi": ("8.0 9.0 9.9 10.0 10.7 11.7 11.8", "10.16 10.22 10.243 10.221 10.193 10.086 10.000"),
    "e": (
        "13.0 16.0 17.0 17.4 17.6 18.2 18.2 18.3 18.4 18.9 19.0 19.1 20.4 22.4",
        "18.136 18.209 18.240 18.257 18.268 18.264 18.250",
    ),
    "mu": (
        "12.9 15.0 17.1 17.4 17.5 17.6 17.7 17.7 17.8 18.0 18.2 18.3 18.3 18.8 19.4 21.0 22.0 22.0 "
        "22.4",
        "18.374 18.454 18.156 18.066 18.016 18.000 18.000",
    ),
}


def numbers(text):
    return np.array(text.replace("+", "").split(), dtype=float)


def assert_rounds_to(values, printed):
    for value, text in zip(values, printed.split(), strict=True):
        half_a_digit = 0.5 * 10.0 ** -len(text.partition(".")[2])
        assert value == pytest.approx(float(text), abs=half_a_digit + 1e-12)


def trimmed_means(x):
    """Twenty copies of each value make every trim a whole number of them."""
    copies = np.repeat(np.sort(x), 20)
    cuts = [round(trim * len(copies)) for trim in TRIMS]
    return np.array([*(copies[cut : len(copies) - cut].mean() for cut in cuts), np.median(x)])


def test_law_school_is_table_2_1_of_efron_1980():
    school = load_law_school()
    lsat, gpa = school.data.T
    assert school.feature_names == ["LSAT", "GPA"]
    assert_array_equal(lsat, numbers("576 635 558 578 666 580 555 661 651 605 653 575 545 572 594"))
    assert_array_equal(
        gpa, numbers("3.39 3.30 2.81 3.03 3.44 3.07 3.00 3.43 3.36 3.13 3.12 2.74 2.76 2.88 2.96")
    )


def test_law_school_gives_the_printed_correlations():
    data = load_law_school().data
    rho = np.corrcoef(data.T)[0, 1]
    changes = [np.corrcoef(np.delete(data, i, axis=0).T)[0, 1] - rho for i in range(15)]
    printed = "-.013 -.021 -.000 -.045 .004 .008 -.040 -.025 -.000 .042 .009 -.036 -.009 .003"
    assert rho == pytest.approx(0.776, abs=5e-4)
    assert 0.116 <= changes[0] < 0.117  # the paper cuts .1166 short
    assert_rounds_to(changes[1:], printed)


def test_patch_is_section_2_of_efron_1992():
    patch = load_patch()
    printed = "8406 -1200 2342 2601 8187 -2705 8459 1982 4795 -1290 3516 351 4796 -638 10238 -2719"
    y, z = patch.data.T
    assert patch.feature_names == ["y", "z"]
    assert_array_equal(patch.data, numbers(printed).reshape(8, 2))
    assert z.mean() / y.mean() == pytest.approx(-0.071, abs=5e-4)


@pytest.mark.parametrize(
    ("treated", "printed"),
    [
        (1, "6+ 6 6 6 7 9+ 10+ 10 11+ 13 16 17+ 19+ 20+ 22 23 25+ 32+ 32+ 34+ 35+"),
        (0, "1 1 2 2 3 4 4 5 5 8 8 8 8 11 11 12 12 15 17 22 23"),
    ],
)
def test_leukemia_is_section_7_of_efron_and_gong(treated, printed):
    leukemia = load_leukemia()
    rows = [(weeks, relapsed) for weeks, relapsed, group in leukemia.data if group == treated]
    assert leukemia.feature_names == ["weeks", "relapsed", "treated"]
    assert sorted(rows) == sorted(zip(numbers(printed), ["+" not in t for t in printed.split()]))


def test_leukemia_gives_the_printed_cox_estimate():
    weeks, relapsed, treated = load_leukemia().data.T
    at_risk = weeks >= weeks[:, None]

    def deviance(beta):
        score = beta * (1 - treated)
        return relapsed @ (np.log(at_risk @ np.exp(score)) - score)

    assert minimize_scalar(deviance).x == pytest.approx(1.51, abs=5e-3)


@pytest.mark.parametrize("mode", TAU)
def test_tau_is_table_3_of_efron_1992(mode):
    tau = load_tau()
    sample, (values, means) = tau.data[tau.feature_names.index(mode)], TAU[mode]
    assert_array_equal(sample, numbers(values))
    assert_rounds_to(trimmed_means(sample), means)


def test_tau_gives_the_printed_contrast():
    one, *modes = map(trimmed_means, load_tau().data)
    assert (one - sum(modes))[TRIMS.index(0.25)] == pytest.approx(17.016, abs=5e-4)


@pytest.mark.parametrize("load", TABLES)
def test_a_frame_holds_the_same_table(load):
    frame = load(as_frame=True).data
    assert list(frame.columns) == load().feature_names
    assert_array_equal(frame, load().data)


@pytest.mark.parametrize("load", [*TABLES, load_tau])
def test_changing_the_data_does_not_change_the_next_load(load):
    first = load().data[0]
    before = first.copy()
    first[:] = -1
    assert_array_equal(load().data[0], before)


def test_penguins_have_the_published_counts_and_gaps():
    frame = load_penguins().data
    counts = frame["species"].value_counts().to_dict()
    assert counts == {"Adelie": 152, "Gentoo": 124, "Chinstrap": 68}
    assert frame.isna().sum().tolist() == [0, 0, 2, 2, 2, 2, 11, 0]
