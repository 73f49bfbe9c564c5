"""Following columns through fitted transformers, to learn what each output column is."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sklearn.compose import ColumnTransformer
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import FeatureUnion, Pipeline

from ..._inference.matching import match_columns
from ..._typing import Estimator
from ..known import columns as known
from ..known import components
from ..known.composites import active_steps, is_estimator, name_of
from .claims import is_misnamed
from .probe import Output, Probe, output_of, transformed
from .unions import branches, prefixed

_OTHER_INPUTS = ("made from other inputs",)


class Column(NamedTuple):
    """One column of one fit. Two fits' columns are comparable if their names and meanings agree.

    Attributes
    ----------
    kept
        False once a selector has dropped the column.
    meaning
        What the name does not say, such as the reference level of a dummy.
    sign, shifted
        A sign of -1 marks the full fit's component, flipped. ``shifted`` says that a later step
        has then given it another origin too.
    anonymous
        A step gave no names, so this one is ours: it serves for matching, and is never shown.
    """

    name: str
    kept: bool = True
    meaning: tuple[Any, ...] = ()
    sign: float = 1.0
    shifted: bool = False
    anonymous: bool = False


class Place(NamedTuple):
    """Where a step stands in its model.

    Attributes
    ----------
    path
        The positions and names that lead to it. The same path leads to it in every refit.
    reader
        The step that reads its outputs; or else their number, if that is known.
    get_input
        Computes what the step is given, for a few rows. Only the full fit's is ever called.
    """

    path: tuple[Any, ...]
    reader: Any
    get_input: Callable[[], Any]


@dataclass
class Reference:
    """A step of the full fit, with its columns.

    Attributes
    ----------
    is_misnamed
        Its columns are not those that its parent class, or its ``get_support``, would give.
    """

    step: Estimator
    inputs: list[Column]
    outputs: list[Column] = field(default_factory=list)
    probe: Probe | None = None
    is_misnamed: bool = False


class Tracer:
    """Traces one fit. A refit is traced against the ``references`` that the full fit left.

    Attributes
    ----------
    reads_codes
        Whether it matters which number an ordinal encoder gives each level.
    selects
        Whether a selector was met.
    unmatched
        The steps whose outputs could not be matched with the full fit's.
    """

    def __init__(self, reads_codes: bool, references: dict[Any, Reference] | None = None) -> None:
        self.reads_codes, self.is_full_fit = reads_codes, references is None
        self.references = {} if references is None else references
        self.selects = False
        self.unmatched: list[str] = []

    def chain(
        self, steps: Sequence[Estimator], columns: list[Column], place: Place
    ) -> list[Column]:
        """The columns that come out of these steps, one after another."""
        for number, step in enumerate(steps):
            reader = steps[number + 1] if number + 1 < len(steps) else place.reader
            get_input = partial(_after, steps[:number], place.get_input)
            columns = self._step(step, columns, Place((*place.path, number), reader, get_input))
        return columns

    def _step(self, step: Estimator, columns: list[Column], place: Place) -> list[Column]:
        if not is_estimator(step) or known.does_nothing(step):
            return columns
        if known.keeps_columns(step):
            shifts = known.flips_about_a_constant(step)
            return [c._replace(shifted=True) if shifts and c.sign < 0 else c for c in columns]
        if self.is_full_fit and is_misnamed(step, place.get_input):
            self.references[place.path] = Reference(step, _kept(columns), is_misnamed=True)
        reference = self.references.get(place.path)
        if reference is not None and reference.is_misnamed and type(reference.step) is type(step):
            return self._unknown(step, columns, None, place, reference)
        if isinstance(step, Pipeline):
            return self.chain([inner for _, inner in active_steps(step)], columns, place)
        if isinstance(step, ColumnTransformer | FeatureUnion):
            return self._side_by_side(step, _kept(columns), place)
        if hasattr(step, "get_support") and not isinstance(step, FrozenEstimator):
            self.selects = True
            self._check_selector(step, columns, place)
            support = iter(step.get_support())
            return [c._replace(kept=bool(next(support))) if c.kept else c for c in columns]
        if known.gives_codes(step) and not self.reads_codes:
            return columns
        if self.is_full_fit:
            self.references[place.path] = Reference(step, _kept(columns))
        reference = self.references.get(place.path)
        if reference is not None and type(reference.step) is not type(step):
            reference = None  # a search chose another kind of step
        names = _names_out(step, _kept(columns))
        if names is not None and components.is_alignable(step):
            return _components(step, _kept(columns), names, reference)
        if known.is_stateless(step) or (known.is_known(step) and names is not None):
            return _by_label(step, columns, names, place.reader, reference)
        return self._unknown(step, columns, names, place, reference)

    def _check_selector(self, step: Estimator, columns: list[Column], place: Place) -> None:
        """A selector with a transform of its own may keep the order in one fit and not another."""
        if known.selects_in_order(step):
            return
        if self.is_full_fit:
            probe = Probe.of(step, place.get_input)
            self.references[place.path] = Reference(step, _kept(columns), probe=probe)
            return
        reference = self.references.get(place.path)
        probe = reference.probe if reference and reference.inputs == _kept(columns) else None
        if probe is not None and is_misnamed(step, lambda: probe.X):
            self.unmatched.append(name_of(step))

    def _side_by_side(self, step: Estimator, inputs: list[Column], place: Place) -> list[Column]:
        outputs = []
        for branch in branches(step, len(inputs)):
            get_input = partial(branch.input_from, place.get_input)
            own = Place((*place.path, branch.name), branch.width, get_input)
            traced = self._step(branch.member, [inputs[j] for j in branch.positions], own)
            outputs += [c._replace(name=prefixed(step, branch.name, c.name)) for c in traced]
        return outputs

    def _unknown(
        self,
        step: Estimator,
        columns: list[Column],
        names: list[str] | None,
        place: Place,
        reference: Reference | None,
    ) -> list[Column]:
        """The outputs of a step of unknown class: as it labels them, corrected by their values."""
        output = None
        if reference is not None and self.is_full_fit:
            reference.probe = Probe.of(step, place.get_input)
            output = reference.probe.output if reference.probe else None
        elif reference is not None and reference.probe and _kept(columns) == reference.inputs:
            output = output_of(step, reference.probe.X)
        reader = place.reader if output is None else output.values.shape[1]
        if output is not None:
            names = output.labels or (names if len(names or ()) == reader else None)
        labelled = _by_label(step, columns, names, reader, reference)
        if reference is not None and self.is_full_fit:
            reference.outputs = labelled
            return labelled
        is_certain = names is not None and reference is not None
        if reference is not None and output is not None:
            labelled, is_certain = self._by_value(labelled, output, reference)
        if not is_certain:
            has_no_names = names is None and not (reference and reference.is_misnamed)
            hint = ", which has neither get_feature_names_out nor get_support," * has_no_names
            self.unmatched.append(name_of(step) + hint)
        return labelled

    def _by_value(
        self, labelled: list[Column], output: Output, reference: Reference
    ) -> tuple[list[Column], bool]:
        """Give each output the identity of the full fit's column that it equals or follows."""
        assert reference.probe is not None
        own, theirs = _kept(labelled), _kept(reference.outputs)
        places = {key: k for k, key in enumerate(keys_of(theirs))}
        expected = np.array([places.get(key, -1) for key in keys_of(own)], dtype=int)
        inputs = {column.name for column in reference.inputs}
        keeps_name = np.array([c.name in inputs and not c.anonymous for c in own], dtype=bool)
        partners, is_certain = match_columns(
            output.values, reference.probe.output.values, expected, keeps_name
        )
        if not self.reads_codes and keeps_name.all() and np.array_equal(partners, expected):
            is_certain = len(own) == len(theirs)
        if np.array_equal(partners, np.arange(len(theirs))):
            return reference.outputs, is_certain
        matched = [theirs[k] if k >= 0 else Column(f"{c.name}?") for c, k in zip(own, partners)]
        return matched + [c for c in labelled if not c.kept], is_certain


