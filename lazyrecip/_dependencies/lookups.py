"""Hears of the helpers and settings that a valuation finds in the user's modules at run time.

While a query runs, those modules get a class with a tripwire for each attribute that the
fingerprint does not cover. Tracing calls would slow all Python code down, and miss plain data.
"""

import sys
import threading
from collections.abc import Callable
from functools import lru_cache
from importlib import import_module, invalidate_caches
from types import FunctionType, ModuleType
from typing import Any

from lazyrecip._dependencies.fingerprint.reach import Reach
from lazyrecip._dependencies.observation import hook
from lazyrecip._dependencies.observation.callers import caller_of
from lazyrecip._dependencies.observation.trace import Event, Events, stamp_of
from lazyrecip._support.origins import location_of, namespace_of, users_modules

_LOADED: dict[str, Events] = {}
"""The modules that valuations imported, with all that their import may have read."""
_WATCHES: list["Watch"] = []
_LOCK = threading.RLock()


class Watch:
    """Spans one query. `announce` hears of each look-up before the valuation gets the object."""

    def __init__(self, reach: Reach, announce: Callable[[str], object] | None) -> None:
        self._reach = reach
        self.announce = announce
        with _LOCK:
            _forget_edited()
            _WATCHES.append(self)
            _wire()

    def covers(self, module: str, name: str, item: Any) -> bool:
        is_named = name in self._reach.attributes.get(module, ())
        return module not in _LOADED and (is_named or id(item) in self._reach.objects)

    def follow_imports(self, events: Events) -> None:
        """A later valuation that uses a module depends on it too, without importing it again."""
        sources = {e: stamp for e, stamp in events.items() if e.action in ("load", "look up")}
        files = {event.target for event in sources if event.action == "load"}
        if files - {event.target for each in _LOADED.values() for event in each}:
            with _LOCK:
                for module in users_modules():
                    if location_of(module) in files:
                        _LOADED.setdefault(module.__name__, sources)
                _wire()

    def close(self) -> None:
        with _LOCK:
            _WATCHES.remove(self)
            _wire()


def was_imported_by_a_valuation(module: str) -> bool:
    return module in _LOADED


def _forget_edited() -> None:
    """So that the next valuation imports the new version."""
    for name, events in list(_LOADED.items()):
        loads = {event.target: stamp for event, stamp in events.items() if event.action == "load"}
        if name not in sys.modules or any(stamp_of(path) != loads[path] for path in loads):
            del _LOADED[name]
            module = sys.modules.pop(name, None)
            package, _, last = name.rpartition(".")
            if module and getattr(sys.modules.get(package), last, None) is module:
                delattr(sys.modules[package], last)
            invalidate_caches()


def _wire() -> None:
    for module in [*users_modules(), sys.modules["__main__"]]:
        if type(module) is ModuleType or isinstance(module, _Watched):
            names = frozenset(
                name
                for name, item in list(namespace_of(module).items())
                if not name.startswith("__")
                and not isinstance(item, ModuleType)
                and not all(watch.covers(module.__name__, name, item) for watch in _WATCHES)
            )
            module.__class__ = _class_with(names) if names else ModuleType


@lru_cache(maxsize=1024)
def _class_with(names: frozenset[str]) -> type[ModuleType]:
    return type("module", (_Watched,), {name: _Tripwire(name) for name in names})


class _Watched(ModuleType):
    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        namespace = namespace_of(self)
        if hook.listeners() and caller_of(sys._getframe(1))[:2] == ("user", set()):  # noqa: SLF001
            for name in vars(type(self)).keys() & namespace.keys():
                if isinstance(namespace[name], FunctionType | type):
                    _trip(self, name)
        return namespace

    def __reduce__(self) -> tuple[Any, ...]:
        return import_module, (self.__name__,)


class _Tripwire:
    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, module: ModuleType | None, kind: object = None) -> Any:
        if module is None:
            return self
        if self._name not in (namespace := namespace_of(module)):
            raise AttributeError(self._name)
        _trip(module, self._name)
        return namespace[self._name]

    def __set__(self, module: ModuleType, item: Any) -> None:
        namespace_of(module)[self._name] = item

    def __delete__(self, module: ModuleType) -> None:
        del namespace_of(module)[self._name]


def _trip(module: ModuleType, name: str) -> None:
    for recording in hook.listeners():
        if (module, name) in recording.looked_up:
            continue
        recording.looked_up.add((module, name))
        if (events := _LOADED.get(module.__name__)) is None:
            source = namespace_of(module).get("__file__") or ""
            event = Event("look up", f"{module.__name__}:{name}", source)
            events = {event: stamp_of(source)}
            for watch in list(_WATCHES):
                if watch.announce:
                    watch.announce(event.target)
        for event, stamp in events.items():
            recording.add(event, stamp)
