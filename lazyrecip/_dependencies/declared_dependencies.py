"""Turns the files in `depends=` into one dependency for each player who has some."""

import json
import os
from collections.abc import Collection, Iterable

from lazyrecip._dependencies.file_history import MAX_FILES
from lazyrecip._dependencies.fingerprint.digest import digest_of
from lazyrecip._dependencies.observation import audit_hook
from lazyrecip._dependencies.observation.trace import Events, version_of
from lazyrecip._dependencies.registry import Dependency, DependencyRegistry
from lazyrecip._game.players import Label
from lazyrecip._support.errors import CacheError
from lazyrecip._support.option_names import option
from lazyrecip._support.text import printable

_FILES = "files of"


class DeclaredDependencies:
    """Digests the declared files at the start of a query, and checks entries against that."""

    def __init__(self, registry: DependencyRegistry) -> None:
        self._registry = registry
        self._files = {}
        self._digests: dict[Label | None, dict[str, str]] = {}
        self.ids: dict[Label | None, str] = {}
        self.arrived: set[str] = set()
        self.versions: dict[str, str] = {}
        """The digest of each file, or of its folder if that has very many."""
        self._counted_as: dict[str, str] = {}
        for owner in registry.declared.owners:
            registry.declared.check(owner)
            self._files[owner] = folders = registry.declared.files_of(owner, registry.cache)
            parts, self._digests[owner] = [], {}
            for folder, stamps in folders.items():
                names = [os.path.relpath(path, folder) for path in stamps]
                if len(names) > MAX_FILES:
                    parts.append(registry.digests.of_files(folder, names))
                    shown = [registry.outputs.name_of(folder)] * len(names)
                    self._digests[owner][shown[0]] = parts[-1]
                else:
                    digests = list(map(registry.digests.of_file, stamps))
                    parts.append(digest_of([names, digests]))
                    shown = list(map(registry.outputs.name_of, stamps))
                    self._digests[owner] |= zip(shown, digests, strict=True)
                for path, name in zip(stamps, shown, strict=True):
                    audit_hook.report("read", path)
                    self._counted_as[os.path.realpath(path)] = name
            self.versions |= self._digests[owner]
            dependency = Dependency("declared", json.dumps(owner), digest_of(sorted(parts)))
            self.ids[owner] = registry.id_of(dependency)
            registry.record_verdict(self.ids[owner], True)
            registry.annotate(_FILES, self.ids[owner], self._digests[owner])

    def required(self, members: Iterable[Label]) -> list[str]:
        """Return the ids of the declared dependencies that an entry for these members must have."""
        return [self.ids[owner] for owner in (None, *members) if owner in self.ids]

    def after_valuation(self, members: Collection[Label]) -> list[str]:
        """Return the ids for a value that was just measured. Raise if one of its files changed."""
        new: set[str] = set()
        for owner in filter(self.ids.__contains__, (None, *members)):
            now = self._registry.declared.files_of(owner, self._registry.cache)
            for folder, stamps in self._files[owner].items():
                for path, stamp in stamps.items():
                    if version_of(now[folder].get(path)) != version_of(stamp):
                        self._refuse_if_changed(owner, path)
                new.update(map(self._registry.outputs.name_of, now[folder].keys() - stamps.keys()))
        self.arrived |= new
        unsure = self._registry.group(Dependency("unsure", name) for name in new)
        return self.required(members) + list(map(self._registry.id_of, unsure))

    def files_in(self, dependency_id: str) -> dict[str, str]:
        """Return the digest of each file that a dependency stands for."""
        return dict(self._registry.annotation(_FILES, dependency_id) or {})

    def as_read(self, events: Events) -> list[Dependency]:
        """Return the versions of the declared files that were read, and may now be in memory."""
        names = (self._counted_as.get(e.real) for e in events if e.action in ("read", "use"))
        found = filter(None, dict.fromkeys(names))
        return [Dependency("unsure", name, self.versions[name]) for name in found]

    def changed(self, members: Iterable[Label], ids: list[str]) -> set[str]:
        """Return the files of these members that an entry did not have as they are now."""
        then = {name: digest for each in ids for name, digest in self.files_in(each).items()}
        now = {n: d for each in self.required(members) for n, d in self.files_in(each).items()}
        names = {name for name, _ in then.items() ^ now.items()} if then else set()
        names = {name for name in names if then.get(name) != self.versions.get(name)}
        is_other = not names and not set(ids).issuperset(self.required(members))
        return {"what depends names"} if is_other else names

    def _refuse_if_changed(self, owner: Label | None, path: str) -> None:
        name = self._registry.outputs.name_of(path)
        if self._registry.digests.of_file(path) != self._digests[owner].get(name):
            raise CacheError(
                f"The value function depends on {printable(name)}, which changed during the run. "
                "Run again to use the new version. If it is an output, leave it out with "
                f"{option('ignore', name)}."
            )
