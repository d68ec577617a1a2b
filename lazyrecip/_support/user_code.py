"""Tells the user's own code from that of Python and of installed packages."""

import operator
import os
import sys
import sysconfig
from collections.abc import Callable
from functools import lru_cache
from importlib.machinery import EXTENSION_SUFFIXES
from types import ModuleType
from typing import Any

_STANDARD_LIBRARY = os.path.realpath(sysconfig.get_path("stdlib")) + os.sep
_last_survey: tuple[list[ModuleType], list[ModuleType]] = [], []

namespace_of: Callable[[Any], dict[str, Any]] = vars(ModuleType)["__dict__"].__get__


def package_of(module_name: str | None) -> str:
    """Return the top-level package of a module's dotted name."""
    return (module_name or "").partition(".")[0]


def is_installed(module_name: str | None) -> bool:
    """Tell whether a module belongs to Python, lazyrecip or a package in site-packages."""
    package = package_of(module_name)
    if package == "lazyrecip":
        return True
    module = sys.modules.get(module_name or "") or sys.modules.get(package)
    if module is None or package == "__main__":
        return False
    location = location_of(module)
    return is_installed_path(location) if location else package in sys.stdlib_module_names


def location_of(module: ModuleType) -> str | None:
    """Return a module's file, or the folder of a namespace package."""
    attributes = _attributes_of(module)
    location = attributes.get("__file__") or next(iter(attributes.get("__path__") or ()), None)
    return location if isinstance(location, str) else None


def users_modules() -> list[ModuleType]:
    """Return the imported modules that are the user's own and pure Python."""
    global _last_survey
    imported = sys.modules.copy()
    before, found = _last_survey
    if len(before) != len(imported) or not all(map(operator.is_, before, imported.values())):
        _last_survey = before, found = list(imported.values()), _users_among(imported)
    return found


def source_files() -> frozenset[str]:
    """Return the real paths of the script and of the user's modules."""
    modules = [sys.modules["__main__"], *users_modules()]
    return _real_paths(tuple(filter(None, map(location_of, modules))))


@lru_cache(maxsize=1)
def _real_paths(paths: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(os.path.realpath, paths))


def _users_among(modules: dict[str, ModuleType]) -> list[ModuleType]:
    located = {
        name: location
        for name, module in modules.items()
        if issubclass(type(module), ModuleType)
        and namespace_of(module).get("__name__") == name != "__main__"
        and (location := location_of(module))
        and not is_installed(name)
    }
    native = tuple(EXTENSION_SUFFIXES)
    compiled = {package_of(name) for name, path in located.items() if path.endswith(native)}
    return [
        modules[name]
        for name in located
        if package_of(name) not in compiled
        and type(modules[name]).__getattribute__ is ModuleType.__getattribute__  # else it is lazy
    ]


def _attributes_of(module: object) -> dict[str, Any]:
    """Return a module's namespace directly, as some modules import on any attribute access."""
    if issubclass(type(module), ModuleType):
        return namespace_of(module)
    return getattr(module, "__dict__", {})


@lru_cache(maxsize=1 << 15)
def is_installed_path(path: str) -> bool:
    """Tell whether a path lies in the standard library or in site-packages."""
    in_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.split(os.sep))
    return in_packages or os.path.realpath(path).startswith(_STANDARD_LIBRARY)
