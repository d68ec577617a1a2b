"""Collects the dependencies of each new value from its trace, its function and its process."""

from collections.abc import Hashable, Iterable
from functools import cache

from lazyrecip._dependencies.declared_dependencies import DeclaredDependencies
from lazyrecip._dependencies.file_history import FileHistory
from lazyrecip._dependencies.file_rule import FileRule
from lazyrecip._dependencies.fingerprint.object_graph import ObjectGraph
from lazyrecip._dependencies.observation.trace import MISSING, Trace, stamp_of
from lazyrecip._dependencies.path_strings import MAX_SETTINGS_BYTES, CandidatePath, PathStrings
from lazyrecip._dependencies.registry import Dependency, DependencyRegistry
from lazyrecip._dependencies.retained_reads import RetainedReads
from lazyrecip._dependencies.variable_watcher import VariableWatcher
from lazyrecip._game.players import Coalition

_MAX_SETTINGS = 20  # settings are read first, and what follows in such numbers is data


class ObservedDependencies:
    """Works out all that the valuations of one query depend on, beyond what was declared."""

    def __init__(
        self,
        registry: DependencyRegistry,
        declared: DeclaredDependencies,
        graph: ObjectGraph,
        identity: Hashable,
    ) -> None:
        self._registry = registry
        self._declared = declared
        self._graph = graph
        self._strings = PathStrings(graph)
        self._is_guessing = graph.may_run_native_code and bool(graph.functions)
        named = self._strings.paths() if self._is_guessing else ()
        self.history = FileHistory(registry, graph, named)
        self.memory = RetainedReads(
            registry, identity, self.history.folded_into_folders, declared.versions
        )
        self.variables = VariableWatcher(graph)
        self._with_settings = cache(self._read_settings)
        objects = registry.objects
        self._of_all = [Dependency("fields", *pair) for pair in objects.fields.items()]
        self._of_all += (
            Dependency("helper", n, objects.digest("helper", n)) for n in objects.helpers
        )
        self._of_all += self._objects(objects.found_by_name(self._strings))
        self._of_all += (
            self.history.dependency_on("content", file, registry.digests.of_file(file))
            for file in objects.modules()
        )
        self._of_all = registry.group(self._of_all)

    def dependencies_of(self, trace: Trace, members: Coalition) -> list[Dependency]:
        """Return all that one valuation depends on, apart from the declared files."""
        found = self._of_all + [Dependency("variable", name) for name in self.variables.changed()]
        if not (trace.events or trace.shared or trace.retention != "nothing" or self._is_guessing):
            return found + self._registry.group(self.memory.update(trace, members, [], []))
        held = self.memory.held_by(trace.process)
        named = list(self._strings.paths()) if self._is_guessing else []
        read = [event.path for event in trace.events | trace.shared if event.action == "read"]
        for path in self._settings_among(read + [f.name for f in held if f.kind == "content"]):
            more_named, objects = self._with_settings(path, stamp_of(path))
            named, found = named + more_named, found + objects
        found += self._objects(e.path for e in trace.events if e.action == "unpickle")
        files = FileRule(self.history, trace, trace.events)
        seen, others = files.dependencies(
            each for each in dict.fromkeys(named) if each.owners <= members
        )
        shared = (
            FileRule(self.history, trace, trace.shared).dependencies()[0] if trace.shared else []
        )
        taken_in = seen + self._declared.as_read(trace.events)
        shared += self._declared.as_read(trace.shared)
        found += seen + others
        found += self._registry.group(self.memory.update(trace, members, taken_in, shared))
        files.note_outputs(found)
        return found

    def _settings_among(self, paths: list[str]) -> list[str]:
        if not (self._is_guessing or self._graph.looks_up_names):
            return []
        stamps = ((path, stamp_of(path)) for path in dict.fromkeys(paths[: 5 * _MAX_SETTINGS]))
        return [p for p, stamp in stamps if stamp and stamp.size <= MAX_SETTINGS_BYTES][
            :_MAX_SETTINGS
        ]

    def _read_settings(
        self, path: str, _stamp: object
    ) -> tuple[list[CandidatePath], list[Dependency]]:
        strings = PathStrings(self._graph, path)
        known = set(self._strings.paths())
        named = [each for each in strings.paths() if each not in known]
        objects = self._objects(self._registry.objects.found_by_name(strings))
        return named if self._is_guessing else [], self._registry.group(objects)

    def _objects(self, names: Iterable[str]) -> list[Dependency]:
        digests = ((name, self._registry.objects.digest("object", name)) for name in names)
        return [Dependency("object", name, digest) for name, digest in digests if digest != MISSING]
