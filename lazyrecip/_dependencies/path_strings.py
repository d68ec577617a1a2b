"""Guesses from a function's strings which files native code may open without Python seeing it."""

import json
import os
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from lazyrecip._dependencies.fingerprint.object_graph import AccessPath, ObjectGraph
from lazyrecip._dependencies.paths import base_of, is_tool_folder, is_within
from lazyrecip._game.players import Label

Owners = frozenset[Label]

_READ_ANY_ATTRIBUTE = {"__dict__", "asdict", "getattr", "model_dump", "vars"}
_GAPS = re.compile(r"\{[^{}]*\}|%\d*[sd]|[/\\]")  # what a format fills in, and separators
_AROUND_PATHS = re.compile(r"""['"?]|^file://""")  # in SQL, and in URIs
_FILE_NAME = re.compile(r"[\w./\\-]*\w\.[A-Za-z]\w*")
# One reading for JSON, YAML, TOML, INI and CSV: it needs only the strings and their keys.
_TOKEN = re.compile(
    r"""
      \#.*
    | (?P<text> "(?:[^"\\\n]|\\.)*" | '[^'\n]*'
              | (?:[^\n\t"'\#,;|:=\[\]{}] | \{\w*\} | :(?=[/\\]))+ )
      [ \t]* (?P<is_key> [:=] )?
    """,
    re.VERBOSE,
)
_MAX_TEXTS = 5000
_MAX_NAMES = 2000  # a larger folder is taken as a whole
_MAX_DEPTH = 4
MAX_SETTINGS_BYTES = 1 << 16


class CandidatePath(NamedTuple):
    """Holds a path that the function may open, judging by its strings."""

    path: str
    """A file, a folder or a pattern, as the function has it."""
    owners: Owners = frozenset()
    """The players whose labels it takes to build this path, which other coalitions cannot."""
    is_one_of_many: bool = False
    """Whether the function picks it from a collection, or puts its name together."""


