"""The code in the README, the manual and the docstrings runs, and prints what is shown."""

import doctest
import re
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

import resample_sk

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"(?P<skip><!-- not run -->\n+)?^```python\n(?P<code>.*?)^```\n"
    r"(\n```text\n(?P<shown>.*?)^```)?",
    re.DOTALL | re.MULTILINE,
)
NUMBER = re.compile(r"-?\d+\.\d*(?:e[+-]?\d+)?|-?\d+")


def blocks(page):
    return [block for block in BLOCK.finditer(page.read_text("utf-8")) if not block["skip"]]


def assert_same_output(printed, shown):
    """Words must match. Numbers may differ by 2%, or by 1 in their last digit, between versions."""
    words = ["".join(NUMBER.sub("#", text).split()) for text in (printed, shown)]
    assert words[0] == words[1], printed
    for found, expected in zip(NUMBER.findall(printed), NUMBER.findall(shown)):
        last_digit = 10.0 ** -len(expected.partition(".")[2]) if "." in expected else 0
        assert float(found) == pytest.approx(float(expected), rel=0.02, abs=1.01 * last_digit), (
            printed
        )


@pytest.mark.filterwarnings("ignore::resample_sk.exceptions.ResamplingWarning")
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda page: page.name)
def test_page_prints_what_it_shows(page, capsys, tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for block in blocks(page):
        exec(compile(block["code"], page.name, "exec"), namespace)
        printed = capsys.readouterr().out
        if block["shown"] is not None:
            assert_same_output(printed, block["shown"])
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_files_exist(page):
    text = page.read_text("utf-8")
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
    files = re.findall(r"`((?:benchmarks|examples|tests|resample_sk)/[\w/]+\.\w+)`", text)
    missing = [link for link in links if not (page.parent / link).exists()]
    assert missing + [name for name in files if not (ROOT / name).exists()] == []


def test_reference_lists_every_public_name():
    listed = set(re.findall(r"^::: resample_sk\.(\w+)", (ROOT / "docs/api.md").read_text(), re.M))
    assert listed == set(resample_sk.__all__)


@pytest.mark.parametrize(
    "name", [n for n in resample_sk.__all__ if ">>>" in (getattr(resample_sk, n).__doc__ or "")]
)
def test_docstring_example(name):
    text = getattr(resample_sk, name).__doc__
    example = doctest.DocTestParser().get_doctest(text, dict(vars(resample_sk)), name, name, 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0


def test_the_gallery_includes_every_example():
    included = re.findall(r'^--8<-- "(.*)"$', (ROOT / "docs/gallery.md").read_text("utf-8"), re.M)
    assert sorted(ROOT / path for path in included) == sorted((ROOT / "examples").glob("*.py"))
