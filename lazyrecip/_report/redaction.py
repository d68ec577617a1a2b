"""Removes from a report whatever could give away a password, a token or a user's name.

It does not try to recognise secrets. It removes everything that could hold one: a program's
arguments, the folders in paths, and keys that are more than a plain word.
"""

import hashlib
import os
import re
import shlex
from collections.abc import Iterable
from pathlib import PurePath

from lazyrecip._dependencies.registry import FOLDER_PREFIX
from lazyrecip._solver.provenance import Provenance
from lazyrecip._support.text import printable

_HIDDEN = "…"
_PLAIN_WORD = re.compile(r"[\w.+ -]*")


def redacted(provenance: Provenance, notes: Iterable[str]) -> tuple[Provenance, list[str]]:
    """Return the provenance and the notes as every owner may see them."""
    function, command = provenance["function"], provenance["command"]
    digest = None
    if command and command[1] == "run":
        digest = _digest(shlex.join(command[2:]))
        command = [*command[:2], function["name"]]
    files = [*function["sources"], *(n.removeprefix(FOLDER_PREFIX) for n in provenance["inputs"])]
    shown = provenance | {
        "command": command and list(map(_argument, command)),
        "arguments_digest": digest,
        "function": function
        | {
            "sources": list(map(_path, function["sources"])),
            "identity": function["identity"] and _key(function["identity"]),
            "player_keys": {name: _key(key) for name, key in function["player_keys"].items()},
        },
        "inputs": _inputs(provenance["inputs"]),
    }
    return shown, [_without_folders(note, files) for note in notes]


def _path(path: str) -> str:
    """Keep a file's name. A folder's own name may be a user's, so all of its path goes."""
    folder, name = os.path.split(path)
    if not folder:
        return path
    return _HIDDEN if os.path.isdir(path) else f"{_HIDDEN}/{name}"


def _argument(word: str) -> str:
    """Hide the folders in an argument that is a path.

    Only the disk can tell a path from a date format or from a marker such as n/a.
    """
    option = word[: word.find("=") + 1] if word.startswith("--") else ""
    value = word.removeprefix(option)
    is_path = any(parent.name and os.path.exists(parent) for parent in PurePath(value).parents)
    return option + _path(value) if is_path or os.path.exists(value) else word


def _inputs(digests: dict[str, str]) -> dict[str, str]:
    """Hide the folders in the inputs' names, and number the files whose names are then the same."""
    shown: dict[str, str] = {}
    copies: dict[str, int] = {}
    for name, digest in digests.items():
        path = name.removeprefix(FOLDER_PREFIX)
        short = name.removesuffix(path) + _path(path)
        copies[short] = copies.get(short, 0) + 1
        shown[short if copies[short] == 1 else f"{short} ({copies[short]})"] = digest
    return shown


def _without_folders(text: str, files: Iterable[str]) -> str:
    folders = {
        printable(parent) for file in files for parent in PurePath(file).parents if parent.name
    }
    for folder in sorted(folders, key=len, reverse=True):
        text = re.sub(rf"(?<![\w/\\]){re.escape(folder)}[/\\]", f"{_HIDDEN}/", text)
    return text


def _key(key: str) -> str:
    """Return a key if it is a plain word, and else its digest, as it may be a URL with a token."""
    return key if _PLAIN_WORD.fullmatch(key) else _digest(key)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
