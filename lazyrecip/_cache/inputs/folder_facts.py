"""Facts about folders: the names in one, or the content of its files."""

import os
from collections.abc import Collection, Iterable, Iterator

from lazyrecip._cache.inputs.outputs import Outputs
from lazyrecip._dependencies.digests import ABSENT, EVERYTHING
from lazyrecip._dependencies.facts import Fact, Facts, Kind
from lazyrecip._dependencies.observation.callers import is_within, looks_like_output
from lazyrecip._dependencies.observation.trace import Event, stamp_of

MOST_FILES = 1000
"""Above this, an entry rests on whole folders."""


class FolderFacts:
    """For one query."""

    def __init__(self, facts: Facts, outputs: Outputs) -> None:
        self._facts = facts
        self._outputs = outputs
        self._folders: dict[Fact, tuple[object, Fact | None]] = {}

    def changed(self) -> list[Fact]:
        """Ask when no valuation is under way, so that all their outputs are known."""
        facts = filter(None, (fact for _, fact in self._folders.values()))
        return [fact for fact in facts if not fact.proviso and not self._facts.is_true(fact)]

    def whole(self, folder: str, paths: Iterable[str]) -> Fact:
        pattern = _pattern_for(folder, paths)
        fact = Fact("folder", self._facts.name_of(folder), pattern=pattern, origin=folder)
        return self.completed(fact) or fact._replace(digest=ABSENT)

    def listed(self, event: Event, inputs: Collection[str]) -> Iterator[Fact]:
        folder = event.target
        read = [p for p in inputs if is_within(p, folder) and not self._outputs.includes(p)]
        fact = self._facts.about("listing", event)
        if read:
            fact = fact._replace(pattern=event.pattern or _pattern_for(folder, read))
        elif event.action == "scan" or looks_like_output(folder):
            return
        else:  # native code may have read what was listed
            is_project = is_within(self._facts.path_of("."), folder)
            kind: Kind = "listing" if is_project and not event.pattern else "folder"
            fact = fact._replace(kind=kind, pattern=event.pattern or EVERYTHING)
        if not self._outputs.includes(folder):
            yield from filter(None, [self.completed(fact)])

    def completed(self, fact: Fact) -> Fact | None:
        """With its digest; None if native code fills the folder.

        It is looked through again only if its entries changed.
        """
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
            if path in self._outputs.made or self._outputs.is_new(stamp_of(path)):
                new.add(name)
                if fact.proviso == "guessed" and fact not in self._folders:
                    self._facts.set_remark("opened", fact.subject, True)
                    return None
                if looks_like_output(path) and path not in self._facts.inputs:
                    self._outputs.note(path, [])
        return fact._replace(digest=self._facts.digest_now(fact, without=new))


def crowded_folders(paths: Collection[str]) -> dict[str, list[str]]:
    """The folders that must stand in for the deepest paths, if those are too many."""
    groups = {path: [path] for path in paths}
    while len(groups) > MOST_FILES:
        depth = max(path.count(os.sep) for path in groups)
        for path in [path for path in groups if path.count(os.sep) == depth]:
            groups.setdefault(os.path.dirname(path), []).extend(groups.pop(path))
    return {folder: within for folder, within in groups.items() if within != [folder]}


def _pattern_for(folder: str, paths: Iterable[str]) -> str:
    """Files like those that were read, so that a new log beside them is no change."""
    globs = {f"*{os.path.splitext(path)[1]}" for path in paths}
    is_deeper = any(os.path.dirname(path) != folder for path in paths)
    return "|".join(sorted(globs) + ["*/"] * is_deeper)
