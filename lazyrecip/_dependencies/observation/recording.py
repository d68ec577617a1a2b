"""Collects the events of one valuation, also from the processes that it forks."""

import json
import os
import re
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable
from pathlib import PurePath
from typing import IO

from lazyrecip._dependencies.observation.callers import PACKAGE
from lazyrecip._dependencies.observation.trace import (
    Action,
    Event,
    Events,
    FileStamp,
    stamp_of,
    type_of,
)
from lazyrecip._dependencies.paths import is_within, with_parents
from lazyrecip._support.user_code import is_installed_path

_NO_FILES = re.compile(r"/(proc|sys|dev(?!/shm))(/|$)")


class Recording:
    """Collects the file events of one running valuation."""

    def __init__(self, user_package: str | None, is_self_contained: bool, seeks: bool) -> None:
        self.user_package = user_package
        self.is_self_contained = is_self_contained
        """Whether it is certain that no other thread works for the valuation."""
        self.seeks = seeks
        """Whether the function calls `seek`, without which it cannot read an "a+" or "w+" file."""
        self.folder = os.getcwd()
        self.started = time.time_ns()
        self.events: Events = {}
        self.imports: Events = {}
        """The events that were caused by importing one of the user's modules."""
        self.reads: Counter[str] = Counter()
        self.already_seen: dict[Hashable, str | None] = {}
        """The calls that need no second look, each with the path that it reads."""
        self.private: set[str] = set()
        self.threads: list[threading.Thread] = []
        """The threads that the valuation has started."""
        self._written: set[str] = set()
        self._links: set[str] = set()
        self._sources: dict[str, tuple[Event, FileStamp | None]] = {}
        """For a file that was moved or added to, the read that reading it amounts to."""
        self._used: dict[str, tuple[Event, FileStamp | None]] = {}
        self._process = os.getpid()
        self._from_forks: IO[bytes] | None = None

    def note(
        self, action: Action, given: str, is_import: bool = False, is_own: bool = True
    ) -> Event | None:
        """Record what is about to happen to a path, unless that is part of the software.

        A write by a thread that it has not started is not its own: that may be new data.
        """
        here = os.getcwd()
        path = str(PurePath("" if here == self.folder else here, given))
        full = os.path.join(self.folder, path)
        real = os.path.realpath(full)
        if _NO_FILES.match(real) or is_installed_path(real) or real.startswith(PACKAGE):
            return None
        if self._links and not self._links.isdisjoint(with_parents(full)):
            path = real  # the link is the valuation's own, and may be gone by its end
        stamp = stamp_of(real)
        as_read = Event("read", path, real), stamp
        if action in ("read", "use") and real in self._sources:
            self.add(*self._sources[real])
        if action in ("write", "append") and real in self._used:
            self.add(*self._used[real])  # so the program did not write it, but read it
        if action == "append" and real not in self._written:
            self._sources.setdefault(real, as_read)
        if action in ("write", "append") and not is_own:
            return None
        if action in ("read", "use", "test") and real in self._written:
            action = "read back"
        elif action == "measure" and real in self._written:
            return None
        elif action == "read" and not stamp and os.path.exists(real):
            return None  # a folder or a pipe
        elif action == "use" and stamp:
            self._used.setdefault(real, as_read)
        elif action == "write":
            self._written.add(real)
            self._sources.pop(real, None)
        event = Event(
            action, path, real, type_of(full) if action in ("test", "make folder") else ""
        )
        if action in ("write", "append", "make folder") and event not in self.events:
            self.already_seen.clear()
        self.add(event, stamp)
        if is_import:
            self.imports.setdefault(event, stamp)
        return event

    def note_move(self, old: str, new: str) -> None:
        """Record a rename. To read the new file is to read the old, unless that was just made."""
        real = os.path.realpath(old)
        source, stamp = self._sources.get(real), stamp_of(old)
        if stamp and real not in self._written and stamp.modified < self.started:
            source = Event("read", os.path.abspath(old), real), stamp
        if (written := self.note("write", new)) and source:
            self._sources[written.real] = source

    def note_link(self, link: str) -> None:
        """Record that the valuation made a symbolic link."""
        self._links.add(os.path.abspath(link))
        self.already_seen.clear()

    def add(self, event: Event, stamp: FileStamp | None) -> None:
        """Record an event unless it is known. In a forked process, also send it to the parent."""
        if event not in self.events:
            self.events[event] = stamp
            if self._from_forks and os.getpid() != self._process:
                os.write(self._from_forks.fileno(), json.dumps([event, stamp]).encode() + b"\n")

    def expect_fork(self) -> None:
        """Open a temporary file through which forked processes, such as data loaders, report."""
        self._from_forks = self._from_forks or tempfile.TemporaryFile("a+b")  # noqa: SIM115

    def close(self) -> None:
        """Take in the events that forked processes have reported."""
        if self._from_forks:
            with self._from_forks as lines:
                lines.seek(0)
                for event, stamp in (json.loads(line) for line in lines if line.endswith(b"\n")):
                    self.events.setdefault(Event(*event), stamp and FileStamp(*stamp))

    def written_and_scratch(
        self, may_be_read: Callable[[str], bool]
    ) -> tuple[frozenset[str], frozenset[str]]:
        """Return the files that it wrote, and those of them that it used or cleared away."""
        events = [
            (event.action, event.real, stamp)
            for event, stamp in list(self.events.items())
            if not any(is_within(event.real, folder) for folder in self.private)
        ]
        unseen = {  # native code wrote them
            real
            for action, real, stamp in events
            if action == "read" and stamp and self.started < stamp.modified <= time.time_ns()
        }
        written = {real for action, real, _ in events if action in ("write", "remove")}
        used = {real for action, real, _ in events if action in ("read back", "remove")}
        used.update(filter(may_be_read, written))
        return frozenset(written | unseen), frozenset(written & used | unseen)
