"""The rule that decides which files a value depends on.

A file that a valuation read, or may have read, is an input. One that it wrote whole before reading
it is a scratch file. An input that changes during a valuation gets a dependency that always counts
as changed.
"""

import glob
import os
from collections.abc import Iterable
from functools import cache

from lazyrecip._dependencies.file_history import MAX_FILES, FileHistory
from lazyrecip._dependencies.observation.trace import (
    MISSING,
    Action,
    Event,
    Events,
    FileStamp,
    Trace,
    stamp_of,
    type_of,
    version_of,
)
from lazyrecip._dependencies.output_files import FOLDER, LOG
from lazyrecip._dependencies.path_strings import CandidatePath
from lazyrecip._dependencies.paths import base_of, covers_path, is_within, with_parents
from lazyrecip._dependencies.registry import UNKNOWN, Dependency, DependencyKind, Unless
from lazyrecip._support.user_code import source_files

_PENDING = ""  # the digest of a file that may yet be counted with its folder


class FileRule:
    """Applies the rule to the events of one valuation."""

    def __init__(self, history: FileHistory, trace: Trace, events: Events) -> None:
        self._history = history
        self._registry = history.registry
        self._outputs = history.registry.outputs
        self._trace = trace
        self._is_remote = trace.host != history.host
        self._events: dict[Action, Events] = {}
        for event, stamp in events.items():
            if event.real and not is_within(event.real, self._registry.cache):
                self._events.setdefault(event.action, {})[self._from_here(event)] = stamp
        self._read = self._real_paths("read")
        self._written = self._real_paths("write")
        self._own = self._written | self._real_paths("append")
        made = (event.real for event in self._of("make folder") if event.found == MISSING)
        self._gone = {folder for folder in made if not os.path.exists(folder)}
        self._has_native_code = history.has_native_code
        self._sources = cache(source_files)
        self._stamps: dict[str, FileStamp | None] = {}
        self._made: dict[str, tuple[bool, bool]] = {}
        """The files that it left, with whether that is sure, and whether they were there before."""
        self._seen: list[Dependency] = []
        self._others: list[Dependency] = []

    def dependencies(
        self, named: Iterable[CandidatePath] = ()
    ) -> tuple[list[Dependency], list[Dependency]]:
        """Return the dependencies on what the valuation was seen to read, and all the others."""
        self._note_writes()
        for event, stamp in self._of("read").items():
            self._take_read(event, stamp)
        self._take_tests()
        for event, stamp in (self._of("use") | self._of("measure")).items():
            self._take_named(CandidatePath(event.path), self._seen, stamp)
        for each in named:
            self._take_named(each, self._others)
        for event in self._of("list"):
            self._take_listing(event.path)
        return self._with_digests(self._seen), self._with_digests(self._others)

    def note_outputs(self, sources: list[Dependency]) -> None:
        """Record the files that it left. Whoever may read one depends on `sources` too."""
        inputs = (dependency for dependency in sources if dependency.kind != "written")
        ids = (
            [self._registry.id_of(group) for group in self._registry.group(inputs)]
            if self._made
            else []
        )
        for path, (is_sure, is_rewritten) in self._made.items():
            record = {"digest": self._registry.digests.of_file(path), "from": ids}
            self._outputs.note(path, record | {"is_sure": is_sure, "is_rewritten": is_rewritten})

    def _note_writes(self) -> None:
        for event in self._of("append"):
            if stamp_of(event.real):
                self._outputs.note(self._absolute(event.path), LOG)
        writes, read_back = self._of("write"), self._real_paths("read back")
        looked_for = {e.real for e in self._of("test") if e.found == MISSING}
        looked_for |= {e.real for e, stamp in self._of("read").items() if not stamp}
        listed = {os.path.dirname(e.real) for e in self._of("list")}
        for event, before in writes.items():
            if not stamp_of(path := self._absolute(event.path)):
                continue
            # Had the file been there, the valuation might have read it instead of making it.
            is_optional = not before and (
                event.real in looked_for
                or (event.real in read_back and not looked_for.isdisjoint(_above(event.real)))
                or (event.real in read_back and os.path.dirname(event.real) in listed)
            )
            may_be_read = self._has_native_code and len(writes) <= MAX_FILES
            has_digest = isinstance(self._outputs.record_of(path), dict)
            if is_optional or may_be_read or has_digest:
                self._made[path] = True, bool(before or has_digest) and not is_optional
            else:
                self._outputs.note(path, LOG)
            if is_optional:
                self._add("written", event.path, self._registry.digests.of_file(path), self._others)
        folders = {os.path.dirname(event.path) for event in writes | self._of("append")}
        for folder in map(self._absolute, folders | {e.path for e in self._of("make folder")}):
            if os.path.lexists(folder) and self._history.is_new_path(folder):
                self._outputs.note(folder, FOLDER)

    def _take_read(self, event: Event, then: FileStamp | None) -> None:
        path = self._absolute(event.path)
        now = stamp_of(path)
        if self._is_declared(path) or self._is_gone_with_its_folder(event.real):
            return
        if self._is_remote and not self._is_new(now):
            self._history.unreachable |= {path} if then and not now else set()
            then = now  # the copy here stands for the worker's
        if not then and event.real in self._written:
            return
        is_recent = then and self._was_written_during(event.real, then, then.modified)
        if (
            (is_recent or (now and not then))
            and self._may_be_own(path)
            and event.real not in self._own
        ):
            if now:
                self._take_unseen_write(event.path, event.real, now, None)
            return
        if now and len(self._read) <= MAX_FILES:
            self._outputs.note_opened(path)
        self._outputs.note_input(path)
        if version_of(then) != version_of(now):
            self._made.pop(path, None)
            self._outputs.note(path, None)
            self._add("content", event.path, UNKNOWN, self._seen)
        else:
            self._add("content", event.path, _PENDING, self._seen, stamp=now)

    def _take_tests(self) -> None:
        touched = {p for events in self._events.values() for e in events for p in _above(e.real)}
        made = self._own | self._real_paths("make folder")
        for event, then in self._of("test").items():
            path, is_link = self._absolute(event.path), " at " in event.found
            is_settled = event.real in touched and not is_link and event.found != "file"
            if is_settled or event.real in made or self._is_gone_with_its_folder(event.real):
                continue
            if (event.real in self._read and not is_link) or self._is_declared(path):
                continue
            if event.real in self._sources():
                continue
            now = stamp_of(path)
            if now and not then and self._may_be_own(path) and not self._is_remote:
                self._take_unseen_write(event.path, event.real, now, None)
                continue
            if then and self._has_native_code:
                self._guess(
                    CandidatePath(event.path), self._seen, None if self._is_remote else then
                )
            if path not in self._made and not self._outputs.includes(path):
                if not then:
                    self._outputs.note_input(path)
                found = type_of(path) if self._is_remote else event.found
                self._add("type", event.path, found, self._seen)

    def _take_listing(self, pattern: str) -> None:
        base = os.path.realpath(self._absolute(base_of(pattern)))
        if self._is_gone_with_its_folder(base) or self._is_declared(base):
            return
        if self._has_native_code:  # which may read or write what is listed
            for path in self._registry.inputs_in("names", pattern, with_outputs=True):
                name = path if os.path.isabs(pattern) else path[len(self._absolute("")) :]
                self._guess(CandidatePath(name), self._seen, is_only_listed=True)
        self._seen.append(self._history.dependency_on_pattern("names", pattern, self._trace))

    def _take_named(
        self, named: CandidatePath, into: list[Dependency], then: FileStamp | None = None
    ) -> None:
        path = self._absolute(named.path)
        if os.path.isfile(path) or then:
            self._guess(named, into, None if self._is_remote else then)
            return
        if os.path.isdir(path):  # it counts whole, unless more is known of what happens in it
            pattern, real = glob.escape(named.path), os.path.realpath(path)
            is_known = real in self._folders_in_use() or is_within(self._registry.here, real)
        else:
            pattern = named.path
            is_known = any(covers_path(path, real) for real in self._read | self._own)
            is_known = is_known or any(event.path == pattern for event in self._of("list"))
        if not (is_known or self._is_declared(path)):
            into.append(self._history.dependency_on_pattern("contents", pattern, self._trace))

    def _guess(
        self,
        named: CandidatePath,
        into: list[Dependency],
        then: FileStamp | None = None,
        is_only_listed: bool = False,
    ) -> None:
        """Take in a file that may have been read, or written, without Python."""
        path = self._absolute(named.path)
        real, now = os.path.realpath(path), stamp_of(path)
        if real in self._read or real in self._own or path in self._made or not (now or then):
            return
        if (
            real in self._sources()
            or is_within(real, self._registry.cache)
            or self._is_declared(path)
        ):
            return
        record = self._outputs.record_of(path)
        if record == LOG or (named.is_one_of_many and self._outputs.is_opened(path)):
            return
        unless: Unless = "is opened" if named.is_one_of_many else ""
        if not record and self._history.is_new_path(path):  # an unfinished valuation may be at it
            unless = "is output"
        is_recent = now and self._was_written_during(real, now, max(now.modified, now.changed))
        if is_recent or (then and version_of(then) != version_of(now)):
            is_expected = record or not is_only_listed or self._is_in_own_folder(real)
            if now and is_expected and self._may_be_own(path):
                self._take_unseen_write(named.path, real, now, then)
            elif now or not record:
                self._add("content", named.path, UNKNOWN, into, unless)
        elif (
            isinstance(record, dict)
            and record["digest"] == self._registry.digests.of_file(path)
            and (self._is_new(now) or self._registry.all_unchanged(",".join(record["from"])))
        ):
            self._add("written", named.path, record["digest"], self._others)
            self._others += filter(None, map(self._registry.get, record["from"]))
        else:
            if unless != "is output":
                self._outputs.note_input(path)
            self._add("content", named.path, _PENDING, into, unless, now)

    def _take_unseen_write(
        self, name: str, real: str, now: FileStamp, then: FileStamp | None
    ) -> None:
        """Take a file for native code's output. If it was there before, it may be new data."""
        path = self._absolute(name)
        self._was_written_during(
            real, now, now.modified
        )  # so that the next valuation knows this version
        is_known = bool(self._outputs.record_of(path))
        was_there = real in self._history.old or (then is not None and not self._is_new(then))
        if was_there and (real, version_of(now)) not in self._history.attributed:
            self._outputs.note_unseen_write(self._trace.started)
        self._history.attributed.add((real, version_of(now)))
        is_sure = is_known or not was_there
        self._made[path] = is_sure, is_known or was_there
        digest = self._registry.digests.of_file(path) if is_sure else UNKNOWN
        self._add("written", name, digest, self._others if is_sure else self._seen)

    def _with_digests(self, dependencies: list[Dependency]) -> list[Dependency]:
        """Return the dependencies with their digests. A recently changed file keeps its own."""
        recent = [
            dependency
            for dependency in dependencies
            if self._is_new(self._stamps.get(dependency.name))
        ]
        found = []
        for dependency in dict.fromkeys(
            self._history.folded_into_folders(dependencies, self._trace) + recent
        ):
            if dependency.kind == "content" and dependency.digest == _PENDING:
                digest = self._registry.digests.of_file(path := self._absolute(dependency.name))
                is_same = version_of(stamp_of(path)) == version_of(self._stamps[dependency.name])
                dependency = dependency._replace(digest=digest if is_same else UNKNOWN)
            found.append(dependency)
        return found

    def _add(
        self,
        kind: DependencyKind,
        name: str,
        digest: str,
        into: list[Dependency],
        unless: Unless = "",
        stamp: FileStamp | None = None,
    ) -> None:
        if digest == _PENDING:
            self._stamps[name] = stamp
        dependency = self._history.dependency_on(kind, name, digest, self._trace)
        into.append(dependency._replace(unless=unless))

    def _is_declared(self, path: str) -> bool:
        """Tell whether a path is declared, and record that, as the declaration may be dropped."""
        if given := self._registry.declared.covering(path):
            self._seen.append(Dependency("exempt", given))
        return bool(given)

    def _may_be_own(self, path: str) -> bool:
        is_output = isinstance(self._outputs.record_of(path), dict)
        return self._has_native_code and (is_output or not self._outputs.is_input(path))

    def _is_new(self, stamp: FileStamp | None) -> bool:
        return stamp is not None and self._history.is_new(stamp.modified)

    def _was_written_during(self, real: str, stamp: FileStamp, moment: int) -> bool:
        return self._history.was_written_since(self._trace.started, real, stamp, moment)

    def _is_gone_with_its_folder(self, real: str) -> bool:
        return bool(self._gone) and not self._gone.isdisjoint(with_parents(real))

    def _is_in_own_folder(self, real: str) -> bool:
        """Tell whether it lies in a folder that the valuation makes, and takes no data from."""
        folders = self._real_paths("make folder").intersection(_above(real))
        return any(not any(is_within(path, each) for path in self._read) for each in folders)

    def _folders_in_use(self) -> set[str]:
        used = self._read | self._own | self._real_paths("list") | set(self._made)
        return {p for path in used for p in _above(path)} | self._real_paths("make folder")

    def _of(self, action: Action) -> Events:
        return self._events.get(action, {})

    def _real_paths(self, action: Action) -> set[str]:
        return {event.real for event in self._of(action)}

    def _absolute(self, name: str) -> str:
        return self._registry.absolute(name)

    def _from_here(self, event: Event) -> Event:
        if self._is_remote or self._trace.folder == self._registry.here:
            return event
        folder = glob.escape(self._trace.folder) if event.action == "list" else self._trace.folder
        return event._replace(path=os.path.join(folder, event.path))


def _above(path: str) -> Iterable[str]:
    return with_parents(os.path.dirname(path))