def keys_of(columns: list[Column]) -> list[tuple[str, int]]:
    """The columns' names, made distinct by counting repeats."""
    seen: dict[str, int] = {}
    keys = []
    for column in columns:
        seen[column.name] = seen.get(column.name, -1) + 1
        keys.append((column.name, seen[column.name]))
    return keys


def _kept(columns: list[Column]) -> list[Column]:
    return [column for column in columns if column.kept]


def _after(steps: Sequence[Estimator], get_input: Callable[[], Any]) -> Any:
    return transformed(list(steps), get_input())


def _components(
    step: Estimator, inputs: list[Column], names: list[str], reference: Reference | None
) -> list[Column]:
    """Each component takes the name of its partner in the full fit, and notes any flip."""
    if reference is None:
        return [Column(name, meaning=_OTHER_INPUTS) for name in names]
    places = {key: k for k, key in enumerate(keys_of(reference.inputs))}
    shared = [(j, places[key]) for j, key in enumerate(keys_of(inputs)) if key in places]
    own, theirs = np.array(shared, dtype=int).reshape(-1, 2).T
    flips = np.array([inputs[j].sign for j in own])
    same = (own, theirs, flips) if inputs != reference.inputs else ()
    partners, signs = components.match(step, reference.step, *same)
    labels = _names_out(reference.step, []) or []
    return [
        Column(labels[partner], sign=sign) if 0 <= partner < len(labels) else Column(f"{name}?")
        for name, partner, sign in zip(names, partners, signs)
    ]


