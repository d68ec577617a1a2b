"""All that a valuation's entry rests on: what it read, and what it may have had in memory."""

from collections import Counter
from collections.abc import Collection, Hashable
from functools import cache
from typing import NamedTuple

from lazyrecip._cache.inputs.folder_facts import MOST_FILES, crowded_folders
from lazyrecip._dependencies.digests import ABSENT
from lazyrecip._dependencies.facts import SUPERSEDED, Fact, Facts
from lazyrecip._dependencies.files import FileFacts
from lazyrecip._dependencies.fingerprint.reach import Reach
from lazyrecip._dependencies.observation.observer import HERE
from lazyrecip._dependencies.observation.trace import READING, Event, Keeping, Trace, stamp_of
from lazyrecip._dependencies.settings_files import SUFFIXES
from lazyrecip._dependencies.strings import Mention, may_run_native_code, mentions, optional_files
from lazyrecip._game.players import Coalition, Label


class _Held(NamedTuple):
    """Something that a valuation read while the function's state changed."""

    fact: Fact
    keeping: Keeping
    reader: Coalition


_HELD_HERE: dict[Hashable, dict[str, _Held]] = {}
"""By identity. This process's memory outlasts a query, and travels to the workers."""
_PURGES: Counter[Hashable] = Counter()
_MOST_SETTINGS = 20  # settings are read first, and what follows in such numbers is data


class Evidence:
    """For the valuations of one query."""

    def __init__(
        self, facts: Facts, identity: Hashable, reach: Reach, players: Collection[Label]
    ) -> None:
        self._facts = facts
        self._files = FileFacts(facts, may_run_native_code(reach))
        self._mentions = mentions(reach, players)
        self._mentions_with = cache(lambda settings, _stamp: mentions(reach, players, settings))
        self._of_all = [Fact("fields", *pair) for pair in facts.definitions.of_fields().items()]
        self._of_all += [Fact("file", path, ABSENT) for path in optional_files(reach)]
        self._read_until: dict[tuple[str, str], int] = {}
        self._versions: dict[str, str] = {}
        held = _HELD_HERE.setdefault(identity, {})
        self._held = {HERE: held}
        self._outdated: set[str] = set()
        untrue = {each.fact for each in held.values() if not facts.is_true(each.fact)}
        if untrue:
            _PURGES[identity] += 1
            for subject in [subject for subject in held if held[subject].keeping == "memo"]:
                del held[subject]
        self.purges = _PURGES[identity]
        """Grows when the function's memos have to be emptied."""
        self._stale = untrue & {each.fact for each in held.values()}

    @property
    def unreachable(self) -> set[str]:
        return self._files.unreachable

    def outdated(self) -> set[str]:
        """The inputs of which this query's values do not all rest on the present version."""
        return self._outdated | {fact.describe() for fact in self._files.folders.changed()}

    def ids_for(self, trace: Trace, members: Coalition) -> str:
        if trace.process not in self._held:
            self._held[trace.process] = dict(self._held[HERE])
        held = self._held[trace.process]
        if not (trace.events or trace.beside or held or self._mentions or self._of_all):
            return ""
        trace, objects = self._looked_up(trace)
        mentioned = self._mentioned(trace, held)
        guesses = [each for each in mentioned if each.owners <= members]
        kept = [each.fact._replace(proviso="kept") for each in held.values()]
        beside = (self._facts.about("file", event) for event in trace.beside)
        kept += [f._replace(digest=self._facts.digest_now(f), proviso="kept") for f in beside]
        found = self._files.of(trace, mentioned, guesses, objects + self._still_counting(kept))
        seen = {fact.subject: fact for fact in found if not fact.proviso}
        self._note_rereads(trace, members, seen)
        facts = [fact for fact in found if fact.proviso == "guessed"] + self._of_all
        facts += seen.values()
        facts += self._still_counting(
            [f for f in found + kept if f.proviso == "kept" and f.subject not in seen]
        )
        self._note_versions(facts)
        return ",".join(self._facts.ids_of(facts))

    def _mentioned(self, trace: Trace, held: dict[str, _Held]) -> list[Mention]:
        """By the function, and by the settings that it has read or may remember."""
        read = [event.target for event in (*trace.events, *trace.beside) if event.action in READING]
        kept = [each.fact.name for each in held.values() if each.fact.kind == "file"]
        found = dict.fromkeys(self._mentions)
        settings = [name for name in read + kept if name.endswith(SUFFIXES)][:_MOST_SETTINGS]
        for path in map(self._facts.path_of, settings):
            found |= dict.fromkeys(self._mentions_with(path, stamp_of(path)))
        return list(found)

    def _looked_up(self, trace: Trace) -> tuple[Trace, list[Fact]]:
        """An object that cannot be read here is known by its module's file."""
        events, objects = dict(trace.events), []
        for event, stamp in trace.events.items():
            if event.action == "look up":
                if digest := self._facts.definitions.of_object(event.target):
                    objects.append(Fact("object", event.target, digest))
                elif stamp:
                    events[Event("load", event.folder)] = stamp
        return trace._replace(events=events), objects

    def _still_counting(self, kept: list[Fact]) -> list[Fact]:
        return [fact for fact in kept if not self._facts.remark("reread", fact.subject)]

    def _note_rereads(self, trace: Trace, members: Coalition, seen: dict[str, Fact]) -> None:
        """What a process reads again it does not keep, unless a larger coalition goes without."""
        held = self._held[trace.process]
        for subject, each in held.items():
            if subject not in seen and each.reader <= members and each.fact not in self._stale:
                self._facts.set_remark("reread", subject, False)
        for subject, fact in seen.items():
            first_until = self._read_until.setdefault((trace.process, subject), trace.ended)
            is_open = subject in held and self._facts.remark("reread", subject) is None
            if is_open and first_until <= trace.started:
                self._facts.set_remark("reread", subject, True)
            if subject in held:
                held[subject] = held[subject]._replace(fact=fact)
            elif trace.keeping != "nothing":
                held[subject] = _Held(fact, trace.keeping, members)
        if len(held) > MOST_FILES:
            self._hold_whole_folders(held)

    def _hold_whole_folders(self, held: dict[str, _Held]) -> None:
        files = {
            self._facts.path_of(h.fact.name): s for s, h in held.items() if h.fact.kind == "file"
        }
        for folder, paths in crowded_folders(files).items():
            fact = self._files.folders.whole(folder, paths)
            first, *_ = [held.pop(files[path]) for path in paths]
            held[fact.subject] = first._replace(fact=fact)

    def _note_versions(self, facts: list[Fact]) -> None:
        for fact in facts:
            is_stale = fact.proviso == "kept" and fact._replace(proviso="") in self._stale
            first = self._versions.setdefault(fact.subject, fact.digest)
            if is_stale or fact.digest == SUPERSEDED or fact.digest != first:
                self._outdated.add(fact.describe())
