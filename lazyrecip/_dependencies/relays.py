"""Repeats to a valuation what a memoized helper read when it first met the same arguments."""

from collections.abc import Hashable
from typing import Any
from weakref import WeakKeyDictionary

from lazyrecip._dependencies.fingerprint import bytecode
from lazyrecip._dependencies.fingerprint.object_parts import MEMO, StandIn
from lazyrecip._dependencies.fingerprint.reach import Reach
from lazyrecip._dependencies.observation import hook
from lazyrecip._dependencies.observation.trace import READING, WRITING, Events, stamp_of

_READ_BY: WeakKeyDictionary[Any, dict[Hashable, Events]] = WeakKeyDictionary()


class Relays:
    """They stand in for the `functools.cache` helpers among a function's globals, for a query."""

    def __init__(self, reach: Reach) -> None:
        self._placed = [
            (scope, name, _Relay(item))
            for scope in {id(f.__globals__): f.__globals__ for f in reach.functions}.values()
            for name, item in list(scope.items())
            if type(item) is MEMO and id(item) in reach.objects and _is_worth_it(item, name, reach)
        ]
        for scope, name, relay in self._placed:
            scope[name] = relay

    def __bool__(self) -> bool:
        return bool(self._placed)

    def remove(self, only_idle: bool = False) -> None:
        """A helper that has read nothing is not slowed down for long."""
        for scope, name, relay in self._placed:
            is_needed = only_idle and (relay.read_by or not relay.was_called)
            if scope.get(name) is relay and not is_needed:
                scope[name] = relay.original


def _is_worth_it(memo: Any, name: str, reach: Reach) -> bool:
    code = getattr(memo.__wrapped__, "__code__", None)
    is_recursive = code is not None and name in bytecode.names(code).globals
    return reach.is_users(memo.__module__) and not is_recursive


class _Relay(StandIn):
    def __init__(self, memo: Any) -> None:
        self.original = memo
        self.was_called = False
        self.read_by = _READ_BY.setdefault(memo, {})
        self.__module__ = memo.__module__
        reads = [pair for events in self.read_by.values() for pair in events.items()]
        if any(e.action not in READING or stamp_of(e.target) != stamp for e, stamp in reads):
            memo.cache_clear()
            self.read_by.clear()

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        self.was_called = True
        with hook.recording(also_for=hook.listeners()) as recording:
            result = self.original(*args, **kwargs)
        key = args, tuple(kwargs.items())
        if read := {e: s for e, s in recording.events.items() if e.action not in WRITING}:
            self.read_by[key] = read
        for event, stamp in self.read_by.get(key, {}).items():
            for listener in hook.listeners():
                listener.add(event, stamp)
        return result

    def __getattr__(self, name: str) -> Any:
        return getattr(self.original, name)

    def __reduce__(self) -> str:
        return str(self.original.__qualname__)
