"""Stores the dependencies of cached values, and checks whether each is unchanged."""

import base64
import glob
import hashlib
import json
import os
import sys
from collections.abc import Container, Iterable, Iterator
from typing import Any, Literal, NamedTuple

from lazyrecip._dependencies import legacy_records
from lazyrecip._dependencies.declared_files import DeclaredFiles
from lazyrecip._dependencies.file_digests import FileDigests, Storage
from lazyrecip._dependencies.fingerprint.digest import digest_of
from lazyrecip._dependencies.live_objects import LiveObjects
from lazyrecip._dependencies.observation import audit_hook
from lazyrecip._dependencies.observation.trace import MISSING, type_of
from lazyrecip._dependencies.output_files import LOG, OutputFiles
from lazyrecip._dependencies.paths import base_of, files_in, is_within, matches, moved_folder

INPUTS = "inputs:"
UNKNOWN = "unknown"
"""The digest of a file that changed before it could be read. It always counts as changed."""
FOLDER_PREFIX = "the folder "
"""What precedes the path of a folder in messages, and among a result's inputs."""

DependencyKind = Literal[
    "content", "type", "names", "contents", "written", "exempt", "declared", "unsure",
    "object", "fields", "helper", "variable", "group",
]  # fmt: skip
Unless = Literal["", "is opened", "is output", "is reread"]


class Dependency(NamedTuple):
    """States one thing that a value depends on, such as the digest of a file.

    docs/reference/cache-format.md says what each kind states.
    """

    kind: DependencyKind
    name: str
    digest: str = ""
    unless: Unless = ""
    """For a guess, the annotation on its subject that would make it stop counting."""
    cache: str = ""
    """Where the cache was, if the path is absolute."""
    folder: str = ""
    """The working folder, if the path may have been built from that."""

    @property
    def subject(self) -> str:
        """Return what the dependency is about, without its digest."""
        return f"{self.kind} {self.name}"

    def describe(self) -> str:
        """Return the dependency's name for a message."""
        if self.kind in ("object", "fields", "helper", "variable"):
            name = self.name.removeprefix("__main__:").replace(":", ".")
            return f"the fields of {name}" if self.kind == "fields" else name
        is_folder = self.kind in ("names", "contents", "listing", "folder")
        path = base_of(self.name) if self.kind in ("names", "contents") else self.name
        is_here = os.path.isabs(path) and is_within(path, os.getcwd())
        return FOLDER_PREFIX * is_folder + (os.path.relpath(path) if is_here else path)


