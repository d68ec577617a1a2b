"""Finds what a function reads from outside: its closure, its globals and the user's modules."""

import importlib.util
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

from lazyrecip._dependencies.fingerprint import bytecode
from lazyrecip._dependencies.fingerprint.object_parts import without_bookkeeping
from lazyrecip._support.user_code import is_installed_path, package_of

READ_ANY_NAME = {"eval", "exec", "globals", "__import__"}

IsUsers = Callable[[Any], bool]


def closure_of(function: FunctionType) -> dict[str, Any]:
    """Return the variables in a function's closure, by name."""
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # a cell that is not filled yet
            found[name] = cell.cell_contents
    return found


def captured_by(function: FunctionType, is_users: IsUsers) -> dict[str, Any]:
    """Return everything that one of the user's functions can reach by name."""
    code, scope = function.__code__, function.__globals__
    names = bytecode.names(code)
    if dynamic := (names.globals & READ_ANY_NAME) - scope.keys():
        raise TypeError(f"{function.__name__} calls {min(dynamic)}(), which can read anything")
    by_name = {name: scope[name] for name in names.globals & scope.keys() - {"__name__"}}
    if "__file__" in by_name:  # used to find neighbouring files; the script itself may be renamed
        by_name["__file__"] = os.path.dirname(os.path.abspath(by_name["__file__"]))
    by_name |= closure_of(function)

    captured: dict[str, Any] = {}
    for name, item in [*by_name.items(), *_imported_in_body(function, is_users)]:
        captured |= _reached(name, item, code, is_users, frozenset())
    # Attributes of a function are data too: `score.weights = ...`
    return captured | {f".{n}": item for n, item in without_bookkeeping(vars(function)).items()}


def _reached(
    name: str, item: Any, code: CodeType, is_users: IsUsers, parents: frozenset[int]
) -> dict[str, Any]:
    """Return an item, or of a user's module only the parts that the code names."""
    if not isinstance(item, ModuleType) or not is_users(item):
        return {name: item}
    if id(item) in parents:
        return {}
    attributes = bytecode.names(code).attributes
    used = attributes & vars(item).keys()
    used_whole = name.rpartition(".")[2] in bytecode.used_whole(code)
    if used_whole or not used or "__dict__" in attributes or "__getattr__" in vars(item):
        return {name: item}
    found: dict[str, Any] = {}
    for attribute in used - {"__name__"}:
        inner = vars(item)[attribute]
        found |= _reached(f"{name}.{attribute}", inner, code, is_users, parents | {id(item)})
    return found


def _imported_in_body(function: FunctionType, is_users: IsUsers) -> list[tuple[str, Any]]:
    found = []
    for name, level, imported, bound in sorted(bytecode.names(function.__code__).imports):
        with suppress(ImportError):  # the function fails, or copes, when it gets there
            if level or _is_users_package(package_of(name), is_users):
                module = __import__(name, function.__globals__, None, imported, level)
                found += [(f"{name}.{part}", getattr(module, part, None)) for part in imported]
                found += [] if imported else [(f"{name}.{bound}", module)]
    return found


def _is_users_package(package: str, is_users: IsUsers) -> bool:
    """Tell whether a package is the user's, without importing it, which may be slow."""
    if package in sys.modules:
        return is_users(sys.modules[package])
    spec = importlib.util.find_spec(package)
    if spec is None or spec.origin in ("built-in", "frozen"):
        return False
    places = [spec.origin] if spec.origin else spec.submodule_search_locations or []
    return not all(map(is_installed_path, places))
