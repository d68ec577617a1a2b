"""Tracks which files are new since a query or a valuation began, and digests folders once."""

import glob
import os
import socket
import sys
import time
from collections.abc import Iterable

from lazyrecip._dependencies.fingerprint.object_graph import ObjectGraph
from lazyrecip._dependencies.observation.trace import (
    FileStamp,
    Trace,
    stamp_of,
    version_of,
)
from lazyrecip._dependencies.path_strings import CandidatePath
from lazyrecip._dependencies.registry import UNKNOWN, Dependency, DependencyKind, DependencyRegistry

MAX_FILES = 1000
"""A value that reads more files than this depends on their whole folders."""
_COARSE_CLOCK = 5  # CLOCK_REALTIME_COARSE, for which Python has no name
_TICK = 20_000_000  # nanoseconds by which a file's time can lag behind the clock


class FileHistory:
    """Dates files against the start of one query, and builds dependencies on them."""

    def __init__(
        self, registry: DependencyRegistry, graph: ObjectGraph, named: Iterable[CandidatePath]
    ) -> None:
        self.registry = registry
        self.has_native_code = graph.may_run_native_code
        self.host = socket.gethostname()
        self.unreachable: set[str] = set()
        """Files that a worker read on another machine, and that do not exist here."""
        self._since = _next_tick() if graph.may_touch_files else time.time_ns()
        self.attributed: set[tuple[str, object]] = set()
        """The versions of files that some valuation is taken to have written."""
        self._patterns: dict[tuple[DependencyKind, str], str] = {}
        paths = (registry.absolute(each.path) for each in named)
        self.old = set(map(os.path.realpath, filter(os.path.exists, paths)))
        """The files that are known to have been there before the query."""
        self._first_seen = {(path, version_of(stamp_of(path))): 0 for path in self.old}

    def dependency_on(
        self, kind: DependencyKind, name: str, digest: str, trace: Trace | None = None
    ) -> Dependency:
        """Return a dependency on a path, with what is needed to follow it if the project moves."""
        if not os.path.isabs(name):
            return Dependency(kind, name, digest)
        folder = self.registry.here if trace and trace.uses_folder else ""
        return Dependency(kind, name, digest, cache=self.registry.cache, folder=folder)

    def dependency_on_pattern(
        self, kind: DependencyKind, pattern: str, trace: Trace | None = None
    ) -> Dependency:
        """Return a dependency on a glob pattern's files, as they were at the query's start."""
        if (kind, pattern) not in self._patterns:
            paths = self.registry.inputs_in(kind, pattern)
            new = {path for path in paths if self.is_new_path(path)}
            self._patterns[kind, pattern] = self.registry.digest_now(kind, pattern, without=new)
        return self.dependency_on(kind, pattern, self._patterns[kind, pattern], trace)

    def folded_into_folders(
        self, dependencies: list[Dependency], trace: Trace | None = None
    ) -> list[Dependency]:
        """Replace dependencies on too many files by dependencies on their folders, by suffix."""
        groups: dict[str, list[Dependency]] = {}
        others: list[Dependency] = []
        for dependency in dependencies:
            is_file = dependency.kind in ("content", "type") and dependency.digest != UNKNOWN
            (groups.setdefault(dependency.name, []) if is_file else others).append(dependency)
        while len(groups) > MAX_FILES:
            depth = max(path.count(os.sep) for path in groups)
            for path in [path for path in groups if path.count(os.sep) == depth]:
                groups.setdefault(os.path.dirname(path), []).extend(groups.pop(path))
        for folder, within in groups.items():
            if all(dependency.name == folder for dependency in within):
                others += within
                continue
            deeper = ["**"] * any(
                os.path.dirname(dependency.name) != folder for dependency in within
            )
            for suffix in sorted({os.path.splitext(dependency.name)[1] for dependency in within}):
                pattern = os.path.join(glob.escape(folder), *deeper, "*" + glob.escape(suffix))
                others.append(self.dependency_on_pattern("contents", pattern, trace))
        return others

    def is_new(self, moment: int) -> bool:
        """Tell whether a time lies within this query. One in the future is from another clock."""
        return self._since <= moment <= time.time_ns() + _TICK

    def was_written_since(self, started: int, real: str, stamp: FileStamp, moment: int) -> bool:
        """Tell whether a version of a file, which is dated `moment`, is younger than `started`."""
        seen = self._first_seen.setdefault((real, version_of(stamp)), time.time_ns())
        if not self.is_new(moment):
            self.old.add(real)
        return seen > started and moment > started - _TICK and self.is_new(moment)

    def is_new_path(self, path: str) -> bool:
        """Tell whether a path is new. A file that is moved in is old, but changes its folder."""
        try:
            own, above = os.lstat(path), os.stat(os.path.dirname(os.path.normpath(path)))
            if not (self.is_new(own.st_ctime_ns) and self.is_new(above.st_mtime_ns)):
                return False
            if os.path.isdir(path):
                return all(self.is_new_path(os.path.join(path, each)) for each in os.listdir(path))
        except OSError:
            return True
        return own.st_nlink == 1 or self.is_new(own.st_mtime_ns)  # else it only got a new link


def _next_tick() -> int:
    """Return the time, once the coarse clock that dates files has caught up with it."""
    now = time.time_ns()
    while sys.platform == "linux" and 0 < now - time.clock_gettime_ns(_COARSE_CLOCK) < _TICK:
        time.sleep(0.0005)
    return now
