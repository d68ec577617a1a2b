"""Tells the user's own code from that of Python and of installed packages."""

import os
import sys
import sysconfig
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from types import ModuleType

_STANDARD_LIBRARY = os.path.realpath(sysconfig.get_path("stdlib")) + os.sep


def package_of(module_name: str | None) -> str:
    return (module_name or "").partition(".")[0]


def is_installed(module_name: str | None) -> bool:
    """Whether a module belongs to Python, lazyrecip or a package in site-packages."""
    package = package_of(module_name)
    if package == "lazyrecip":
        return True
    module = sys.modules.get(module_name or "") or sys.modules.get(package)
    if module is None or package == "__main__":
        return False
    location = location_of(module)
    return is_installed_path(location) if location else package in sys.stdlib_module_names


def location_of(module: ModuleType) -> str | None:
    # Through __dict__, because some packages import submodules on any attribute access.
    attributes = getattr(module, "__dict__", {})
    location = attributes.get("__file__") or next(iter(attributes.get("__path__") or ()), None)
    return location if isinstance(location, str) else None


def users_modules() -> list[ModuleType]:
    """The imported modules that are the user's own and pure Python."""
    located = {
        name: (module, location)
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
        and (location := location_of(module))
        and module.__name__ == name != "__main__"
        and not is_installed(name)
    }
    native = tuple(EXTENSION_SUFFIXES)
    compiled = {package_of(name) for name, (_, path) in located.items() if path.endswith(native)}
    return [module for name, (module, _) in located.items() if package_of(name) not in compiled]


@cache
def is_installed_path(path: str) -> bool:
    in_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.split(os.sep))
    return in_packages or os.path.realpath(path).startswith(_STANDARD_LIBRARY)
