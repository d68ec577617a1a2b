"""Which files valuations have written, whether or not they were seen to."""

import os
import sys
import time
from collections.abc import Iterable

from lazyrecip._dependencies.facts import LOG, Fact, Facts
from lazyrecip._dependencies.observation.trace import READING, WRITING, Stamp, Trace, stamp_of

_COARSE_CLOCK = 5  # CLOCK_REALTIME_COARSE, for which Python has no name
_TICK = 20_000_000  # nanoseconds by which a file's time can lag behind the clock


class Outputs:
    """For one query. A file that changed since it began is an output, unless it was an input."""

    def __init__(self, facts: Facts, has_native_code: bool) -> None:
        self.made: set[str] = set()
        """By the valuation at hand."""
        self._facts = facts
        self._since = self._started = _next_tick() if has_native_code else time.time_ns()

    def begin(self, trace: Trace) -> None:
        """Turn to the next valuation, and mark its logs."""
        self._started, self.made, read = trace.started, set(), set()
        for event, stamp in trace.events.items():
            path = event.target
            if event.action in READING and stamp and path not in self.made:
                read.add(path)
            elif event.action in WRITING:
                if (
                    event.action == "append"
                    or path in read
                    or (stamp and path in self._facts.inputs)
                ):
                    self._facts.set_remark("output", self._facts.name_of(path), LOG)
                else:
                    self.made.add(path)

    def note(self, path: str, sources: Iterable[Fact], is_sure: bool = True) -> None:
        name = self._facts.name_of(path)
        if os.path.exists(path) and self._facts.remark("output", name) != LOG:
            ids = self._facts.ids_of(fact for fact in sources if fact.kind != "output")
            output = {"from": ids, "stamp": list(stamp_of(path) or ()), "digest": None}
            self._facts.set_remark("output", name, output | {"sure": is_sure})

    def includes(self, path: str) -> bool:
        return path in self.made or bool(self._facts.remark("output", self._facts.name_of(path)))

    def is_new(self, stamp: Stamp | None) -> bool:
        """A time in the future comes from another clock, and says nothing."""
        return stamp is not None and self._since <= max(stamp[1:3]) <= time.time_ns() + _TICK

    def is_from_this_valuation(self, stamp: Stamp | None) -> bool:
        return bool(stamp and self.is_new(stamp) and max(stamp[1:3]) >= self._started - _TICK)


def _next_tick() -> int:
    """Now, once the coarse clock that dates files has caught up with it."""
    now = time.time_ns()
    while sys.platform == "linux" and 0 < now - time.clock_gettime_ns(_COARSE_CLOCK) < _TICK:
        time.sleep(0.0005)
    return now
