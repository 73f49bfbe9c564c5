"""The warnings of a comparison."""

from __future__ import annotations


def inherited_notes(of_a: list[str], of_b: list[str]) -> list[str]:
    """The warnings of the two results, each saying whose it is unless both have it."""
    return [
        *(str(note) if note in of_b else f"For a: {note}" for note in of_a),
        *(f"For b: {note}" for note in of_b if note not in of_a),
    ]
