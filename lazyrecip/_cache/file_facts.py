"""Turns the files that one valuation touched into facts, and tells inputs from outputs."""

import os
import socket
import sys
import time
from collections.abc import Collection, Iterable, Iterator
from fnmatch import fnmatch

from lazyrecip._cache.digests import ABSENT, EVERYTHING
from lazyrecip._cache.facts import LOG, SUPERSEDED, Fact, Facts, Kind
from lazyrecip._observation.mentions import Mention
from lazyrecip._observation.places import is_within, looks_like_output
from lazyrecip._observation.trace import READING, WRITING, Event, Stamp, Trace, stamp_of

MOST_FILES = 1000
"""Above this, an entry rests on whole folders."""
_COARSE_CLOCK = 5  # CLOCK_REALTIME_COARSE, for which Python has no name
_TICK = 20_000_000  # nanoseconds by which a file's time can lag behind the clock


class FileFacts:
    """For one query. A file that changed since it began is an output, unless it was an input."""

    def __init__(self, facts: Facts, has_native_code: bool) -> None:
        self.unreachable: set[str] = set()
        """Files that a worker read on another machine, and that do not exist here."""
        self._facts = facts
        self._since = _next_tick() if has_native_code else time.time_ns()
        self._host = socket.gethostname()
        self._steady: set[str] = set()
        self._last_read: dict[Event, tuple[Stamp | None, str, list[Fact]]] = {}
        self._all_inputs: set[Fact] = set()
        self._folders: dict[Fact, tuple[object, Fact | None]] = {}

    def of(
        self, trace: Trace, mentioned: list[Mention], guesses: list[Mention], others: list[Fact]
    ) -> list[Fact]:
        """`others` are the valuation's facts that are about no file. Its outputs inherit them."""
        self._trace, self._made = trace, self._note_writes(trace)
        reads = {event.target: event for event in trace.events if event.action in READING}
        own = {path for path in reads if path in self._made}
        crowded = crowded_folders(reads.keys() - own)
        self._note_opened(reads, mentioned)
        found = list(others)
        for guess in guesses:
            if os.path.abspath(guess.path) not in reads:
                found += self._guessed(guess)
        found += (self.whole(folder, names) for folder, names in crowded.items())
        within_crowd = {path for paths in crowded.values() for path in paths}
        sources: dict[str, int] = {}
        for path, event in reads.items():
            sources[path] = len(found)  # a file that is read back was complete by then
            if path not in within_crowd:
                found += self._read(event)
        for event in trace.events:
            if event.action in ("list", "scan"):
                found += self._listed(event, reads)
        for path in self._made:
            self._note_output(path, found[: sources.get(path)])
        self._all_inputs.update(found)
        return found

    def changed_folders(self) -> list[Fact]:
        """Ask when no valuation is under way, so that all their outputs are known."""
        facts = filter(None, (fact for _, fact in self._folders.values()))
        return [fact for fact in facts if not fact.proviso and not self._facts.is_true(fact)]

    def whole(self, folder: str, paths: Iterable[str]) -> Fact:
        pattern = _pattern_for(folder, paths)
        fact = Fact("folder", self._facts.name_of(folder), pattern=pattern, origin=folder)
        return self._folder(fact) or fact._replace(digest=ABSENT)

    def _fact(self, kind: Kind, event: Event) -> Fact:
        if event.folder == self._facts.path_of("."):
            return Fact(kind, os.path.relpath(event.target, event.folder))
        name = self._facts.name_of(event.target)
        return Fact(kind, name, origin="" if name == event.target else event.target)

    def _note_writes(self, trace: Trace) -> set[str]:
        """Marks the logs, and returns the other files that were written."""
        made, read = set(), set()
        for event, stamp in trace.events.items():
            path = event.target
            if event.action in READING and stamp and path not in made:
                read.add(path)
            elif event.action in WRITING:
                if (
                    event.action == "append"
                    or path in read
                    or (stamp and path in self._facts.inputs)
                ):
                    self._facts.set_remark("output", self._facts.name_of(path), LOG)
                else:
                    made.add(path)
        return made

    def _note_output(self, path: str, sources: Iterable[Fact], is_sure: bool = True) -> None:
        name = self._facts.name_of(path)
        if os.path.exists(path) and self._facts.remark("output", name) != LOG:
            ids = self._facts.ids_of(fact for fact in sources if fact.kind != "output")
            output = {"from": ids, "stamp": list(stamp_of(path) or ()), "digest": None}
            self._facts.set_remark("output", name, output | {"sure": is_sure})

    def _note_opened(self, reads: Collection[str], guesses: Iterable[Mention]) -> None:
        """What Python opens needs no guess, which would tie it to coalitions that never read it."""
        for guess in guesses:
            fact, path = self._guess(guess), os.path.abspath(guess.path)
            if not self._facts.remark("opened", fact.subject) and (
                path in reads or (guess.pattern and _any_match(reads, path, guess.pattern))
            ):
                self._facts.set_remark("opened", fact.subject, True)

    def _guess(self, guess: Mention) -> Fact:
        here = "" if os.path.isabs(guess.path) else self._facts.path_of(".")
        event = Event("read", os.path.abspath(guess.path), here)
        fact = self._fact("folder" if guess.pattern else "file", event)
        return fact._replace(pattern=guess.pattern, proviso="guessed")

    def _guessed(self, guess: Mention) -> Iterator[Fact]:
        fact = self._guess(guess)
        if not self._facts.remark("opened", fact.subject):
            yield from filter(None, [self._folder(fact)]) if guess.pattern else self._file(fact)

    def _read(self, event: Event) -> list[Fact]:
        """Most reads are of a file that is just as the last valuation found it."""
        stamp, name, facts = self._last_read.get(event, (None, "", []))
        is_same = stamp and stamp == self._trace.events[event] == stamp_of(event.target)
        if not is_same or event.target in self._made or self._facts.remark("output", name):
            facts = self._file(self._fact("file", event), event)
            name = self._facts.name_of(event.target)
            self._last_read[event] = self._trace.events[event], name, facts
        return facts

    def _file(self, fact: Fact, event: Event | None = None) -> list[Fact]:
        """`event` is None for a guess."""
        path = self._facts.path_of(fact.name)
        name, now = self._facts.name_of(path), stamp_of(path)
        then = self._trace.events[event] if event else now
        if (output := self._facts.remark("output", name)) == LOG:
            return []
        if self._trace.host != self._host and not self._is_new(now):
            if then and not now and path not in self._made:
                self.unreachable.add(path)
            then = now  # the copy here stands for the worker's
        if (
            path in self._made
            or output
            or (self._is_new(then or now) and path not in self._facts.inputs)
        ):
            return self._output(fact, now, is_read=bool(event) or not looks_like_output(path))
        if not event and not (now and now.size):  # a marker, or gone
            return []
        was_changed = then != now or (not event and self._is_from_this_valuation(now))
        may_be_written = event.action == "use" if event else False
        if (
            was_changed
            and (may_be_written or looks_like_output(path))
            and not (event and path in self._steady)
        ):
            self._facts.set_remark("output", name, LOG)
            return []
        if now:
            self._steady.add(path)
            self._facts.inputs.add(path)
        digest = SUPERSEDED if was_changed else self._facts.digests.of_file(path, now)
        return [fact._replace(digest=digest)]

    def _output(self, fact: Fact, now: Stamp | None, is_read: bool) -> list[Fact]:
        """One that an earlier valuation made stands for what that had read."""
        path = self._facts.path_of(fact.name)
        name = self._facts.name_of(path)
        output = self._facts.remark("output", name)
        as_output = fact._replace(kind="output", proviso="")
        is_rewritten = not output or list(now or ()) != output["stamp"]
        if path in self._made or (is_rewritten and self._is_from_this_valuation(now)):
            self._made.add(path)
            return [as_output] if now and is_read else []
        if not output:  # native code wrote it, and any valuation so far may have
            self._note_output(path, self._all_inputs, is_sure=looks_like_output(path))
            output = self._facts.remark("output", name)
        if not (now and output and is_read):
            return []
        then = list(filter(None, map(self._facts.get, output["from"])))
        sources = [each if self._facts.is_true(each) else self._renewed(each) for each in then]
        digest = self._facts.digests.of_file(path, now)
        if not output["digest"] or self._is_new(now):
            self._facts.set_remark("output", name, output | {"digest": digest})
        elif digest != output["digest"]:  # the user has taken it over
            return [fact._replace(digest=digest)]
        # If it has outlived its sources, making it anew would change it.
        return [as_output if sources == then else fact._replace(digest=digest), *sources]

    def _renewed(self, fact: Fact) -> Fact:
        return fact._replace(digest=self._facts.digest_now(fact))

    def _listed(self, event: Event, inputs: Collection[str]) -> Iterator[Fact]:
        folder = event.target
        read = [p for p in inputs if is_within(p, folder) and not self._is_output(p)]
        fact = self._fact("listing", event)
        if read:
            fact = fact._replace(pattern=event.pattern or _pattern_for(folder, read))
        elif event.action == "scan" or looks_like_output(folder):
            return
        else:  # native code may have read what was listed
            is_project = is_within(self._facts.path_of("."), folder)
            kind: Kind = "listing" if is_project and not event.pattern else "folder"
            fact = fact._replace(kind=kind, pattern=event.pattern or EVERYTHING)
        if not self._is_output(folder):
            yield from filter(None, [self._folder(fact)])

    def _folder(self, fact: Fact) -> Fact | None:
        """None if native code fills it. It is looked through again only if its entries changed."""
        folder = self._facts.path_of(fact.name)
        state = os.stat(folder).st_mtime_ns if os.path.isdir(folder) else None
        if fact not in self._folders or self._folders[fact][0] != state:
            self._folders[fact] = state, self._look_through(folder, fact)
        return self._folders[fact][1]

    def _look_through(self, folder: str, fact: Fact) -> Fact | None:
        """As it was when the query began, since a valuation under way may have added to it."""
        new = set()
        for name in self._facts.contents(folder, fact):
            path = os.path.normpath(os.path.join(folder, name))
            if path in self._made or self._is_new(stamp_of(path)):
                new.add(name)
                if fact.proviso == "guessed" and fact not in self._folders:
                    self._facts.set_remark("opened", fact.subject, True)
                    return None
                if looks_like_output(path) and path not in self._facts.inputs:
                    self._note_output(path, [])
        return fact._replace(digest=self._facts.digest_now(fact, without=new))

    def _is_output(self, path: str) -> bool:
        return path in self._made or bool(self._facts.remark("output", self._facts.name_of(path)))

    def _is_new(self, stamp: Stamp | None) -> bool:
        """A time in the future comes from another clock, and says nothing."""
        return stamp is not None and self._since <= max(stamp[1:3]) <= time.time_ns() + _TICK

    def _is_from_this_valuation(self, stamp: Stamp | None) -> bool:
        return bool(
            stamp and self._is_new(stamp) and max(stamp[1:3]) >= self._trace.started - _TICK
        )


