"""--depends: files and folders that count as part of a program or a function."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lazyrecip._cache.store import Store
from lazyrecip._cli.console import note
from lazyrecip._dependencies.digests import EVERYTHING, Digests, names_in
from lazyrecip._dependencies.facts import FOLDER_PREFIX
from lazyrecip._dependencies.fingerprint.contents import file_digest
from lazyrecip._dependencies.fingerprint.digest import name_of
from lazyrecip._dependencies.observation.callers import looks_like_output
from lazyrecip._dependencies.observation.trace import stamp_of
from lazyrecip._game.players import Coalition
from lazyrecip._game.value_function import Description, Offers
from lazyrecip._workers.tasks import Refusal

_LOGS = (".err", ".log", ".out")


class CreatedFiles:
    """The files that a command is known to have created. They are no inputs of it."""

    def __init__(self, command: list[str], store: Store | None) -> None:
        self._command = command
        self._store = store

    def __contains__(self, name: str) -> bool:
        return self._store is not None and self._store.contains_item(self._address(name))

    def add(self, name: str) -> None:
        if self._store is not None and name not in self:
            self._store.dump_item(self._address(name), True)

    def _address(self, name: str) -> tuple[str, str]:
        return "outputs:", json.dumps([self._command, os.path.abspath(name)])


class Dependent:
    """A value function whose identity includes the content of some paths."""

    def __init__(
        self,
        value: Any,
        paths: list[Path],
        outputs: CreatedFiles,
        store: Store,
        results: Iterable[Path],
    ) -> None:
        """`results` are what lazyrecip itself will write."""
        self._value = value
        self._paths = list(map(str, paths))
        self._outputs = outputs
        self._ignored = set(map(os.path.abspath, results))
        self.__name__ = name_of(value)
        files = self._files()
        known_outputs = set(filter(self._is_output, files))
        self._ignored.update(map(os.path.abspath, known_outputs))
        self._stamps = {name: stamp_of(name) for name in files if name not in known_outputs}
        digests = Digests(store)
        self._digests = {
            name: digests.of_file(os.path.abspath(name), stamp)
            for name, stamp in self._stamps.items()
        }

    def __call__(self, coalition: Coalition) -> Any:
        try:
            value = self._value(coalition)
        finally:
            changed = self._note_outputs()
        if changed:
            raise Refusal(
                f"depends on {changed[0]}, which changed during the run. Run again to use the new "
                "version. If it is an output, leave it out of --depends"
            )
        return value

    @property
    def value_range(self) -> object:
        return Offers(self._value).value_range

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._value, name)

    def __lazyrecip_description__(self) -> Description:
        return Offers(self._value).description()

    def __lazyrecip_fingerprint__(self) -> dict[str, Any]:
        inputs = {name: d for name, d in self._digests.items() if not self._is_output(name)}
        return {"the code": self._value, **{f"the file {name}": d for name, d in inputs.items()}}

    def _is_output(self, name: str) -> bool:
        """Naming a file itself overrules what was seen."""
        return name not in self._paths and name in self._outputs

    def _files(self) -> list[str]:
        found = []
        for path in self._paths:
            within = names_in(path, EVERYTHING, descend=True)
            found += [os.path.join(path, name) for name in within if not name.endswith(_LOGS)]
            found += [] if os.path.isdir(path) else [path]
        return [os.path.normpath(n) for n in found if os.path.abspath(n) not in self._ignored]

    def _note_outputs(self) -> list[str]:
        """Returns the inputs that have changed."""
        changed = []
        for name in dict.fromkeys([*self._stamps, *self._files()]):
            stamp = stamp_of(name)
            if name in self._stamps and (
                stamp == self._stamps[name]
                or Digests(None).of_file(name, stamp) == self._digests[name]
            ):
                self._stamps[name] = stamp
            elif name in self._stamps and (name in self._paths or not looks_like_output(name)):
                changed.append(name)
            else:
                if name not in self._outputs and not looks_like_output(name):
                    note(
                        f"Note: {name} appeared during a valuation, so it counts as an output "
                        "unless --depends names it."
                    )
                self._outputs.add(name)
                self._stamps.pop(name, None)
                self._ignored.add(os.path.abspath(name))
        return changed


def digests_of(paths: Iterable[Path], store: Store | None) -> dict[str, str]:
    """For the record: each file's SHA-256, and one digest for all that a folder holds."""
    digests = {}
    for path in map(str, paths):
        if os.path.isdir(path):
            names = list(names_in(path, EVERYTHING, descend=True))
            digests[FOLDER_PREFIX + path] = Digests(store).of_files(os.path.abspath(path), names)
        elif os.path.isfile(path):
            digests[path] = file_digest(path).hex()
    return digests
