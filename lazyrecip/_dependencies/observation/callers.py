"""Tells from the stack who touches a file: the user's code, a library or lazyrecip."""

import os
from functools import cache
from pathlib import PurePath
from types import FrameType
from typing import Literal, NamedTuple

from lazyrecip._support.user_code import is_installed_path, package_of

PACKAGE = str(PurePath(__file__).parents[2]) + os.sep
_MACHINERY = tuple(PACKAGE + name for name in ("_cache", "_cli", "_dependencies", "_workers"))

Origin = Literal["python", "user", "library", "lazyrecip"]


class Caller(NamedTuple):
    """Describes who made an audited call."""

    origin: Origin
    called: str
    """The function of the standard library that it called, if that is written in Python."""
    through: set[str]
    """The standard library's folders, files and functions between it and the system."""
    importing: Origin | None
    """The origin of the module that is being imported, if there is one."""


def caller_of(frame: FrameType | None, user_package: str | None) -> Caller:
    """Return who made a call. Code in `user_package` is the user's even if it is installed."""
    called, through = "", set[str]()
    while (
        frame and _origin_of(frame, user_package) == "python" and frame.f_code.co_name != "<module>"
    ):
        called = frame.f_code.co_name
        through.update(frame.f_code.co_filename.rsplit(os.sep, 2)[-2:], [called])
        frame = frame.f_back
    origin = _origin_of(frame, user_package) if frame else "library"
    while frame and not frame.f_code.co_filename.startswith(_MACHINERY):
        if frame.f_code.co_name == "<module>" and not frame.f_code.co_filename.startswith("<"):
            return Caller(origin, called, through, _origin_of(frame, user_package))
        frame = frame.f_back
    return Caller(origin, called, through, None)


def _origin_of(frame: FrameType, user_package: str | None) -> Origin:
    origin = _origin_of_file(frame.f_code.co_filename)
    is_users = origin == "library" and package_of(frame.f_globals.get("__name__")) == user_package
    return "user" if is_users else origin


@cache
def _origin_of_file(source: str) -> Origin:
    if source.startswith(PACKAGE):
        return "lazyrecip" if source.startswith(_MACHINERY) else "library"
    if source.startswith("<frozen"):
        return "python"
    if not is_installed_path(source):
        return "user"
    return "library" if "-packages" in source else "python"
