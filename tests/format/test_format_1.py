"""Files that the first release saved still open, and give the answers that they gave then."""

import json
import pickle
from pathlib import Path

import pytest
import sklearn

from tests.format.cases import REAL, answers, assert_same, attributes

FOLDER = Path(__file__).parents[1] / "fixtures" / "format_1"
NAMES = sorted(file.stem for file in FOLDER.glob("*.pkl"))
# Other libraries round otherwise, and second differences magnify that.
RTOL = 1e-6


def opened(name):
    expected = json.loads((FOLDER / f"{name}.json").read_text())
    return pickle.loads((FOLDER / f"{name}.pkl").read_bytes()), expected


def test_the_fixtures_are_there():
    assert {"BootstrapSE", "bootstrap", "Wild", *REAL} <= set(NAMES)


@pytest.mark.parametrize("name", [name for name in NAMES if name not in REAL])
def test_every_answer_stands_under_any_scikit_learn(name):
    found, expected = opened(name)
    assert_same(answers(found), expected, RTOL)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("name", REAL)
def test_real_estimators_refit_under_their_own_scikit_learn_and_are_read_under_others(name):
    found, expected = opened(name)
    if json.loads((FOLDER / "versions.json").read_text())["scikit-learn"] == sklearn.__version__:
        assert_same(answers(found), expected, RTOL)
    else:
        held = {key: value for key, value in expected.items() if "()" not in key}
        assert_same(attributes(found), held, RTOL)
