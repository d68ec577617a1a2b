"""Observes the valuations of one query in one process."""

import os
import re
import socket
import sys
import threading
import time
import uuid
from collections.abc import Callable, Hashable
from functools import partial
from importlib import invalidate_caches
from typing import Any, TypeVar

from lazyrecip._dependencies.fingerprint.object_graph import ObjectGraph
from lazyrecip._dependencies.observation import audit_hook
from lazyrecip._dependencies.observation.recording import Recording
from lazyrecip._dependencies.observation.trace import Events, Retention, Trace, stamp_of
from lazyrecip._game.players import Coalition
from lazyrecip._support.user_code import location_of, users_modules

HERE = "here"
"""The `process` of valuations that run in the one that asks."""
IMPORTED: dict[str, Events] = {}
"""The user's modules that valuations imported, with all that their import may have read."""

Result = TypeVar("Result")

_OF_FAILURES: dict[Hashable, Events] = {}
_WRITING = ("write", "append", "make folder", "remove", "read back")


class Observer:
    """Observes the valuations of one query in one process, and gives each a `Trace`."""

    def __init__(self, value: Any, graph: ObjectGraph, version: Hashable, is_here: bool) -> None:
        """Take None as `version` if there is no cache, so that only scratch files matter."""
        self._value = value
        self._graph = graph
        self._version = version
        self._process = HERE if is_here else uuid.uuid4().hex
        self._host = socket.gethostname()
        self._lock = threading.Lock()
        self._seen: set[str] = set()
        self._in_threads: Retention = "nothing"
        if version is not None:
            _forget_edited_modules()

    def observe(self, attempt: Callable[[], Result], members: Coalition) -> tuple[Result, Trace]:
        """Run one valuation, and return its result with the trace of what it did."""
        graph = self._graph
        recording = Recording(graph.user_package, graph.is_self_contained, "seek" in graph.names)
        try:
            with audit_hook.listening(recording):
                result = attempt()
        except BaseException:
            self.note_failure(self._trace(recording, members))
            raise
        return result, self._trace(recording, members)

    def note_failure(self, trace: Trace) -> None:
        """Pass a failed valuation's reads to the next, which may live on what it left in memory."""
        _OF_FAILURES[self._version] = trace.shared | _inputs_among(trace.events)

    def _trace(self, recording: Recording, members: Coalition) -> Trace:
        events = self._with_imports(recording)
        beside: Events = {}
        for other in audit_hook.of_other_threads():
            beside |= _inputs_among(other.events.copy())
        failed = _OF_FAILURES.pop(self._version, {})
        with self._lock:
            retention = self._retention(_inputs_among(events) | beside | failed)
            if beside and retention != "nothing":  # the change may be another valuation's
                self._in_threads = "anything"
            retention = "anything" if failed or self._in_threads == "anything" else retention
        shared = {} if retention == "nothing" else beside | failed
        written, scratch = recording.written_and_scratch(partial(self._may_be_drawn, members))
        return Trace(
            events=events,
            reads=dict(recording.reads),
            shared=shared,
            retention=retention,
            written=written,
            scratch=scratch,
            process=self._process,
            host=self._host,
            folder=recording.folder,
            uses_folder=audit_hook.uses_folder,
            started=recording.started,
            ended=time.time_ns(),
        )

    def _may_be_drawn(self, members: Coalition, path: str) -> bool:
        """Tell whether all valuations may draw this file's name, since they start from one seed."""
        graph, name = self._graph, os.path.basename(path)
        if not ("random" in graph.names and graph.may_run_native_code):
            return False
        words = set(re.findall(r"[^\W_]+", os.path.relpath(path)))
        is_members = not words.isdisjoint(map(str, members))
        return not (is_members or any(name in text for text in graph.texts))

    def _with_imports(self, recording: Recording) -> Events:
        """Return the events, with those of earlier imports that this valuation may have reused."""
        if recording.imports:
            files = {event.path for event in recording.imports}
            for module in users_modules():
                if location_of(module) in files:
                    IMPORTED.setdefault(module.__name__, recording.imports)
        events = recording.events.copy()
        unpickled = {e.path.partition(":")[0] for e in events if e.action == "unpickle"}
        for name, imports in list(IMPORTED.items()):
            if self._graph.looks_up_names or self._graph.imported or name in unpickled:
                events = imports | events
        return events

    def _retention(self, inputs: Events) -> Retention:
        """Return where the function may have kept what it read.

        Only a new file is worth a check.
        """
        paths = {event.path for event in inputs}
        if self._version is None or paths <= self._seen:
            return "nothing"
        self._seen |= paths
        before, self._graph = self._graph, ObjectGraph(self._value, self._graph.players)
        if self._graph.state != before.state:
            return "anything"
        if self._graph.memo_misses != before.memo_misses:
            return "memo"
        return "nothing" if before.is_self_contained else "anything"  # a library may keep it


def _inputs_among(events: Events) -> Events:
    return {event: stamp for event, stamp in events.items() if event.action not in _WRITING}


def _forget_edited_modules() -> None:
    """Remove edited modules from `sys.modules`, so that they are imported anew."""
    for name, events in list(IMPORTED.items()):
        read = [(event.real, stamp) for event, stamp in events.items() if event.action == "read"]
        if name not in sys.modules or any(stamp_of(path) != stamp for path, stamp in read):
            del IMPORTED[name]
            module = sys.modules.pop(name, None)
            package, _, last = name.rpartition(".")
            if module and getattr(sys.modules.get(package), last, None) is module:
                delattr(sys.modules[package], last)
            invalidate_caches()
