"""Files that each release saved still open, and give the answers that they gave then."""

import json
import pickle
from pathlib import Path

import pytest
import sklearn

from tests.format.cases import REAL, answers, assert_same, attributes

FIXTURES = Path(__file__).parents[1] / "fixtures"
FILES = sorted(FIXTURES.glob("format_*/*.pkl"))

# Other libraries round otherwise, and second differences magnify that.
RTOL = 1e-6


def opened(file):
    return pickle.loads(file.read_bytes()), json.loads(file.with_suffix(".json").read_text())


def each(files):
    return pytest.mark.parametrize("file", files, ids=lambda f: f"{f.parent.name}-{f.stem}")


def test_the_fixtures_are_there():
    first = {file.stem for file in FILES if file.parent.name == "format_1"}
    assert {"BootstrapSE", "bootstrap", "Wild", "least_squares", "logistic", "tree"} <= first


@each([file for file in FILES if file.stem not in REAL])
def test_every_answer_stands_under_any_scikit_learn(file):
    found, expected = opened(file)
    assert_same(answers(found), expected, RTOL)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@each([file for file in FILES if file.stem in REAL])
def test_real_estimators_refit_under_their_own_scikit_learn_and_are_read_under_others(file):
    found, expected = opened(file)
    saved_under = json.loads((file.parent / "versions.json").read_text())["scikit-learn"]
    if saved_under == sklearn.__version__:
        assert_same(answers(found), expected, RTOL)
    else:
        held = {key: value for key, value in expected.items() if "()" not in key}
        assert_same(attributes(found), held, RTOL)
