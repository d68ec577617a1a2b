"""Checks the dependencies that commit a342fe7 recorded, by its rules. None is written now."""

import os
from collections.abc import Iterator
from fnmatch import fnmatch
from glob import escape
from typing import Any, Literal, Protocol

from lazyrecip._dependencies.file_digests import FileDigests, content_digest
from lazyrecip._dependencies.fingerprint.digest import CompatibilityOptions, digest_of
from lazyrecip._dependencies.observation import audit_hook
from lazyrecip._dependencies.observation.trace import MISSING
from lazyrecip._dependencies.output_files import OutputFiles
from lazyrecip._dependencies.paths import matches

KINDS = "file", "output", "listing", "folder"
ABSENT = "absent"


class _Registry(Protocol):
    """Lists what these checks need of a `DependencyRegistry`, which imports this module."""

    digests: FileDigests
    outputs: OutputFiles

    def absolute(self, name: str) -> str: ...

    def annotation(self, topic: str, name: str) -> Any: ...

    def digest_now(self, kind: Literal["content"], name: str) -> str: ...

    def is_exempt(self, path: str) -> bool: ...


def check(
    registry: _Registry,
    kind: str,
    name: str,
    digest: str,
    pattern: str,
    origin: str,
    unless: str,
) -> bool:
    """Tell whether a dependency in the old form is unchanged."""
    path = os.path.normpath(registry.absolute(name))
    output = registry.annotation("output", registry.outputs.name_of(path))
    topic = {"kept": "reread", "guessed": "opened"}.get(unless)
    if output == "log" or (output and digest == ABSENT) or registry.is_exempt(path):
        return True
    if topic and registry.annotation(topic, f"{kind} {pattern} {name}"):
        return True
    found = {_digest(registry, kind, each, pattern) for each in {path, origin} - {""}} - {MISSING}
    now = " ".join(sorted(found)) or ABSENT
    if kind == "output":  # it may go, or be made anew, but nobody else may edit it
        return not (output and output["digest"]) or now in (output["digest"], ABSENT)
    return now == digest or (now == ABSENT and unless == "guessed")


def names_in(folder: str, pattern: str = "*|*/", descend: bool = True) -> Iterator[str]:
    """Yield a folder's visible names. `pattern` is globs joined by |, with */ for folders."""
    globs = pattern.split("|")
    for path in matches(os.path.join(escape(folder), "[!.]*")):
        name = os.path.basename(path)
        if not os.path.isdir(path):
            yield from [name] if any(fnmatch(name, each) for each in globs) else []
        elif "*/" in globs and not (os.path.realpath(folder) + os.sep).startswith(
            os.path.realpath(path) + os.sep
        ):
            below = names_in(path, pattern) if descend else [""]
            yield from (os.path.join(name, each) for each in below)


def _digest(registry: _Registry, kind: str, path: str, pattern: str) -> str:
    if kind in ("file", "output"):
        now = registry.digest_now("content", path)
        return (
            content_digest(path, CompatibilityOptions(has_borrows=True))
            if path.endswith(".py")
            else now
        )
    audit_hook.report("list", os.path.join(escape(path), "*"))
    names = []
    for name in names_in(path, pattern, descend=kind == "folder"):
        file = os.path.join(path, name)
        output = registry.annotation("output", registry.outputs.name_of(file))
        if not (output == "log" or (output and output["sure"]) or registry.outputs.includes(file)):
            names.append(name)
            if kind == "folder":
                audit_hook.report("read", file)
    if kind == "listing" or not names:
        return digest_of(names) if names else MISSING
    return registry.digests.of_files(path, names)
