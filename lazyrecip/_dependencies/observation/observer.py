"""Observes the valuations of one query in one process."""

import socket
import threading
import time
import uuid
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, get_args

from lazyrecip._dependencies.fingerprint.reach import Reach
from lazyrecip._dependencies.lookups import Watch
from lazyrecip._dependencies.observation import hook
from lazyrecip._dependencies.observation.trace import WRITING, Event, Events, Keeping, Trace
from lazyrecip._dependencies.relays import Relays

HERE = "here"
"""The `process` of valuations that run in the one that asks."""

Result = TypeVar("Result")

_HANDED_ON: dict[Hashable, Trace] = {}


class Observer:
    def __init__(
        self, value: Any, reach: Reach, version: Hashable, announce: Callable[[str], object] | None
    ) -> None:
        """`announce` is None on a worker."""
        self._value = value
        self._relays = Relays(reach)
        self._reach = Reach(value, reach.players) if self._relays else reach
        self._version = version
        self._process = HERE if announce else uuid.uuid4().hex
        self._host = socket.gethostname()
        self._lock = threading.Lock()
        self._in_threads: Keeping | None = None
        self._seen: set[str] = set()
        self._watch = None if reach.is_plain else Watch(reach, announce)

    def observe(self, attempt: Callable[[], Result]) -> tuple[Result, Trace]:
        started = time.time_ns()
        try:
            with hook.recording() as recording:
                result = attempt()
        except BaseException:
            self.hand_on(self._trace(recording.events, started))
            raise
        return result, self._trace(recording.events, started)

    def hand_on(self, trace: Trace) -> None:
        """Add a failed valuation's trace to the next, which may live on its memos and files."""
        if trace.keeping == "nothing":
            written = {e: stamp for e, stamp in trace.events.items() if e.action in WRITING}
            trace = trace._replace(events=written)
        _HANDED_ON[self._version] = trace

    def close(self) -> None:
        self._relays.remove()
        if self._watch:
            self._watch.close()

    def _trace(self, events: Events, started: int) -> Trace:
        if self._watch:
            self._watch.follow_imports(events)
        beside = hook.read_beside()
        with self._lock:
            keeping = self._keeping([*events, *beside])
            if beside or self._in_threads:  # the survey may have come from another valuation
                keeping = self._in_threads = _wider(keeping, self._in_threads or "nothing")
            self._relays.remove(only_idle=True)
        if earlier := _HANDED_ON.pop(self._version, None):
            events, keeping = earlier.events | events, _wider(keeping, earlier.keeping)
        beside = () if keeping == "nothing" else beside
        return Trace(events, keeping, self._process, self._host, started, time.time_ns(), beside)

    def _keeping(self, events: list[Event]) -> Keeping:
        """Surveying takes time, so it is done only when something is read for the first time."""
        inputs = {event.target for event in events if event.action not in WRITING}
        if inputs <= self._seen:
            return "nothing"
        self._seen |= inputs
        before, self._reach = self._reach, Reach(self._value, self._reach.players)
        ran_unknown_code = any(event.action in ("load", "look up") for event in events)
        if ran_unknown_code or "linecache" in before.packages or self._reach.state != before.state:
            return "state"
        return "memo" if self._reach.memo_misses != before.memo_misses else "nothing"


def _wider(one: Keeping, other: Keeping) -> Keeping:
    return max(one, other, key=get_args(Keeping).index)
