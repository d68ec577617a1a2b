"""Turns the files that one valuation touched into facts."""

import os
import socket
from collections.abc import Collection, Iterable, Iterator
from fnmatch import fnmatch

from lazyrecip._cache.inputs.folder_facts import FolderFacts, crowded_folders
from lazyrecip._cache.inputs.outputs import Outputs
from lazyrecip._dependencies.facts import LOG, SUPERSEDED, Fact, Facts
from lazyrecip._dependencies.observation.callers import is_within, looks_like_output
from lazyrecip._dependencies.observation.trace import READING, Event, Stamp, Trace, stamp_of
from lazyrecip._dependencies.strings import Mention


class FileFacts:
    """For one query."""

    def __init__(self, facts: Facts, has_native_code: bool) -> None:
        self.unreachable: set[str] = set()
        """Files that a worker read on another machine, and that do not exist here."""
        self._facts = facts
        self._outputs = Outputs(facts, has_native_code)
        self.folders = FolderFacts(facts, self._outputs)
        self._host = socket.gethostname()
        self._steady: set[str] = set()
        self._last_read: dict[Event, tuple[Stamp | None, str, list[Fact]]] = {}
        self._all_inputs: set[Fact] = set()

    def of(
        self, trace: Trace, mentioned: list[Mention], guesses: list[Mention], others: list[Fact]
    ) -> list[Fact]:
        """`others` are the valuation's facts that are about no file. Its outputs inherit them."""
        self._trace = trace
        self._outputs.begin(trace)
        reads = {event.target: event for event in trace.events if event.action in READING}
        own = {path for path in reads if path in self._outputs.made}
        crowded = crowded_folders(reads.keys() - own)
        self._note_opened(reads, mentioned)
        found = list(others)
        for guess in guesses:
            if os.path.abspath(guess.path) not in reads:
                found += self._guessed(guess)
        found += (self.folders.whole(folder, names) for folder, names in crowded.items())
        within_crowd = {path for paths in crowded.values() for path in paths}
        sources: dict[str, int] = {}
        for path, event in reads.items():
            sources[path] = len(found)  # a file that is read back was complete by then
            if path not in within_crowd:
                found += self._read(event)
        for event in trace.events:
            if event.action in ("list", "scan"):
                found += self.folders.listed(event, reads)
        for path in self._outputs.made:
            self._outputs.note(path, found[: sources.get(path)])
        self._all_inputs.update(found)
        return found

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
        fact = self._facts.about("folder" if guess.pattern else "file", event)
        return fact._replace(pattern=guess.pattern, proviso="guessed")

    def _guessed(self, guess: Mention) -> Iterator[Fact]:
        fact = self._guess(guess)
        if not self._facts.remark("opened", fact.subject):
            yield from filter(
                None, [self.folders.completed(fact)] if guess.pattern else self._file(fact)
            )

    def _read(self, event: Event) -> list[Fact]:
        """Most reads are of a file that is just as the last valuation found it."""
        stamp, name, facts = self._last_read.get(event, (None, "", []))
        is_same = stamp and stamp == self._trace.events[event] == stamp_of(event.target)
        if not is_same or event.target in self._outputs.made or self._facts.remark("output", name):
            facts = self._file(self._facts.about("file", event), event)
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
        if self._trace.host != self._host and not self._outputs.is_new(now):
            if then and not now and path not in self._outputs.made:
                self.unreachable.add(path)
            then = now  # the copy here stands for the worker's
        if (
            path in self._outputs.made
            or output
            or (self._outputs.is_new(then or now) and path not in self._facts.inputs)
        ):
            return self._output(fact, now, is_read=bool(event) or not looks_like_output(path))
        if not event and not (now and now.size):  # a marker, or gone
            return []
        was_changed = then != now or (not event and self._outputs.is_from_this_valuation(now))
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
        if path in self._outputs.made or (
            is_rewritten and self._outputs.is_from_this_valuation(now)
        ):
            self._outputs.made.add(path)
            return [as_output] if now and is_read else []
        if not output:  # native code wrote it, and any valuation so far may have
            self._outputs.note(path, self._all_inputs, is_sure=looks_like_output(path))
            output = self._facts.remark("output", name)
        if not (now and output and is_read):
            return []
        then = list(filter(None, map(self._facts.get, output["from"])))
        sources = [each if self._facts.is_true(each) else self._renewed(each) for each in then]
        digest = self._facts.digests.of_file(path, now)
        if not output["digest"] or self._outputs.is_new(now):
            self._facts.set_remark("output", name, output | {"digest": digest})
        elif digest != output["digest"]:  # the user has taken it over
            return [fact._replace(digest=digest)]
        # If it has outlived its sources, making it anew would change it.
        return [as_output if sources == then else fact._replace(digest=digest), *sources]

    def _renewed(self, fact: Fact) -> Fact:
        return fact._replace(digest=self._facts.digest_now(fact))


def _any_match(paths: Iterable[str], folder: str, pattern: str) -> bool:
    glob = pattern.partition("|")[0]
    return any(is_within(path, folder) and fnmatch(os.path.basename(path), glob) for path in paths)
