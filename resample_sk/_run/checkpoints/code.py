"""All that a function or class of the user's consists of, and all that it refers to."""

from __future__ import annotations

import dis
from collections.abc import Iterator
from contextlib import suppress
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

from .libraries import library_of

_LOOKS_UP_BY_TEXT = ("eval", "exec", "globals", "__import__")
_CODE_PARTS = (
    "co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_cellvars", "co_flags",
    "co_argcount", "co_posonlyargcount", "co_kwonlyargcount", "co_exceptiontable",
)  # fmt: skip
# What Python keeps for itself in a class or module. Some of it comes and goes with use.
_BOOKKEEPING = frozenset({
    "__annotate__", "__annotate_func__", "__annotations__", "__annotations_cache__",
    "__builtins__", "__cached__", "__dataclass_fields__", "__dict__", "__doc__", "__file__",
    "__firstlineno__", "__loader__", "__module__", "__orig_bases__", "__parameters__", "__path__",
    "__slotnames__", "__spec__", "__warningregistry__", "__weakref__", "_abc_impl",
})  # fmt: skip


class Opaque(Exception):
    """An object whose changes cannot be detected, so nothing is saved. The message names it."""


def code_parts(code: CodeType) -> list[Any]:
    """What a code object does. Its file and line numbers are left out, so it is free to move."""
    return [getattr(code, name, None) for name in _CODE_PARTS]


def function_parts(function: FunctionType) -> list[Any]:
    """A function's code, defaults and closure, and the globals that it reads.

    For a function that a library made, as a decorator does, the library's release stands in for
    the globals.
    """
    library = library_of(function.__globals__.get("__name__"))
    held = [*map(_contents, function.__closure__ or ())]
    own = [function.__defaults__, function.__kwdefaults__, members(function)]
    referred = library or list(_referred_to(function.__code__, function))
    return [function.__code__, own, held, referred]


def members(namespace: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(namespace).items() if name not in _BOOKKEEPING}


def _contents(cell: CellType) -> list[Any]:
    with suppress(ValueError):
        return [cell.cell_contents]
    return []


def _referred_to(code: CodeType, function: FunctionType) -> Iterator[Any]:
    """The globals that the code reads and the modules that it imports, in order, once each."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    found: dict[str, Any] = {}
    for place, step in enumerate(steps):
        if way := _finds_a_module_by_text(step, steps[place - 1]):
            raise Opaque(f"{function.__qualname__}, which uses {way}")
        if step.opname == "IMPORT_NAME":
            level, names = steps[place - 2].argval, steps[place - 1].argval
            yield _imported(step.argval, function.__globals__, names or (), level)
        elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            if step.argval in function.__globals__:
                found.update(_followed(function.__globals__[step.argval], steps, place))
            elif step.argval in _LOOKS_UP_BY_TEXT:
                raise Opaque(f"{function.__qualname__}, which calls {step.argval}")
    yield found
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _referred_to(constant, function)


def _finds_a_module_by_text(step: dis.Instruction, before: dis.Instruction) -> str | None:
    if step.opcode not in dis.hasname:
        return None
    if step.argval == "modules" and before.argval == "sys":
        return "sys.modules"
    return "import_module" if step.argval == "import_module" else None


def _followed(value: Any, steps: list[dis.Instruction], place: int) -> dict[str, Any]:
    """Of ``helpers.trim``, only ``trim`` counts; a module that is passed around counts whole."""
    name = steps[place].argval
    while _is_own_module(value) and steps[place + 1].opname in ("LOAD_ATTR", "LOAD_METHOD"):
        place += 1
        name, value = f"{name}.{steps[place].argval}", getattr(value, steps[place].argval, None)
    return {name: value}


def _imported(name: str, namespace: dict[str, Any], names: tuple[str, ...], level: int) -> Any:
    try:
        module = __import__(name, namespace, None, names, level)
    except ImportError:
        return None
    if names and _is_own_module(module):
        return [getattr(module, own, None) for own in names]
    return module


def _is_own_module(value: Any) -> bool:
    return isinstance(value, ModuleType) and library_of(value.__name__) is None
