"""Run the code blocks of some pages, and write what they print into the text blocks that follow.

python -m tools.refresh_docs README.md docs/intervals.md
"""

import contextlib
import io
import os
import sys
import tempfile
import warnings
from pathlib import Path

import matplotlib

from tests.test_docs import blocks


def refresh(page: Path) -> None:
    text, namespace, parts, end = page.read_text("utf-8"), {"__name__": "__main__"}, [], 0
    start = Path.cwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # a page may write files
        for block in blocks(page):
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(compile(block["code"], page.name, "exec"), namespace)
            if block["shown"] is not None:
                parts += [text[end : block.start("shown")], printed.getvalue()]
                end = block.end("shown")
        os.chdir(start)
    page.write_text("".join([*parts, text[end:]]), "utf-8")


if __name__ == "__main__":
    matplotlib.use("Agg")
    warnings.simplefilter("ignore")
    for name in sys.argv[1:]:
        refresh(Path(name).resolve())
