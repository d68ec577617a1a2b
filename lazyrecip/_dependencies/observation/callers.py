"""Which files can be a valuation's inputs, judged by where they lie and by who opens them."""

import os
import re
import sys
from functools import cache, lru_cache
from pathlib import PurePath
from types import FrameType
from typing import Literal, NamedTuple

from lazyrecip._support.origins import is_installed_path

_PACKAGE = str(PurePath(__file__).parents[2]) + os.sep
_MACHINERY = tuple(_PACKAGE + name for name in ("_cache", "_cli", "_dependencies", "_workers"))
_NO_DATA = re.compile(r"/(proc|sys|dev(?!/shm))(/|$)")
_SYSTEM = ("/bin/", "/etc/", "/lib/", "/usr/bin/", "/usr/lib/", "/usr/share/", "/var/run/", "/run/")
_DOWNLOADS = ("HF_HOME", "HF_HUB_CACHE", "KERAS_HOME", "SCIKIT_LEARN_DATA", "TORCH_HOME")
_DOWNLOADS_AT_HOME = ("AppData", "Library", "nltk_data", "scikit_learn_data")
_OUTPUT = re.compile(
    r"(^|[^a-z])(cache|checkpoints?|ckpts?|logs?|out|outputs?|plots|results|runs)([^a-z]|$)"
    r"|\.(keras|pt|pth|safetensors)$"
)


class Caller(NamedTuple):
    who: Literal["user", "library", "lazyrecip"]
    through: set[str]
    """The standard library's folders, files and functions between it and the system."""
    is_importing: bool
    """Whether one of the user's modules is being imported."""


def caller_of(frame: FrameType | None) -> Caller:
    through: set[str] = set()
    while frame and _origin(frame.f_code.co_filename) == "python":
        through.update(frame.f_code.co_filename.rsplit(os.sep, 2)[-2:], [frame.f_code.co_name])
        frame = frame.f_back
    origin = _origin(frame.f_code.co_filename) if frame else "library"
    is_importing = False
    while frame and not is_importing and not frame.f_code.co_filename.startswith(_MACHINERY):
        code = frame.f_code
        is_importing = code.co_name == "<module>" and _origin(code.co_filename) == "user"
        frame = frame.f_back
    return Caller("library" if origin == "python" else origin, through, is_importing)


@cache
def _origin(source: str) -> Literal["python", "user", "library", "lazyrecip"]:
    if source.startswith(_PACKAGE):
        return "lazyrecip" if source.startswith(_MACHINERY) else "library"
    if source.startswith("<frozen"):
        return "python"
    if not is_installed_path(source):
        return "user"
    return "library" if "-packages" in source else "python"


def may_be_input(path: str, is_users_choice: bool) -> bool:
    """A library's own settings and downloads are none, but the user may keep data beside them."""
    if _NO_DATA.match(path) or is_installed_path(path) or path.startswith(_PACKAGE):
        return False
    return is_users_choice or _is_no_librarys(path, os.getcwd())


@lru_cache(maxsize=4096)
def _is_no_librarys(path: str, here: str) -> bool:
    downloads = filter(None, map(os.environ.get, [*_DOWNLOADS, "XDG_CACHE_HOME"]))
    if any(is_within(path, os.path.abspath(folder)) for folder in downloads):
        return False
    home = os.path.expanduser("~")
    if is_within(path, here) and not is_within(home, here):
        return not any(part.startswith(".") for part in PurePath(path[len(here) :]).parent.parts)
    if is_within(path, home):
        return not path[len(home) + 1 :].startswith((".", *_DOWNLOADS_AT_HOME))
    return not path.startswith((*_SYSTEM, sys.prefix + os.sep + "share"))


def is_within(path: str, folder: str) -> bool:
    return path == folder or path.startswith(folder.rstrip(os.sep) + os.sep)


def looks_like_output(path: str) -> bool:
    """For the cases that observation leaves open. It reads the last two parts of the path."""
    here = os.getcwd()
    parts = PurePath(path[len(here) :] if is_within(path, here) else path).parts
    return _OUTPUT.search("/".join(parts[-2:]).lower()) is not None
