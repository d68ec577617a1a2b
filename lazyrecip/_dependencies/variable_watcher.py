"""Notices when another thread changes a setting of the value function during a query."""

import sys
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from lazyrecip._dependencies.fingerprint import bytecode
from lazyrecip._dependencies.fingerprint.captures import closure_of
from lazyrecip._dependencies.fingerprint.object_graph import ObjectGraph

_PLAIN = (bool, int, float, str, bytes)


class VariableWatcher:
    """Watches the variables that the function's code reads and never assigns."""

    def __init__(self, graph: ObjectGraph) -> None:
        has_threads = len(sys._current_frames()) > 1  # noqa: SLF001
        found = _variables(graph) if has_threads else ()
        self._watched = [(name, read, read()) for name, read in found]
        self._changed: set[str] = set()

    def changed(self) -> set[str]:
        """Return the names of those that have been seen with another value."""
        for name, read, then in self._watched:
            now = read()
            if now is not then and not (type(now) is type(then) in _PLAIN and now == then):
                self._changed.add(name)
        return self._changed


def _variables(graph: ObjectGraph) -> Iterator[tuple[str, Callable[[], Any]]]:
    assigned = {name for f in graph.functions for name in bytecode.assigned(f.__code__)}
    mentioned = (graph.names | graph.texts.keys()) - assigned
    for function in graph.functions:
        for name in bytecode.names(function.__code__).globals - assigned:
            yield name, partial(function.__globals__.get, name)
        for name in closure_of(function).keys() - assigned:
            yield name, lambda f=function, name=name: closure_of(f).get(name)  # type: ignore[misc]
    modules = filter(None, map(sys.modules.get, graph.attributes))
    namespaces: list[Mapping[str, Any]] = [*graph.own_dicts, *map(vars, [*graph.classes, *modules])]
    for namespace in namespaces:
        for name in mentioned.intersection(namespace):
            yield name, partial(namespace.get, name)
