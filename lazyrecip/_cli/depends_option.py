"""Parses --depends, and rebuilds the cache keys that commit a342fe7 derived from it."""

import json
import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from lazyrecip._cache.identity import has_fingerprint_of, has_released_entries
from lazyrecip._cache.store import Store
from lazyrecip._dependencies.file_digests import FileDigests
from lazyrecip._dependencies.fingerprint.digest import name_of
from lazyrecip._dependencies.legacy_records import names_in
from lazyrecip._game.players import Coalition, Label
from lazyrecip._game.value_function import Capabilities, Description

_LOGS = ".err", ".log", ".out"


def by_player(given: Iterable[str], players: Iterable[Label]) -> dict[Label | None, list[str]]:
    """Sort the paths of --depends by player. NAME=PATH is one player's, and None everyone's."""
    labels = {str(player): player for player in players}
    longest_first = sorted(labels, key=len, reverse=True)
    found: dict[Label | None, list[str]] = {}
    for text in given:
        name = next((n for n in longest_first if text.startswith(f"{n}=")), None)
        if name is None or os.path.exists(text):
            found.setdefault(None, []).append(text)
        else:
            found.setdefault(labels[name], []).append(text[len(name) + 1 :])
    return found


class CreatedFiles:
    """The files that a command is known to have created. They are no inputs of it."""

    def __init__(self, command: list[str], store: Store | None) -> None:
        self._command = command
        self._store = store

    def __contains__(self, name: str) -> bool:
        return self._store is not None and self._store.contains_item(self._address(name))

    def add(self, name: str) -> None:
        """Record in the cache that the command has created this file."""
        if self._store is not None and name not in self:
            self._store.dump_item(self._address(name), True)

    def _address(self, name: str) -> tuple[str, str]:
        return "outputs:", json.dumps([self._command, os.path.abspath(name)])


class Dependent:
    """A value function whose fingerprint includes the digests of some files."""

    def __init__(self, value: Any, digests: dict[str, str]) -> None:
        self._value = value
        self._digests = digests
        self.__name__ = name_of(value)

    def __call__(self, coalition: Coalition) -> Any:
        return self._value(coalition)

    @property
    def value_range(self) -> object:
        """The wrapped function's range of values."""
        return Capabilities(self._value).value_range

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._value, name)

    def __lazyrecip_description__(self) -> Description:
        return Capabilities(self._value).description()

    def __lazyrecip_covers_depends__(self) -> bool:
        return True

    def __lazyrecip_fingerprint__(self) -> dict[str, Any]:
        return {"the code": self._value, **{f"the file {n}": d for n, d in self._digests.items()}}


def with_released_key(
    value: Any,
    players: Collection[Label],
    depends: list[str],
    outputs: CreatedFiles,
    results: Iterable[Path],
    store: Store,
) -> tuple[Any, list[str]]:
    """Return the function under its released key if the cache has that, and the files left out."""
    if not has_released_entries(store):
        return value, []
    paths, digests, left_out = [str(Path(path)) for path in depends], {}, []
    written, of_file = set(map(os.path.abspath, results)), FileDigests(store).of_file
    for path in paths:
        within = [os.path.join(path, name) for name in names_in(path)]
        for name in map(os.path.normpath, within if os.path.isdir(path) else [path]):
            is_output = name not in paths and (name in outputs or name.endswith(_LOGS))
            if is_output or os.path.abspath(name) in written:
                left_out.append(name)
            else:
                digests[name] = of_file(os.path.abspath(name))
    released = Dependent(value, digests)
    return (released, left_out) if has_fingerprint_of(store, released, players) else (value, [])
