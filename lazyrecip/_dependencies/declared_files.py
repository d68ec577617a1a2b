"""The files that `depends=` and `ignore=` name. A declaration overrides what is observed."""

import glob
import os
from collections.abc import Iterable, Mapping
from copy import copy
from pathlib import PurePath
from typing import Any, NamedTuple

from lazyrecip._dependencies.observation.trace import FileStamp, stamp_of
from lazyrecip._dependencies.paths import base_of, covers, files_in, is_within, split_pattern
from lazyrecip._game.players import Label, Roster, as_label, suggestion
from lazyrecip._support.option_names import option_name

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
"""Files, folders or glob patterns."""


class _Pattern(NamedTuple):
    """Holds one declared path or glob pattern, as it was given and in absolute form."""

    given: str
    parts: tuple[str, ...]
    """The parts of the absolute pattern."""
    real_parts: tuple[str, ...]
    """Those parts, with the links before the first wildcard followed."""


class DeclaredFiles:
    """Matches paths against the patterns in `depends=` and `ignore=`.

    A relative pattern starts from the working folder at the time when this object is made.
    """

    def __init__(
        self, depends: Paths | Mapping[Any, Paths] | None, ignore: Paths | None, roster: Roster
    ) -> None:
        by_owner = depends if isinstance(depends, Mapping) else {None: depends}
        self._ignored = _patterns("ignore", ignore)
        self._depends: dict[Label | None, list[_Pattern]] = {}
        for player, paths in by_owner.items():
            owner = None if player is None else as_label(player)
            without = [each for each in roster.as_given if each not in by_owner]
            if owner is None or owner in roster.bits:
                self._depends |= {owner: found} if (found := _patterns("depends", paths)) else {}
            elif without:  # else the mapping is for a larger game
                raise ValueError(
                    f"Unknown player {owner!r} in {option_name('depends')}. "
                    f"{suggestion(owner, without)}"
                )
        self._all = [*self._ignored, *(p for each in self._depends.values() for p in each)]
        self._covering: dict[str, str | None] = {}
        for owner in self.owners:
            self.check(owner)

    @property
    def owners(self) -> Iterable[Label | None]:
        """Return the players that have files of their own, and None if some are everyone's."""
        return self._depends.keys()

    def for_everyone(self) -> "DeclaredFiles":
        """Return the same files, with each player's counting for all."""
        merged, patterns = copy(self), [p for each in self._depends.values() for p in each]
        merged._depends = {None: patterns} if patterns else {}  # noqa: SLF001
        return merged

    def files_of(
        self, owner: Label | None, cache: str = ""
    ) -> dict[str, dict[str, FileStamp | None]]:
        """Return the files with their stamps, by the folder that their names start from."""
        found: dict[str, dict[str, FileStamp | None]] = {}
        for pattern in self._depends[owner]:
            base = base_of(str(PurePath(*pattern.parts)))
            files = found.setdefault(os.path.dirname(base), {})
            files |= {path: stamp_of(path) for path in self._files(pattern, cache)}
        return found

    def check(self, owner: Label | None) -> None:
        """Raise if one of this owner's patterns matches no file."""
        for pattern in self._depends[owner]:
            if not self._files(pattern):
                raise ValueError(
                    f"{option_name('depends')} names {pattern.given}, but there is no such file, "
                    "or none that is not ignored. Check the path."
                )

    def covering(self, path: str) -> str | None:
        """Return the declared pattern that covers an absolute path, as it was given, or None."""
        if self._all and path not in self._covering:
            self._covering[path] = _first_to_cover(self._all, path)
        return self._covering.get(path)

    def ignores(self, path: str) -> bool:
        """Tell whether `ignore=` covers a path."""
        return bool(self._ignored and _first_to_cover(self._ignored, path))

    def has(self, given: str) -> bool:
        """Tell whether a pattern is still declared, or is covered by one that is."""
        return any(given == p.given for p in self._all) or bool(
            self.covering(os.path.abspath(given))
        )

    def _files(self, pattern: _Pattern, cache: str = "") -> list[str]:
        return [
            path
            for path in files_in(str(PurePath(*pattern.parts)))
            if not ((cache and is_within(path, cache)) or self.ignores(path))
        ]


def _first_to_cover(patterns: list[_Pattern], path: str) -> str | None:
    """Return the first pattern that covers a path. A link from elsewhere is not covered."""
    plain = os.path.normpath(path)
    if os.pardir in path and os.path.realpath(plain) != os.path.realpath(path):
        return None
    parts = PurePath(plain).parts
    for pattern in patterns:
        if any(covers(form, parts) for form in {pattern.parts, pattern.real_parts}):
            return pattern.given
    return None


def _patterns(argument: str, paths: Any) -> list[_Pattern]:
    is_one = isinstance(paths, str | bytes | os.PathLike) or not isinstance(paths, Iterable)
    listed = [] if paths is None else [paths] if is_one else list(paths)
    if isinstance(paths, Mapping) or not all(isinstance(p, str | os.PathLike) for p in listed):
        raise TypeError(f"{argument} takes files, folders or glob patterns, not {paths!r}.")
    if not all(map(os.fspath, listed)):
        raise ValueError(
            f"{option_name(argument)} has an empty path. Leave it out, or give '.' for everything."
        )
    return [_pattern(os.fspath(path), is_ignored=argument == "ignore") for path in listed]


def _pattern(given: str, is_ignored: bool) -> _Pattern:
    text = os.path.expanduser(given)
    text = glob.escape(text) if os.path.lexists(text) else text
    if is_ignored and base_of(text) == "." != text and len(PurePath(text).parts) == 1:
        return _Pattern(given, ("**", text), ("**", text))  # in any folder, as for git
    base, rest = split_pattern(text)
    # A `..` after a link leads elsewhere than it seems to.
    absolute = os.path.realpath(base) if ".." in PurePath(base).parts else os.path.abspath(base)
    forms = (
        PurePath(glob.escape(each), *rest).parts for each in (absolute, os.path.realpath(base))
    )
    return _Pattern(given, *forms)
