"""Digests the user's objects that a function can reach, but that its fingerprint leaves out."""

import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from types import FunctionType, ModuleType
from typing import Any

from lazyrecip._dependencies.fingerprint.digest import digest_of
from lazyrecip._dependencies.fingerprint.object_graph import ObjectGraph
from lazyrecip._dependencies.fingerprint.object_parts import field_defaults
from lazyrecip._dependencies.observation.observer import IMPORTED
from lazyrecip._dependencies.observation.trace import MISSING
from lazyrecip._dependencies.path_strings import PathStrings
from lazyrecip._support.errors import CacheError
from lazyrecip._support.user_code import is_installed, location_of, namespace_of, users_modules

_DOTTED_NAME = re.compile(r"([\w.]+)[.:](\w+)")
_BEFORE_USE: dict[tuple[str, str], str] = {}
"""Maps an object's digest after some valuations to the one before, as that is no edit."""


class LiveObjects:
    """Digests objects as they are at the start of one query.

    An object in a module is named `module:attribute`.
    """

    def __init__(self, object_graph: Callable[[], ObjectGraph], covered: Collection[int]) -> None:
        """Take the ids of the functions and classes that the fingerprint has read as `covered`."""
        self._object_graph = object_graph
        self._covered = covered
        self._digests: dict[str, str] = {}

    def digest(self, kind: str, name: str) -> str:
        """Return the present digest of a named object, or `MISSING`."""
        if kind == "fields":
            return self.fields.get(name, MISSING)
        if name not in self._digests:
            digest = self._read(name)
            self._digests[name] = _BEFORE_USE.get((name, digest), digest)
        return self._digests[name]

    def note_use(self) -> None:
        """Record how the valuations changed each object, so that this is not taken for an edit."""
        for name, before in self._digests.items():
            if MISSING not in (before, after := self._read(name)):
                _BEFORE_USE[name, after] = before

    @cached_property
    def fields(self) -> dict[str, str]:
        """Return a digest for each class that keeps its defaults in a table, as pydantic's do."""
        return _fields_in(self._object_graph())

    @cached_property
    def helpers(self) -> dict[str, list[Any]]:
        """Return the functions and classes that the fingerprint missed, such as one in a ufunc."""
        graph, found = self._object_graph(), dict[str, list[Any]]()
        definitions: list[Any] = [*graph.functions, *graph.classes]
        for item in definitions:
            if id(item) not in self._covered:
                found.setdefault(item.__qualname__, []).append(item)
        if "__subclasses__" in graph.names:
            found["the list of subclasses"] = [kind.__qualname__ for kind in graph.classes]
        return found | _of_solvers(graph)

    def found_by_name(self, strings: PathStrings) -> list[str]:
        """Return the objects that the function, or a library for it, may look up in a module."""
        dotted = filter(None, map(_DOTTED_NAME.fullmatch, strings.texts))
        names = [":".join(match.groups()) for match in dotted]
        graph = self._object_graph()
        if not graph.looks_up_names:
            return names
        modules = [sys.modules["__main__"], *users_modules()]
        scripts = [module for module in modules if self._is_script(module)]
        others = [module for module in modules if module not in scripts]

        def is_spelled(name: str) -> bool:
            return strings.owners_of(name) is not None or name in graph.attribute_names

        spelled = [m for m in others if any(map(is_spelled, {m.__name__, *m.__name__.split(".")}))]
        in_script = [name for name, _ in _attributes(scripts) if is_spelled(name.partition(":")[2])]
        if not (spelled or in_script):  # the name comes from elsewhere, so it may be any
            spelled = others
            in_script = [n for n, x in _attributes(scripts) if isinstance(x, FunctionType | type)]
        return names + in_script + [name for name, _ in _attributes(spelled)]

    def modules(self) -> list[str]:
        """Return the files of the loaded modules, if the function may look into any of them."""
        loaded = users_modules() if self._object_graph().looks_up_names else []
        return [self.file_of(m.__name__) or "" for m in loaded if not self._is_script(m)]

    def sources(self) -> set[str]:
        """Return the files in which the user's functions are defined."""
        return self._object_graph().source_files

    @staticmethod
    def file_of(name: str) -> str | None:
        """Return the file of the module that holds a named object."""
        module = sys.modules.get(name.partition(":")[0])
        return location_of(module) if module else None

    def _is_script(self, module: ModuleType) -> bool:
        """Tell whether a module is the main script, of which only what is looked up counts."""
        scopes = [function.__globals__ for function in self._object_graph().functions[:1]]
        return module.__name__ == "__main__" or any(namespace_of(module) is s for s in scopes)

    def _read(self, name: str) -> str:
        module, is_attribute, attribute = name.partition(":")
        namespace = getattr(sys.modules.get(module), "__dict__", {})
        with suppress(CacheError):  # what cannot be read is known by its module's file alone
            if not is_attribute:
                return digest_of(self.helpers[name]) if name in self.helpers else MISSING
            if attribute in namespace and not (module in IMPORTED or is_installed(module)):
                return digest_of(
                    [namespace[attribute], _fields_in(ObjectGraph(namespace[attribute]))]
                )
        return MISSING


def _of_solvers(graph: ObjectGraph) -> dict[str, list[Any]]:
    """Return the values of nested solvers without a cache, whose reads nobody observed."""
    return {"the values in another Solver": graph.memories} if graph.memories else {}


def _attributes(modules: Iterable[ModuleType]) -> Iterator[tuple[str, Any]]:
    for module in modules:
        for name, item in list(namespace_of(module).items()):
            if not name.startswith("__") and not isinstance(item, ModuleType):
                yield f"{module.__name__}:{name}", item


def _fields_in(graph: ObjectGraph) -> dict[str, str]:
    tables: dict[str, list[Any]] = {}
    for kind in graph.classes:
        if defaults := field_defaults(kind):
            with suppress(CacheError):
                tables.setdefault(kind.__qualname__, []).append(digest_of(defaults))
    return {name: digest_of(sorted(digests)) for name, digests in sorted(tables.items())}
