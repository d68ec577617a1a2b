"""Gives each new value its dependencies, and passes only those cached values that are current."""

from collections.abc import Collection, Hashable, Iterable, Iterator
from functools import cached_property, reduce
from operator import or_
from typing import Any

from lazyrecip._dependencies.declared_dependencies import DeclaredDependencies
from lazyrecip._dependencies.declared_files import DeclaredFiles
from lazyrecip._dependencies.file_digests import Storage
from lazyrecip._dependencies.fingerprint.object_graph import ObjectGraph
from lazyrecip._dependencies.legacy_records import ABSENT
from lazyrecip._dependencies.live_objects import LiveObjects
from lazyrecip._dependencies.observation.trace import MISSING, Trace
from lazyrecip._dependencies.observed_dependencies import ObservedDependencies
from lazyrecip._dependencies.registry import DependencyRegistry
from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Coalition, Roster
from lazyrecip._support.errors import InputChangedWarning, warn
from lazyrecip._support.option_names import option
from lazyrecip._support.text import first_few, pluralize, printable

Entry = tuple[int, Number, float | None, str]
"""A coalition, its value, the seconds that it took, and the ids of its dependencies."""


class DependencyTracker:
    """Tracks the dependencies of one query's values, and warns when some have changed."""

    def __init__(
        self,
        store: Storage,
        identity: str,
        value: Any,
        roster: Roster,
        declared: DeclaredFiles,
        covered: Collection[int] = (),
    ) -> None:
        """Take the ids of the functions and classes that the fingerprint has read as `covered`."""
        self._identity = identity
        self._value = value
        self._roster = roster
        self.registry = DependencyRegistry(
            store, identity, LiveObjects(lambda: self.graph, covered), declared
        )
        self.declared = DeclaredDependencies(self.registry)
        self.adopted: Collection[str] = ()
        """The declared dependencies that are assumed for entries older than `depends`."""
        self.has_lost_values = False
        """Whether a changed input has cost a coalition that was asked for its value."""
        self.outdated_entries: dict[int, str] = {}
        self._observed: ObservedDependencies | None = None
        self.in_use: set[str] = set()
        """The ids of the dependencies of this query's values, apart from those in `served`."""
        self.served: list[str] = []
        self._reported: set[str] = set()

    @cached_property
    def graph(self) -> ObjectGraph:
        """Return the value function's object graph, which is walked on first use."""
        return ObjectGraph(self._value, self._roster.labels)

    @property
    def is_undisturbed(self) -> bool:
        """Tell whether no other thread was seen to change the function during the query."""
        return not (self._observed and self._observed.variables.changed())

    def continues(self, earlier: "DependencyTracker") -> bool:
        """Tell whether the values that an earlier query took are the ones that this would take."""
        if self.declared.ids != earlier.declared.ids:
            return False
        verdicts = earlier.registry.verdicts | dict.fromkeys(earlier.in_use, True)
        if any(
            self.registry.is_unchanged(dependency_id) != held
            for dependency_id, held in verdicts.items()
        ):
            return False
        self.outdated_entries, self.served = earlier.outdated_entries, earlier.served
        self.in_use, self.has_lost_values = earlier.in_use, earlier.has_lost_values
        return True

    def current(self, entries: Iterable[Entry], is_trusted: bool) -> Iterator[Entry]:
        """Yield the entries whose dependencies are unchanged.

        Under a key, a coalition's newest entry stands in if none of its entries is current.
        """
        stand_ins: dict[int, Entry] = {}
        for entry in entries:
            mask, _, _, ids = entry
            is_current = self.registry.all_unchanged(ids)
            if self.declared.ids and not self._is_as_declared(mask, ids, is_current):
                self.outdated_entries[mask] = ids
            elif is_current:
                self.served.append(ids)
                yield entry
            elif is_trusted:
                stand_ins[mask] = entry
            else:
                self.outdated_entries[mask] = ids
        yield from stand_ins.values()

    def start_observing(self, identity: Hashable) -> None:
        """Prepare to turn traces into dependencies, before the first valuation."""
        self._observed = ObservedDependencies(self.registry, self.declared, self.graph, identity)

    def version(self) -> Hashable:
        """Return something that differs whenever a file that may be memoized has changed."""
        outdated = frozenset(
            dependency for dependency, holds in self.registry.verdicts.items() if not holds
        )
        purges = self._observed.memory.purges if self._observed else 0
        return purges, outdated, frozenset(self.declared.ids.values())

    def ids_for(self, members: Coalition, trace: Trace | None) -> str:
        """Return the comma-separated ids of a new value's dependencies."""
        dependencies = (
            self._observed.dependencies_of(trace, members) if trace and self._observed else []
        )
        ids = sorted(
            {*map(self.registry.id_of, dependencies), *self.declared.after_valuation(members)}
        )
        self.in_use.update(ids)
        return ",".join(ids)

    def ids_for_each(self, masks: list[int], trace: Trace | None) -> list[str]:
        """Return those ids for each value of a vectorized call, which all share its reads.

        Only a declared file is known to count for its owner alone.
        """
        coalition = self._roster.coalition
        of_all = self.ids_for(coalition(reduce(or_, masks)), trace)
        if self.declared.ids.keys() <= {None}:
            return [of_all] * len(masks)
        shared = set(filter(None, of_all.split(","))).difference(self.declared.ids.values())
        return [",".join(sorted({*shared, *self.declared.required(coalition(m))})) for m in masks]

    def digests(self, entries_ids: Iterable[str]) -> dict[str, str]:
        """Return the digests of files and folders. Under a key, one may have several."""
        found: dict[str, set[str]] = {}
        ids = {dependency_id for each in set(entries_ids) for dependency_id in each.split(",")}
        for dependency_id, dependency in self.registry.members(ids).items():
            is_data = dependency.kind in ("content", "contents", "file", "folder")
            files = (
                {dependency.describe(): dependency.digest}
                if is_data
                else self.declared.files_in(dependency_id)
            )
            for name, digest in files.items():
                if digest not in (MISSING, ABSENT):
                    found.setdefault(name, set()).add(digest)
        return {name: " ".join(sorted(found[name])) for name in sorted(found)}

    def end(self) -> None:
        """Finish the query, and note how its valuations have changed the user's objects."""
        if self._observed:
            self.registry.objects.note_use()

    def warn_of_changes(self, missing: Iterable[int]) -> None:
        """Warn of the changed inputs that cost these coalitions their cached values."""
        if not self.outdated_entries:
            return
        lost = {
            m: self.outdated_entries.pop(m).split(",")
            for m in missing
            if m in self.outdated_entries
        }
        self.has_lost_values |= bool(lost)
        declared: set[str] = set()
        for mask, ids in lost.items():
            declared |= self.declared.changed(self._roster.coalition(mask), ids)
        dependencies = self.registry.members(
            {dependency_id for ids in lost.values() for dependency_id in ids}
        )
        untrue = [
            f
            for i, f in dependencies.items()
            if f.kind != "declared" and not self.registry.is_unchanged(i)
        ]
        if what := self._not_yet_reported(
            "changed", declared | {dependency.describe() for dependency in untrue}
        ):
            way_on = (
                f" If it is no input, name it in {option('ignore')}. If only this change cannot "
                f"affect a value, continue from them with {option('key', self._identity)}."
            )
            _warn(
                f"An input of the value function has changed ({what}), so "
                f"{pluralize(len(lost), 'coalition')} that read it cannot reuse the cached value. "
                f"The old values are kept.{'' if declared else way_on}"
            )

    def warn_of_late_changes(self) -> None:
        """Warn of inputs that changed during the query. No valuation may be running."""
        outdated = set(self.declared.arrived)
        if self._observed:
            self.registry.read_new()
            while self.served:
                self.in_use.update(filter(None, self.served.pop().split(",")))
            for dependency in self.registry.members(self.in_use).values():
                if dependency.kind != "declared" and not self.registry.check(dependency):
                    outdated.add(dependency.describe())
        if what := self._not_yet_reported("outdated", outdated):
            _warn(
                f"Some of this query's values may rest on an earlier version of {what}: it "
                "changed during the run, or the function still has it in memory. Do not pay by "
                "this result. Run again in a new process, which revalues those coalitions. If a "
                "file has no say in the values, as with a record of runs, name it in "
                f"{option('ignore')}."
            )
        if self._observed and (
            what := self._not_yet_reported("far", self._observed.history.unreachable)
        ):
            _warn(
                f"Workers read {what}, which this machine cannot see, so a change there would go "
                "unnoticed. Put it on a shared disk, or give its version in player_keys."
            )

    def _is_as_declared(self, mask: int, ids: str, is_current: bool) -> bool:
        own = ids.split(",")
        lacking = {*self.declared.required(self._roster.coalition(mask))}.difference(own)
        if lacking and not any(f.kind == "declared" for f in self.registry.members(own).values()):
            return lacking.issubset(self.adopted)
        others = {} if is_current else self.registry.members(own)
        unsure = (
            dependency_id
            for dependency_id, dependency in others.items()
            if dependency.kind == "unsure"
        )
        return not lacking and all(map(self.registry.is_unchanged, unsure))

    def _not_yet_reported(self, topic: str, names: set[str]) -> str:
        new = sorted(name for name in names if f"{topic} {name}" not in self._reported)
        self._reported.update(f"{topic} {name}" for name in new)
        return first_few(new)


def _warn(message: str) -> None:
    warn(InputChangedWarning(printable(message)))
