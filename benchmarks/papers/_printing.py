"""The tables that a run prints."""

import textwrap

from ._experiments import Experiment
from ._figures import Figure

HEADER = ("figure", "ours", "MC error", "published", "MC error", "")


def comparison(experiment: Experiment, figures: list[Figure]) -> str:
    """An experiment's figures, with the causes of their disagreements as footnotes."""
    causes = list(dict.fromkeys(f.cause for f in figures if f.cause and not f.agrees))
    rows = [(*_numbers(f), _verdict(f, causes)) for f in figures]
    notes = [
        textwrap.fill(f"[{k}] {cause.source}: {cause.evidence}", 100, subsequent_indent="    ")
        for k, cause in enumerate(causes, start=1)
    ]
    return "\n".join([f"{experiment.name}: {experiment.title}", _align([HEADER, *rows]), *notes])


def tally(results: dict[str, list[Figure]]) -> str:
    """How many figures of each experiment agree."""
    everything = [figure for figures in results.values() for figure in figures]
    rows = [
        (name, str(len(figures)), str(sum(f.agrees for f in figures)), "")
        for name, figures in {**results, "all": everything}.items()
    ]
    return _align([("experiment", "figures", "agree", ""), *rows])


def _numbers(figure: Figure) -> tuple[str, ...]:
    def show(value: float) -> str:
        return f"{value:.{figure.decimals + 1}f}"

    ours, theirs = (show(e) if e else "-" for e in (figure.our_error, figure.their_error))
    return figure.label, show(figure.ours), ours, figure.published, theirs


def _verdict(figure: Figure, causes: list) -> str:
    if figure.agrees:
        return "agrees"
    return f"DIFFERS [{causes.index(figure.cause) + 1}]" if figure.cause else "DIFFERS, unexpected"


def _align(rows: list[tuple[str, ...]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join(
        "  ".join(
            [row[0].ljust(widths[0]), *map(str.rjust, row[1:-1], widths[1:-1]), row[-1]]
        ).rstrip()
        for row in rows
    )
