"""What a piece of compiled code does and which names it reads, apart from its layout.

Bytecode is used because it is what runs: a source file may have been edited since it was
imported, and a notebook cell has none.
"""

import dis
import inspect
import warnings
from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

from cachetools.func import lru_cache

# These come and go with line breaks, or with where a module was imported.
_LAYOUT = {"NOP", "EXTENDED_ARG", "PUSH_NULL", "NOT_TAKEN"}
# Python 3.13 fuses these pairs, but only within one line. So does 3.14, which also borrows.
_FUSED = {
    "LOAD_FAST_LOAD_FAST": ("LOAD_FAST", "LOAD_FAST"),
    "STORE_FAST_LOAD_FAST": ("STORE_FAST", "LOAD_FAST"),
    "STORE_FAST_STORE_FAST": ("STORE_FAST", "STORE_FAST"),
}
_SETTERS = "pop", "setattr", "update"
_CLASS_NOTES = {"__doc__", "__firstlineno__", "__qualname__"}
_SIGNATURE_FLAGS = inspect.CO_VARARGS | inspect.CO_VARKEYWORDS
_JUMPS = {*dis.hasjrel, *dis.hasjabs}
_VARIABLES = {*dis.haslocal, *dis.hasfree}


class Names(NamedTuple):
    """Holds the names that a function, or one nested in it, reads and imports."""

    globals: frozenset[str]
    attributes: frozenset[str]
    imports: frozenset[tuple[str, int, tuple[str, ...], str]]
    """Of each import: the module, its leading dots, the names taken from it, the name bound."""


def compiled(path: str) -> CodeType:
    """Compile a Python file without running it, and without repeating its warnings."""
    with warnings.catch_warnings(action="ignore"):
        return compile(Path(path).read_bytes(), "", "exec", dont_inherit=True)


def normalized(code: CodeType, has_borrows: bool = False) -> list[Any]:
    """Return a function's signature, instructions and handlers, without docstrings or layout."""
    instructions = _instructions(code, has_borrows)
    offsets = [instruction.offset for instruction in instructions]
    steps = []
    for instruction in instructions:
        argument: Any = instruction.arg
        if instruction.opcode in dis.hasconst:
            argument = code.co_consts[argument]
        elif instruction.opcode in _JUMPS:
            argument = bisect_left(offsets, instruction.argval)
        elif instruction.opcode in dis.hasname or instruction.opcode in _VARIABLES:
            argument = instruction.argval
        steps.append((instruction.opname.replace("LOAD_METHOD", "LOAD_ATTR"), argument))
    handlers = [
        [bisect_left(offsets, offset) for offset in (entry.start, entry.end, entry.target)]
        for entry in dis.Bytecode(code).exception_entries  # type: ignore[attr-defined]
    ]
    parameters = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return [parameters, code.co_argcount, code.co_flags & _SIGNATURE_FLAGS, steps, handlers]


@lru_cache(maxsize=1024)
def names(code: CodeType) -> Names:
    """Return the globals, attributes and imports that a piece of code names."""
    read, attributes, imports = set(), set(), set()
    for nested in _with_nested(code):
        instructions = _instructions(nested)
        for position, instruction in enumerate(instructions):
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"):
                read.add(instruction.argval)
            elif instruction.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
                attributes.add(instruction.argval)
            elif instruction.opname == "IMPORT_NAME":
                level, imported = (step.argval for step in instructions[position - 2 : position])
                stores = (step for step in instructions[position:] if "STORE" in step.opname)
                bound = next(stores, instruction).argval
                imports.add((instruction.argval, level, imported or (), bound))
    return Names(frozenset(read), frozenset(attributes), frozenset(imports))


@lru_cache(maxsize=1024)
def used_whole(code: CodeType) -> frozenset[str]:
    """Return the names that are used as a whole somewhere, and not only to reach an attribute."""
    return frozenset(
        load.argval
        for load, following in _neighbours(code)
        if load.opname.startswith(("LOAD_GLOBAL", "LOAD_DEREF", "LOAD_FAST", "LOAD_ATTR"))
        and following.opname not in ("LOAD_ATTR", "LOAD_METHOD", "STORE_ATTR")
    )


@lru_cache(maxsize=1024)
def texts(code: CodeType) -> list[Any]:
    """Return the code's constants that are strings, or collections that may hold strings."""
    return [
        constant
        for nested in _with_nested(code)
        for constant in nested.co_consts
        if isinstance(constant, str | tuple | frozenset)
    ]


@lru_cache(maxsize=1024)
def called_without_arguments(code: CodeType) -> frozenset[str]:
    """Return the names that are called without an argument somewhere."""
    return frozenset(
        load.argval
        for load, following in _neighbours(code)
        if load.opname in ("LOAD_GLOBAL", "LOAD_ATTR", "LOAD_METHOD")
        and following.opname in ("PRECALL", "CALL")
        and not following.arg
    )


@lru_cache(maxsize=1024)
def assigned(code: CodeType) -> frozenset[str]:
    """Return the names that the code assigns, and the strings on lines that set an item."""
    found = set()
    for nested in _with_nested(code):
        steps = [(step, step.positions and step.positions.lineno) for step in _instructions(nested)]
        setting = {line for s, line in steps if s.opname == "STORE_SUBSCR" or s.argval in _SETTERS}
        for step, line in steps:
            if step.opname in ("STORE_GLOBAL", "STORE_ATTR", "STORE_DEREF"):
                found.add(step.argval)
            elif line in setting and step.opcode in dis.hasconst:
                constant = nested.co_consts[step.arg or 0]
                parts = constant if isinstance(constant, tuple) else [constant]
                found.update(part for part in parts if isinstance(part, str))
    return frozenset(found)


def _neighbours(code: CodeType) -> Iterator[tuple[dis.Instruction, dis.Instruction]]:
    for nested in _with_nested(code):
        yield from pairwise(_instructions(nested))


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


def _instructions(code: CodeType, has_borrows: bool = False) -> list[dis.Instruction]:
    kept: list[dis.Instruction] = []
    for instruction in dis.get_instructions(code):
        opname = instruction.opname if has_borrows else instruction.opname.replace("_BORROW", "")
        if opname == "STORE_NAME" and instruction.argval in _CLASS_NOTES:
            kept.pop()
        elif opname in _FUSED:
            for name, variable in zip(_FUSED[opname], instruction.argval, strict=True):
                kept.append(instruction._replace(opname=name, argval=variable))
        elif opname not in _LAYOUT:
            kept.append(instruction._replace(opname=opname))
    return kept
