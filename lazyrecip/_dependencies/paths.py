"""Matches glob patterns, and follows a path after its project has been moved."""

import glob
import os
from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from itertools import takewhile
from pathlib import PurePath

# Python, git and lazyrecip keep their own records in the folders that have these names or files.
_TOOL_FOLDERS = ("__pycache__", ".git")
_MARKS_OF_TOOL_FOLDERS = ("lazyrecip.sqlite", "pyvenv.cfg")


def is_within(path: str, folder: str) -> bool:
    """Tell whether a path is a folder or lies in it, judging by their text alone."""
    return path == folder or path.startswith(folder.rstrip(os.sep) + os.sep)


def with_parents(path: str) -> Iterator[str]:
    """Yield a path and then each folder above it."""
    yield path
    while path != (path := os.path.dirname(path)):
        yield path


def base_of(pattern: str) -> str:
    """Return the path that a pattern has before its first wildcard.

    >>> base_of("data/[[]a]/*/x.csv"), base_of("*.csv")
    ('data/[a]', '.')
    """
    parts = ((part, _unescaped(part)) for part in PurePath(pattern).parts)
    fixed = takewhile(lambda pair: glob.escape(pair[1]) == pair[0], parts)
    return str(PurePath(*(name for _, name in fixed)))


def split_pattern(pattern: str) -> tuple[str, tuple[str, ...]]:
    """Return a pattern's base, and its parts from the first wildcard on."""
    base = base_of(pattern)
    return base, PurePath(pattern).parts[len(PurePath(base).parts) :]


def matches(pattern: str) -> list[str]:
    """Return the paths that a pattern matches, hidden ones too. `**` is any number of folders."""
    return sorted(set(_below(*split_pattern(pattern))))


def files_in(pattern: str) -> list[str]:
    """Return the files that a pattern matches, and those in the folders that it matches."""
    within = (_below(path, ["**"]) if os.path.isdir(path) else [path] for path in matches(pattern))
    return sorted({path for paths in within for path in paths if os.path.isfile(path)})


def covers(pattern: Sequence[str], path: Sequence[str]) -> bool:
    """Tell from their parts whether a pattern matches a path or a folder above it."""
    if not pattern or not path:
        return not pattern
    if pattern[0] == "**":
        return covers(pattern[1:], path) or covers(pattern, path[1:])
    return fnmatch(path[0], pattern[0]) and covers(pattern[1:], path[1:])


def covers_path(pattern: str, path: str) -> bool:
    """Tell whether a pattern matches a path or a folder above it."""
    return covers(PurePath(os.path.normpath(pattern)).parts, PurePath(path).parts)


def is_tool_folder(folder: str) -> bool:
    """Tell whether a folder holds the records of Python, git or lazyrecip, and no data."""
    marks = (os.path.join(folder, name) for name in _MARKS_OF_TOOL_FOLDERS)
    return os.path.basename(folder) in _TOOL_FOLDERS or any(map(os.path.exists, marks))


def moved_folder(then: str, now: str) -> tuple[str, str]:
    """Return the old and the new name of the folder that was moved, if a path within it was.

    >>> moved_folder("/home/study/scripts/cache", "/home/copy/scripts/cache")
    ('/home/study', '/home/copy')
    """
    while os.path.basename(then) == os.path.basename(now) != "":
        then, now = os.path.dirname(then), os.path.dirname(now)
    return then, now


def _below(path: str, parts: Sequence[str]) -> Iterator[str]:
    if not parts:
        yield from [path] if os.path.lexists(path) else []
    elif parts[0] == "**":
        yield from _below(path, parts[1:] or ["*"])
        for each in filter(os.path.isdir, _below(path, ["*"])):
            if not (os.path.islink(each) and _is_loop(each)):
                yield from _below(each, parts)
    elif glob.escape(parts[0]) == parts[0]:
        yield from _below(os.path.join(path, parts[0]), parts[1:])
    else:
        try:
            with os.scandir(path) as scan:
                entries = [entry for entry in scan if fnmatch(entry.name, parts[0])]
        except OSError:
            return
        for entry in entries:
            if not (entry.is_dir() and is_tool_folder(entry.path)):
                yield from _below(entry.path, parts[1:]) if parts[1:] else [entry.path]


def _is_loop(link: str) -> bool:
    above = with_parents(os.path.dirname(os.path.abspath(link)))
    return os.path.realpath(link) in map(os.path.realpath, above)


def _unescaped(part: str) -> str:
    return part.replace("[*]", "*").replace("[?]", "?").replace("[[]", "[")
