"""Digests of files and folders. A large one is read once, and again only after it was touched."""

import hashlib
import os
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path

from lazyrecip._cache.rows import FILE_NAME
from lazyrecip._cache.store import Store
from lazyrecip._dependencies.fingerprint.contents import file_digest
from lazyrecip._dependencies.fingerprint.digest import digest_of
from lazyrecip._dependencies.observation.trace import Stamp, stamp_of
from lazyrecip._support.errors import CacheError

DIGESTS = "digests:"
ABSENT = "absent"
EVERYTHING = "*|*/"

_LARGE = 1 << 20
_COST_OF_OPENING = 1 << 14  # in bytes
_NO_DATA_WITHIN = (FILE_NAME, "pyvenv.cfg")


class Digests:
    def __init__(self, store: Store | None) -> None:
        self._store = store
        self._known: dict[str, tuple[str, str]] = {}

    def of_file(self, path: str, stamp: Stamp | None) -> str:
        if stamp is None:
            return ABSENT
        return self._remembered(path, [stamp], lambda: _content(path))

    def of_files(self, folder: str, names: list[str]) -> str:
        paths = [os.path.join(folder, name) for name in names]
        stamps = list(filter(None, map(stamp_of, paths)))
        label = f"{folder}{os.sep}{digest_of(names)}"
        return self._remembered(label, stamps, lambda: digest_of([names, [*map(_content, paths)]]))

    def _remembered(self, name: str, stamps: list[Stamp], compute: Callable[[], str]) -> str:
        seal = hashlib.sha256(repr(stamps).encode()).hexdigest()[:32]
        if (known := self._known.get(name)) and known[0] == seal:
            return known[1]
        is_large = sum(stamp.size + _COST_OF_OPENING for stamp in stamps) >= _LARGE
        store, address = self._store if is_large else None, (DIGESTS, ascii(name))
        stored = store.item_or(address, None) if store else None
        if stored and stored[0] == seal:
            digest = str(stored[1])
        else:
            is_settled = all(map(_has_settled, stamps))
            digest = compute()
            if store and is_settled and store.database.path.exists():
                with suppress(CacheError):  # a read-only cache reads the file each time
                    store.dump_item(address, [seal, digest])
        self._known[name] = seal, digest
        return digest


def names_in(folder: str, pattern: str, descend: bool) -> Iterator[str]:
    """Sorted, and relative to the folder. `pattern` is globs joined by |, with */ for folders."""
    try:
        with os.scandir(folder) as scan:
            entries = sorted(scan, key=lambda entry: entry.name)
    except OSError:
        return
    globs = pattern.split("|")
    for entry in entries:
        if entry.name.startswith(".") or entry.name == "__pycache__":
            continue
        if not entry.is_dir():
            if any(fnmatch(entry.name, each) for each in globs):
                yield entry.name
        elif "*/" in globs and _holds_data(entry):
            below = names_in(entry.path, pattern, descend) if descend else [""]
            yield from (os.path.join(entry.name, name) for name in below)


def _holds_data(folder: os.DirEntry[str]) -> bool:
    is_loop = folder.is_symlink() and Path(folder).resolve() in (
        parent.resolve() for parent in Path(folder).absolute().parents
    )
    return not is_loop and not any(os.path.exists(Path(folder, name)) for name in _NO_DATA_WITHIN)


def _has_settled(stamp: Stamp) -> bool:
    """Another edit within the same tick of the filesystem's clock would keep the stamp."""
    tick = 0.02 if stamp.changed % 10**9 else 2
    return time.time_ns() - stamp.changed > tick * 1e9


def _content(path: str) -> str:
    """Of Python source, what it does: comments and layout may change."""
    try:
        if path.endswith(".py"):
            with suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
                return digest_of(compile(Path(path).read_bytes(), "", "exec", dont_inherit=True))
        return file_digest(path).hex()[:32]
    except OSError:
        return ABSENT