class DependencyRegistry:
    """Holds the dependencies of one identity during one query, with a verdict on each.

    An entry refers to dependencies by their ids. An *annotation* is something that earlier
    valuations have shown about a file, such as that it is an output.
    """

    def __init__(
        self, store: Storage, identity: str, objects: LiveObjects, declared: DeclaredFiles
    ) -> None:
        self.objects = objects
        self.declared = declared
        self.digests = FileDigests(store)
        self.outputs = OutputFiles(self)
        self.here = os.getcwd()
        self.cache = store.location
        self.verdicts: dict[str, bool] = {}
        self._store = store
        self._space = INPUTS + identity
        self._rows: dict[str, Any] = {}
        self._read_up_to: int | None = None
        self._unwritten: dict[str, Any] = {}
        self._ids: dict[Dependency, str] = {}
        self._unchanged: set[str] = set()

    def all_unchanged(self, ids: str) -> bool:
        """Tell whether every dependency in a comma-separated list of ids is unchanged."""
        listed = ids.split(",") if ids else []
        return self._unchanged.issuperset(listed) or all(map(self.is_unchanged, listed))

    def is_unchanged(self, dependency_id: str) -> bool:
        """Tell whether a dependency is unchanged. Each is checked only once in a query."""
        if dependency_id not in self.verdicts:
            dependency = self.get(dependency_id)
            self.record_verdict(dependency_id, dependency is not None and self.check(dependency))
        return self.verdicts[dependency_id]

    def record_verdict(self, dependency_id: str, verdict: bool) -> None:
        """Set whether a dependency counts as unchanged in this query."""
        self.verdicts[dependency_id] = verdict
        if verdict:
            self._unchanged.add(dependency_id)

    def get(self, dependency_id: str) -> Dependency | None:
        """Return a dependency by its id. It is None only in a cache that was rescued without it."""
        if dependency_id not in self._rows:
            self.read_new()
        return Dependency(*self._rows[dependency_id]) if dependency_id in self._rows else None

    def members(self, ids: Iterable[str]) -> dict[str, Dependency]:
        """Return these dependencies by id, with the members of each group in its place."""
        found: dict[str, Dependency] = {}
        for dependency_id in filter(None, ids):
            if (dependency := self.get(dependency_id)) and dependency.kind == "group":
                found |= self.members(dependency.name.split(","))
            elif dependency:
                found[dependency_id] = dependency
        return found

    def id_of(self, dependency: Dependency) -> str:
        """Return a dependency's id, and queue the dependency for writing if it is new."""
        if dependency not in self._ids:
            digest = hashlib.sha256(json.dumps(dependency).encode()).digest()
            self._ids[dependency] = base64.urlsafe_b64encode(digest[:9]).decode()
            self._put(self._ids[dependency], list(dependency))
        return self._ids[dependency]

    def group(self, dependencies: Iterable[Dependency]) -> list[Dependency]:
        """Return one dependency that stands for many, which keeps entries' names short."""
        ids = sorted(set(map(self.id_of, dependencies)))
        return [Dependency("group", ",".join(ids))] if ids else []

    def annotation(self, topic: str, name: str) -> Any:
        """Return what is recorded about a file under a topic, or None."""
        if self._read_up_to is None:
            self.read_new()
        return self._rows.get(f"{topic} {name!a}")

    def annotate(self, topic: str, name: str, content: Any) -> None:
        """Record something about a file under a topic."""
        self._put(f"{topic} {name!a}", content)

    def take_unwritten(self) -> list[tuple[tuple[str, str], Any, float]]:
        """Return the queued rows, which the caller must write, and empty the queue."""
        items = [((self._space, name), item, 0.0) for name, item in self._unwritten.items()]
        self._unwritten.clear()
        return items

    def read_new(self) -> None:
        """Read the rows that any run has written since the last call."""
        after, self._read_up_to = self._read_up_to, self._store.position()
        if after != self._read_up_to:
            for name, item, _ in self._store.load_items(self._space, after or 0):
                self._rows[name] = item
            self._rows |= self._unwritten

    def absolute(self, name: str) -> str:
        """Return a path as seen from the query's working folder."""
        return os.path.join(self.here, name)

    def check(self, dependency: Dependency) -> bool:
        """Compare a dependency with the present state, without using an earlier verdict."""
        if dependency.kind in legacy_records.KINDS:
            return legacy_records.check(self, *dependency)
        if dependency.unless and self._is_void(dependency):
            return True
        match dependency.kind:
            case "group":
                return self.all_unchanged(dependency.name)
            case "exempt":
                return self.declared.has(dependency.name)
            case "declared" | "variable":  # the tracker settles those that hold
                return False
            case "unsure":
                return self.declared.ignores(self.absolute(dependency.name))
            case "object" | "fields" | "helper":
                source = self.objects.file_of(dependency.name)
                is_ignored = source and self.declared.covering(source)
                return (
                    bool(is_ignored)
                    or self.objects.digest(dependency.kind, dependency.name) == dependency.digest
                )
        return all(self._check_at(dependency, place) for place in self._places(dependency))

    def digest_now(self, kind: DependencyKind, name: str, without: Container[str] = ()) -> str:
        """Return the digest of a file or a pattern, less the outputs and `without`."""
        if kind == "type":
            audit_hook.report("test", name)
            return type_of(self.absolute(name))
        if kind in ("content", "written"):
            audit_hook.report("read", name)
            return self.digests.of_file(self.absolute(name))
        audit_hook.report("list", name)
        base = self.absolute(base_of(name))
        paths = [path for path in self.inputs_in(kind, name) if path not in without]
        names = [path[len(base) :].lstrip(os.sep) for path in paths]
        if kind == "names" or not names:
            return digest_of(names) if names else MISSING
        for path in paths:
            audit_hook.report("read", path)
        return self.digests.of_files(base, names)

    def inputs_in(
        self, kind: DependencyKind, pattern: str, with_outputs: bool = False
    ) -> list[str]:
        """Return the absolute paths that a pattern matches, less outputs and declared files."""
        found = map(self.absolute, (matches if kind == "names" else files_in)(pattern))
        paths = [path for path in found if not self.is_exempt(path)]
        return paths if with_outputs else [p for p in paths if not self.outputs.includes(p)]

    def is_exempt(self, path: str) -> bool:
        """Tell whether a path lies in the cache or is declared, and so need not be observed."""
        return is_within(os.path.normpath(path), self.cache) or bool(self.declared.covering(path))

    def _is_void(self, dependency: Dependency) -> bool:
        if dependency.unless == "is reread":
            return bool(self.annotation(dependency.unless, dependency.subject))
        path = self.absolute(dependency.name)
        is_output = dependency.unless == "is output" and self.outputs.record_of(path)
        return bool(is_output) or self.outputs.is_opened(path)

    def _check_at(self, dependency: Dependency, name: str) -> bool:
        path = self.absolute(base_of(name) if dependency.kind in ("names", "contents") else name)
        if self.is_exempt(path) or (dependency.kind == "type" and self.outputs.includes(path)):
            return True
        if dependency.kind == "written" and self.outputs.record_of(path) == LOG:
            return self.outputs.includes(path)
        now = self.digest_now(dependency.kind, name)
        if dependency.kind == "written":
            return now in self.outputs.as_left(path, dependency.digest)
        if now == dependency.digest and dependency.kind in ("content", "type"):
            self.outputs.note_input(path)
        return now == dependency.digest

    def _places(self, dependency: Dependency) -> Iterator[str]:
        """Yield each path that the function may build today where it built this one then."""
        is_pattern = dependency.kind in ("names", "contents")
        path = base_of(dependency.name) if is_pattern else dependency.name
        wildcards = dependency.name[len(glob.escape(path)) :] if is_pattern else ""
        is_gone = False
        for then, now in (dependency.cache, self.cache), (dependency.folder, self.here):
            if not then or then == now:
                continue
            old, new = moved_folder(then, now)
            if is_within(path, old) and (now == self.here or self._has_moved(old, new)):
                moved = os.path.join(new, path[len(old) :].lstrip(os.sep)).rstrip(os.sep)
                project = then if now == self.here else os.path.dirname(then)
                if is_within(path, project) or os.path.isdir(os.path.dirname(moved)):
                    is_gone |= not os.path.exists(then)
                    yield glob.escape(moved) + wildcards if is_pattern else moved
        if not is_gone or os.path.exists(path):
            yield dependency.name

    def _has_moved(self, old: str, new: str) -> bool:
        """Tell whether the program has moved with its cache."""
        program = [self.here, os.path.abspath(sys.argv[0]), *self.objects.sources()]
        return any(is_within(each, new) and not is_within(each, old) for each in program)

    def _put(self, name: str, item: Any) -> None:
        if self._read_up_to is None:
            self.read_new()
        if self._rows.get(name) != item:
            self._rows[name] = self._unwritten[name] = item
