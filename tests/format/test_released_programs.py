"""A program written against a release keeps working, and a fixed seed keeps its answer."""

import json
from pathlib import Path

import pytest

from tests.format.cases import CALLS, SCHEMES, assert_same, attributes, make
from tests.format.signatures import parameters, public_objects

FIXTURES = Path(__file__).parents[1] / "fixtures"
RELEASES = sorted((FIXTURES / "signatures").glob("*.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def breaks(released, current):
    """The ways in which a call that suited the released parameters may not suit the current."""
    by_position = [[p for p in each if p[1] in POSITIONAL] for each in (released, current)]
    if by_position[0] != by_position[1][: len(by_position[0])]:
        yield "the positional parameters or their defaults differ"
    defaults = {name: default for name, _, default in current}
    kinds = {kind for _, kind, _ in current}
    for name, kind, default in released:
        if kind == "KEYWORD_ONLY" and defaults.get(name, "absent") != default:
            yield f"{name} is gone, or has another default"
        if kind.startswith("VAR_") and kind not in kinds:
            yield f"{name} is gone"
    known = {name for name, _, _ in released}
    for name, kind, default in current:
        if name not in known and default is None and not kind.startswith("VAR_"):
            yield f"{name} is new and has no default"


@pytest.mark.parametrize("release", RELEASES, ids=lambda file: file.stem)
def test_every_released_call_is_still_valid(release):
    current, found = public_objects(), {}
    for path, released in json.loads(release.read_text()).items():
        if path not in current:
            found[path] = ["it is gone"]
        elif hasattr(current[path], "_fields"):
            assert list(current[path]._fields) == [name for name, _, _ in released], path
        elif released is not None and (problems := [*breaks(released, parameters(current[path]))]):
            found[path] = problems
    assert found == {}


def test_a_changed_signature_is_noticed():
    def released(a, b=1, *, c=2): ...
    def extended(a, b=1, d=0, *, c=2, e=3): ...
    def inserted(a, d=0, b=1, *, c=2): ...
    def redefaulted(a, b=1, *, c=3): ...
    def required(a, b=1, *, c=2, e): ...

    changed = extended, inserted, redefaulted, required
    found = [bool([*breaks(parameters(released), parameters(new))]) for new in changed]
    assert found == [False, True, True, True]


@pytest.mark.parametrize(
    "name", [n for n in {**CALLS, **SCHEMES} if (FIXTURES / "format_1" / f"{n}.json").exists()]
)
def test_a_new_run_has_the_released_attributes(name):
    released = json.loads((FIXTURES / "format_1" / f"{name}.json").read_text())
    held = {key: value for key, value in released.items() if "()" not in key}
    assert_same(attributes(make(name)), held, rtol=1e-6)
