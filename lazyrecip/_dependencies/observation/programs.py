"""Finds the files that a command line names, since a program's own reads cannot be observed."""

import os
import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import Any

from lazyrecip._dependencies.fingerprint import bytecode
from lazyrecip._dependencies.observation.trace import Action

SOFTWARE = (
    *("/bin/", "/etc/", "/lib/", "/lib64/", "/sbin/", "/usr/", "/System/"),
    *(os.path.join(prefix, "lib", "") for prefix in {sys.prefix, sys.base_prefix}),
)
_MAX_SCRIPT_BYTES = 1 << 16


def files_of(command: Any, folder: str) -> Iterator[tuple[Action, str]]:
    """Yield the paths on a command line, the files in its script, and the modules of Python's."""
    words = words_in(command)
    paths = _existing(words, folder)
    if script := next(filter(os.path.isfile, paths), None):
        words += (in_script := _words_of(script))
        paths += filter(os.path.isfile, _existing(in_script, folder))
    modules: set[str] = set()
    for name in (name for flag, name in pairwise(words) if flag == "-m"):
        _import(f"{name}.__main__", folder, folder, modules)
    for path in dict.fromkeys(paths):
        if path.endswith(".py"):
            _follow(path, os.path.dirname(path), modules)
        else:
            yield "use", path
    yield from (("read", path) for path in sorted(modules))


def words_in(command: Any, is_posix: bool = os.name != "nt") -> list[str]:
    r"""Return whatever in a command line may be a path. On Windows, a backslash escapes nothing.

    >>> words_in(r'fit "my data\a.csv" --test=data\b.csv', is_posix=False)[2:]
    ['my data\\a.csv', '--test=data\\b.csv', 'data\\b.csv']
    """
    given = [command] if isinstance(command, str | bytes | os.PathLike) else command
    words = list(map(os.fsdecode, given))
    for word in words.copy():
        with suppress(ValueError):
            words += shlex.split(word if is_posix else word.replace("\\", "\\\\"))
    values = (word.partition("=")[2] for word in words)
    return list(filter(None, dict.fromkeys([*words, *values])))


def _existing(words: list[str], folder: str) -> list[str]:
    paths = filter(os.path.exists, (os.path.join(folder, word) for word in dict.fromkeys(words)))
    python = os.path.realpath(sys.executable)
    return [p for p in paths if os.path.realpath(p) != python and not p.startswith(SOFTWARE)]


def _words_of(script: str) -> list[str]:
    """Return the words in a script. Python files are left out, as they are read more exactly."""
    with suppress(OSError), open(script, "rb") as file:
        content = file.read(_MAX_SCRIPT_BYTES + 1)
        if not (script.endswith(".py") or b"\0" in content or len(content) > _MAX_SCRIPT_BYTES):
            return re.findall(r"[\w./\\-]+", content.decode(errors="replace"))
    return []


def _import(module: str, start: str, root: str, found: set[str]) -> None:
    for path in list(accumulate(module.split("."), os.path.join, initial=start))[1:]:
        for file in f"{path}.py", os.path.join(path, "__init__.py"):
            _follow(os.path.normpath(file), root, found)


def _follow(file: str, root: str, found: set[str]) -> None:
    """Add a Python file to `found`, with the modules below `root` that it imports."""
    if file in found or not os.path.isfile(file):
        return
    found.add(file)
    with suppress(OSError, SyntaxError, ValueError):
        for module, level, names, _ in bytecode.names(bytecode.compiled(file)).imports:
            start = os.path.join(file, *[os.pardir] * level) if level else root
            for name in names or [""]:
                _import(f"{module}.{name}".strip("."), start, root, found)