def _by_label(
    step: Estimator,
    columns: list[Column],
    names: list[str] | None,
    reader: Any,
    reference: Reference | None,
) -> list[Column]:
    """The outputs under the step's own names, or else its reader's, or else anonymous ones."""
    inputs = _kept(columns)
    if names is None and hasattr(reader, "feature_names_in_"):
        names = [str(name) for name in reader.feature_names_in_]
    if names is None:
        width = reader if isinstance(reader, int) else getattr(reader, "n_features_in_", None)
        if width in (None, len(inputs)):
            return [_unsigned(column)._replace(anonymous=True) for column in columns]
        return [Column(f"x{j}", meaning=(*inputs, width), anonymous=True) for j in range(width)]
    if not known.is_known(step) and names == [column.name for column in inputs]:
        return [*map(_unsigned, columns)]
    anonymous = any(column.anonymous for column in inputs)
    marks = _changed_inputs(names, inputs, inputs if reference is None else reference.inputs)
    return [
        Column(name, meaning=own + mark, anonymous=anonymous)
        for name, own, mark in zip(names, known.meanings(step, len(names)), marks)
    ]


def _unsigned(column: Column) -> Column:
    """After a step that we do not know, a flipped column may be any other quantity."""
    return column._replace(meaning=_OTHER_INPUTS, sign=1.0) if column.sign < 0 else column


def _changed_inputs(
    names: list[str], inputs: list[Column], expected: list[Column]
) -> list[tuple[str, ...]]:
    """Mark each output that is made from inputs which differ from the full fit's.

    An output is made from the inputs that its name mentions, as "a b" mentions "a" and "b"; and
    from all of them if it mentions none. The "1" of a polynomial is made from none.
    """
    if inputs == expected:
        return [()] * len(names)
    same, before = set(expected), {column.name for column in expected}
    changed = [c.name for c in inputs if c not in same and c.name in before]

    def is_changed(name: str) -> bool:
        mentions_none = name != "1" and not any(column.name in name for column in inputs)
        return mentions_none or any(other in name for other in changed)

    return [_OTHER_INPUTS if is_changed(name) else () for name in names]


def _names_out(step: Estimator, inputs: list[Column]) -> list[str] | None:
    """The step's names for its outputs, made from ours for its inputs if it has none itself."""
    if not hasattr(step, "get_feature_names_out"):
        return None
    takes_ours = getattr(step, "n_features_in_", len(inputs) or None) == len(inputs)
    ours = [column.name for column in inputs]
    attempts = [(ours,), ()] if takes_ours and not hasattr(step, "feature_names_in_") else [()]
    for arguments in attempts:
        try:
            return [str(name) for name in step.get_feature_names_out(*arguments)]
        except Exception:  # a class may inherit the method without what it needs
            continue
    return None
