"""Run each script in ``examples/``, and write docs/gallery.md with its output and pictures.

python -m tools.gallery
"""

import ast
import contextlib
import io
import os
import runpy
import tempfile
import warnings
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt

ROOT = Path(__file__).parents[1].resolve()
PICTURES = ROOT / "docs" / "images" / "gallery"
HEAD = """# Gallery

Here is each script in `examples/`, with what it prints and draws. `make examples` runs them all.
"""


def output_of(script: Path) -> tuple[str, list[str]]:
    """What the script prints, and the names of the files that its figures are saved in."""
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # a script may write files
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            runpy.run_path(str(script), run_name="__main__")
        os.chdir(ROOT)
    names = [f"{script.stem}_{number}.png" for number in plt.get_fignums()]
    for number, name in zip(plt.get_fignums(), names):
        plt.figure(number).savefig(PICTURES / name, dpi=90, bbox_inches="tight")
    plt.close("all")
    return printed.getvalue().strip("\n"), names


def section(script: Path) -> str:
    title, _, about = (ast.get_docstring(ast.parse(script.read_text())) or "").partition("\n")
    path, (printed, pictures) = f"examples/{script.name}", output_of(script)
    parts = [
        f"## {title.rstrip('.')}",
        f"{about.strip()} The script is `{path}`.".strip(),
        f'```py\n--8<-- "{path}"\n```',  # mkdocs puts the script here
        f"```text\n{printed}\n```",
        *(f"![A figure from {script.name}](images/gallery/{name})" for name in pictures),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    matplotlib.use("Agg")
    warnings.filterwarnings("ignore", ".*non-interactive")
    PICTURES.mkdir(exist_ok=True)
    scripts = sorted((ROOT / "examples").glob("*.py"), key=lambda s: (s.stem != "demo", s.stem))
    (ROOT / "docs" / "gallery.md").write_text("\n".join([HEAD, *map(section, scripts)]), "utf-8")
