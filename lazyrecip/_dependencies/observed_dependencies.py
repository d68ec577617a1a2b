"""Collects the facts of each new value from its trace, its function and its process."""

from collections.abc import Hashable, Iterable
from functools import cache

from lazyrecip._dependencies.declared_dependencies import DeclaredFacts
from lazyrecip._dependencies.file_history import History
from lazyrecip._dependencies.file_rule import Files
from lazyrecip._dependencies.fingerprint.object_graph import Reach
from lazyrecip._dependencies.observation.trace import MISSING, Trace, stamp_of
from lazyrecip._dependencies.path_strings import MAX_SETTINGS_BYTES, Named, Strings
from lazyrecip._dependencies.registry import Fact, Facts
from lazyrecip._dependencies.retained_reads import Memory
from lazyrecip._dependencies.variable_watcher import Variables
from lazyrecip._game.players import Coalition

_MAX_SETTINGS = 20  # settings are read first, and what follows in such numbers is data


class Observed:
    """Works out all that the valuations of one query depend on, beyond what was declared."""

    def __init__(
        self, facts: Facts, declared: DeclaredFacts, reach: Reach, identity: Hashable
    ) -> None:
        self._facts = facts
        self._declared = declared
        self._reach = reach
        self._strings = Strings(reach)
        self._is_guessing = reach.may_run_native_code and bool(reach.functions)
        named = self._strings.paths() if self._is_guessing else ()
        self.history = History(facts, reach, named)
        self.memory = Memory(facts, identity, self.history.shortened, declared.versions)
        self.variables = Variables(reach)
        self._with_settings = cache(self._read_settings)
        objects = facts.objects
        self._of_all = [Fact("fields", *pair) for pair in objects.fields.items()]
        self._of_all += (Fact("helper", n, objects.digest("helper", n)) for n in objects.helpers)
        self._of_all += self._objects(objects.found_by_name(self._strings))
        self._of_all += (
            self.history.about("content", file, facts.digests.of_file(file))
            for file in objects.modules()
        )
        self._of_all = facts.group(self._of_all)

    def facts_of(self, trace: Trace, members: Coalition) -> list[Fact]:
        found = self._of_all + [Fact("variable", name) for name in self.variables.changed()]
        if not (trace.events or trace.shared or trace.keeping != "nothing" or self._is_guessing):
            return found + self._facts.group(self.memory.update(trace, members, [], []))
        held = self.memory.held_by(trace.process)
        named = list(self._strings.paths()) if self._is_guessing else []
        read = [event.path for event in trace.events | trace.shared if event.action == "read"]
        for path in self._settings_among(read + [f.name for f in held if f.kind == "content"]):
            more_named, objects = self._with_settings(path, stamp_of(path))
            named, found = named + more_named, found + objects
        found += self._objects(e.path for e in trace.events if e.action == "unpickle")
        files = Files(self.history, trace, trace.events)
        seen, others = files.facts(each for each in dict.fromkeys(named) if each.owners <= members)
        shared = Files(self.history, trace, trace.shared).facts()[0] if trace.shared else []
        taken_in = seen + self._declared.as_read(trace.events)
        shared += self._declared.as_read(trace.shared)
        found += seen + others
        found += self._facts.group(self.memory.update(trace, members, taken_in, shared))
        files.note_outputs(found)
        return found

    def _settings_among(self, paths: list[str]) -> list[str]:
        if not (self._is_guessing or self._reach.looks_up_names):
            return []
        stamps = ((path, stamp_of(path)) for path in dict.fromkeys(paths[: 5 * _MAX_SETTINGS]))
        return [p for p, stamp in stamps if stamp and stamp.size <= MAX_SETTINGS_BYTES][
            :_MAX_SETTINGS
        ]

    def _read_settings(self, path: str, _stamp: object) -> tuple[list[Named], list[Fact]]:
        strings = Strings(self._reach, path)
        known = set(self._strings.paths())
        named = [each for each in strings.paths() if each not in known]
        objects = self._objects(self._facts.objects.found_by_name(strings))
        return named if self._is_guessing else [], self._facts.group(objects)

    def _objects(self, names: Iterable[str]) -> list[Fact]:
        digests = ((name, self._facts.objects.digest("object", name)) for name in names)
        return [Fact("object", name, digest) for name, digest in digests if digest != MISSING]