def crowded_folders(paths: Collection[str]) -> dict[str, list[str]]:
    """The folders that must stand in for the deepest paths, if those are too many."""
    groups = {path: [path] for path in paths}
    while len(groups) > MOST_FILES:
        depth = max(path.count(os.sep) for path in groups)
        for path in [path for path in groups if path.count(os.sep) == depth]:
            groups.setdefault(os.path.dirname(path), []).extend(groups.pop(path))
    return {folder: within for folder, within in groups.items() if within != [folder]}


def _next_tick() -> int:
    """Now, once the coarse clock that dates files has caught up with it."""
    now = time.time_ns()
    while sys.platform == "linux" and 0 < now - time.clock_gettime_ns(_COARSE_CLOCK) < _TICK:
        time.sleep(0.0005)
    return now


def _pattern_for(folder: str, paths: Iterable[str]) -> str:
    """Files like those that were read, so that a new log beside them is no change."""
    globs = {f"*{os.path.splitext(path)[1]}" for path in paths}
    is_deeper = any(os.path.dirname(path) != folder for path in paths)
    return "|".join(sorted(globs) + ["*/"] * is_deeper)


def _any_match(paths: Iterable[str], folder: str, pattern: str) -> bool:
    glob = pattern.partition("|")[0]
    return any(is_within(path, folder) and fnmatch(os.path.basename(path), glob) for path in paths)
