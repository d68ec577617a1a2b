"""Serves an entry only while its facts hold, and says what has changed when they do not."""

from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any

from lazyrecip._cache.store import Item, Store
from lazyrecip._dependencies.digests import ABSENT
from lazyrecip._dependencies.facts import Facts
from lazyrecip._dependencies.fingerprint.reach import Reach
from lazyrecip._dependencies.memory import Evidence
from lazyrecip._dependencies.objects import Definitions
from lazyrecip._dependencies.observation.trace import Trace
from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Coalition, Roster
from lazyrecip._support.errors import InputChangedWarning, warn
from lazyrecip._support.text import counted, first_few, printable

Entry = tuple[int, Number, float | None, str]
"""A coalition, its value, the seconds that it took, and the ids of its facts."""


class Freshness:
    """For one query."""

    def __init__(self, store: Store, identity: str, value: Any, roster: Roster) -> None:
        self._store = store
        self._identity = identity
        self._value = value
        self._roster = roster
        self._evidence: Evidence | None = None
        self.written: set[str] = set()
        self.passed_over: dict[int, str] = {}
        self._named: set[str] = set()

    @cached_property
    def reach(self) -> Reach:
        return Reach(self._value, self._roster.labels)

    @cached_property
    def facts(self) -> Facts:
        return Facts(self._store, self._identity, Definitions(lambda: self.reach))

    def continues(self, earlier: "Freshness") -> bool:
        """Whether the values that an earlier query took are the ones that this would take."""
        verdicts = earlier.verdicts() | dict.fromkeys(earlier.written, True)
        if is_same := all(self.facts.holds(fact) == held for fact, held in verdicts.items()):
            self.passed_over = earlier.passed_over
        return is_same

    def verdicts(self) -> dict[str, bool]:
        return self.facts.verdicts if "facts" in vars(self) else {}

    def current(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        for entry in entries:
            mask, _, _, ids = entry
            if self.facts.all_hold(ids):
                yield entry
            else:
                self.passed_over[mask] = ids

    def whatever_changed(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """For a key: of a coalition's entries the current one, or else the newest."""
        chosen: dict[int, Entry] = {}
        for entry in entries:
            older = chosen.get(entry[0])
            if not older or not self.facts.all_hold(older[-1]):
                chosen[entry[0]] = entry
        return iter(chosen.values())

    def start_observing(self, identity: Hashable) -> int:
        """Returns a number that grows whenever a file that the function has memoized changes."""
        self._evidence = Evidence(self.facts, identity, self.reach, self._roster.labels)
        return self._evidence.purges

    def ids_for(self, trace: Trace | None, members: Coalition) -> str:
        ids = self._evidence.ids_for(trace, members) if trace and self._evidence else ""
        self.written.update(ids.split(",") if ids else ())
        return ids

    def digests(self, entries_ids: Iterable[str]) -> dict[str, str]:
        """By file or folder. Under a key, entries may have read several versions of one."""
        found: dict[str, set[str]] = {}
        for fact_id in {fact for ids in set(entries_ids) for fact in ids.split(",")}:
            fact = self.facts.get(fact_id)
            if fact and fact.kind in ("file", "folder") and fact.digest != ABSENT:
                found.setdefault(fact.describe(), set()).add(fact.digest)
        return {name: " ".join(sorted(found[name])) for name in sorted(found)}

    def take_unwritten(self) -> list[Item]:
        return self.facts.take_unwritten() if self._evidence else []

    def end(self) -> None:
        if self._evidence:
            self.facts.definitions.note_use()

    def warn_of_changes(self, missing: Iterable[int]) -> None:
        """Name what costs these coalitions their cached values."""
        if not self.passed_over:
            return
        lost = [self.passed_over.pop(mask) for mask in missing if mask in self.passed_over]
        ids = {fact for each in lost for fact in each.split(",")}
        facts = (self.facts.get(fact) for fact in ids if not self.facts.holds(fact))
        if what := self._news("changed", {fact.describe() for fact in facts if fact}):
            self._warn(
                f"An input of the value function has changed ({what}), so "
                f"{counted(len(lost), 'coalition')} that read it cannot reuse the cached value. "
                "The old values are kept. If the change cannot affect a value, continue from them "
                f'with key="{self._identity}" (--key on the command line).'
            )

    def warn_of_doubts(self) -> None:
        """About the valuations that this query has made."""
        if not self._evidence:
            return
        if what := self._news("outdated", self._evidence.outdated()):
            self._warn(
                f"Some of this query's values rest on an earlier version of {what}: it changed "
                "during the run, or the function still has it in memory. Do not pay by this "
                "result. Run again in a new process, which revalues only those coalitions."
            )
        if what := self._news("unreachable", self._evidence.unreachable):
            self._warn(
                f"Workers read {what}, which this machine cannot see, so a change there would go "
                "unnoticed. Put it on a shared disk, or give its version in player_keys."
            )

    def _news(self, topic: str, names: set[str]) -> str:
        new = sorted(name for name in names if f"{topic} {name}" not in self._named)
        self._named.update(f"{topic} {name}" for name in new)
        return first_few(new)

    @staticmethod
    def _warn(message: str) -> None:
        warn(InputChangedWarning(printable(message)))