class PathStrings:
    """Collects the strings of a function, and optionally of one small settings file."""

    def __init__(self, graph: ObjectGraph, settings: str = "") -> None:
        self._graph = graph
        self._by_key = graph.names.isdisjoint({"items", "values"})  # else it may take any
        self.texts: dict[str, CandidatePath] = {}
        variables = () if graph.names.isdisjoint({"environ", "getenv"}) else set(os.environ)
        for text, accesses in islice(graph.texts.items(), _MAX_TEXTS):
            self._add(text, accesses)
            if text in variables:
                self._add(os.environ[text], accesses)
        owners = {str(player): player for player in graph.players}
        for key, text in islice(strings_in(settings), _MAX_TEXTS) if settings else ():
            if not text.replace(".", "").lstrip("-").isdigit():
                self._add(text, {AccessPath(owners.get(key), is_one_of_many=True)})
        self._pieces = _pieces(self.texts.values(), graph.players)
        self._spelled: dict[str, Owners | None] = {}
        self._scripts = list(map(os.path.dirname, graph.source_files))

    def paths(self) -> Iterator[CandidatePath]:
        """Yield the files whose names the strings spell, and folders in which they spell none."""
        roots = [".", *self._scripts] if "__file__" in self._graph.names else ["."]
        folders = dict.fromkeys(roots, frozenset[Label]())
        for text, named in self.texts.items():
            above = os.path.dirname(re.split(r"[{%*]", text)[0])
            if os.path.isfile(text):
                yield named
            elif os.path.isdir(text):
                yield from self._in_folder(text, named.owners, 0) if text.strip("/\\") else ()
            elif "*" in text and re.search(r"\w", text) and os.path.isdir(base_of(text)):
                yield named
            elif above.strip("/\\") and os.path.isdir(above):
                folders[above] = folders.get(above, named.owners) & named.owners
            if not named.is_one_of_many and _FILE_NAME.fullmatch(text) and not os.path.exists(text):
                yield named  # it may be tried for
        for folder, owners in folders.items():
            yield from self._spelled_in(folder, owners, 0)

    def owners_of(self, name: str) -> Owners | None:
        """Return the players that every way to spell a name needs. None if there is no way."""
        if name not in self._spelled:
            needed: dict[int, Owners] = {0: frozenset()}
            for start in range(len(name)):
                for end in range(start + 1, len(name) + 1) if start in needed else ():
                    if (owners := self._pieces.get(name[start:end])) is not None:
                        owners |= needed[start]
                        needed[end] = needed.get(end, owners) & owners
            self._spelled[name] = needed.get(len(name))
        return self._spelled[name]

    def _add(self, text: str, accesses: set[AccessPath]) -> None:
        if not (accesses := set(filter(self._may_be_taken, accesses))):
            return
        whose = {access.owner for access in accesses}
        owners = frozenset(o for o in whose if o is not None and self._by_key and len(whose) == 1)
        is_one_of_many = all(access.is_one_of_many for access in accesses)
        for part in dict.fromkeys([text, *_AROUND_PATHS.split(text)]):
            if part and "\0" not in part and "\n" not in part:
                path = os.path.expanduser(part)
                known = self.texts.get(path, CandidatePath(path, owners, True))
                self.texts[path] = CandidatePath(
                    path, known.owners & owners, known.is_one_of_many and is_one_of_many
                )

    def _may_be_taken(self, access: AccessPath) -> bool:
        """Tell whether the code may use a string. An option counts only if the code names it."""
        names = self._graph.names
        is_named = access.key in names or access.key in self._graph.texts
        return (
            not (access.in_options and access.key) or is_named or bool(names & _READ_ANY_ATTRIBUTE)
        )

    def _in_folder(self, folder: str, owners: Owners, depth: int) -> list[CandidatePath]:
        path = os.path.abspath(folder)
        is_package = os.path.exists(os.path.join(path, "__init__.py"))
        has_code = is_package or any(
            is_within(each, path) for each in (os.getcwd(), *self._scripts)
        )
        if is_tool_folder(path):
            return []
        spelled = list(self._spelled_in(folder, owners, depth))
        return spelled if spelled or has_code else [CandidatePath(folder, owners)]

    def _spelled_in(self, folder: str, owners: Owners, depth: int) -> Iterator[CandidatePath]:
        try:
            names = sorted(os.listdir(folder)) if depth < _MAX_DEPTH else []
        except OSError:
            return
        for name in names if len(names) <= _MAX_NAMES or folder == "." else ():
            needed = self.owners_of(name)
            if needed or (needed is not None and not (folder == "." and name.isdigit())):
                path = os.path.normpath(os.path.join(folder, name))
                if os.path.isdir(path):
                    yield from self._in_folder(path, owners | needed, depth + 1)
                else:
                    yield CandidatePath(path, owners | needed, True)


def strings_in(path: str) -> Iterator[tuple[str, str]]:
    """Yield each string of a small text file, after the last key before it."""
    content, key = b"", ""
    with suppress(OSError), open(path, "rb") as file:
        content = file.read(MAX_SETTINGS_BYTES)
    lines = [] if b"\0" in content else content.decode("utf-8-sig", "replace").splitlines()
    for token in _TOKEN.finditer("\n".join(lines)):
        text = _unquoted((token["text"] or "").lstrip().removeprefix("- ").strip())
        if token["is_key"]:
            key = text
        elif text:
            yield key, text


def _pieces(texts: Collection[CandidatePath], players: Collection[Label]) -> dict[str, Owners]:
    """Return what names are put together from: strings, players' labels and digits."""
    labels = [(str(player), frozenset([player])) for player in players]
    labels += [(form(text), who) for text, who in labels for form in (str.lower, str.upper)]
    digits = "0" if any(text.isdigit() for text, _ in labels) else "0123456789"
    pieces = [(piece, each.owners) for each in texts for piece in _GAPS.split(each.path)]
    found: dict[str, Owners] = {}
    for piece, owners in [*labels, *pieces, *((digit, frozenset()) for digit in digits)]:
        found[piece] = found.get(piece, owners) & owners
    return found


def _unquoted(text: str) -> str:
    if text.startswith('"'):
        with suppress(ValueError):
            return str(json.loads(text))
    return text.strip("\"'")
