"""Computes digests of files, and reads a large file again only after it was touched."""

import hashlib
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, Protocol

from lazyrecip._dependencies.fingerprint import bytecode
from lazyrecip._dependencies.fingerprint.contents import file_digest
from lazyrecip._dependencies.fingerprint.digest import CompatibilityOptions, digest_of
from lazyrecip._dependencies.observation.trace import MISSING, FileStamp, stamp_of
from lazyrecip._support.errors import CacheError

DIGESTS = "digests:"

_LARGE = 1 << 20
_COST_OF_OPENING = 1 << 14  # in bytes


class Storage(Protocol):
    """Lists what this package needs of the cache's store."""

    location: str

    def item_or(self, call_id: Sequence[str], default: Any) -> Any:
        """Return the item at an address, or the default if there is none."""

    def dump_item(self, call_id: Sequence[str], item: Any) -> None:
        """Write an item to an address."""

    def load_items(self, function: str, after: int = 0) -> Iterator[tuple[str, Any, float]]:
        """Yield the name, item and seconds of each row in a space that is newer than `after`."""

    def position(self) -> int:
        """Return a number that grows with each write."""


class FileDigests:
    """Computes digests of files, and remembers them for as long as their stamps stay the same."""

    def __init__(self, store: Storage | None) -> None:
        self._store = store
        self._known: dict[str, tuple[str, str]] = {}

    def of_file(self, path: str) -> str:
        """Return a file's digest, or `MISSING` if there is no such file."""
        stamp = stamp_of(path)
        return self._remembered(path, [stamp], lambda: content_digest(path)) if stamp else MISSING

    def of_files(self, folder: str, names: list[str]) -> str:
        """Return one digest of the names and contents of several files in a folder."""
        paths = [os.path.join(folder, name) for name in names]
        stamps = list(filter(None, map(stamp_of, paths)))
        label = f"{folder}{os.sep}{digest_of(names)}"
        return self._remembered(
            label, stamps, lambda: digest_of([names, [*map(content_digest, paths)]])
        )

    def _remembered(self, name: str, stamps: list[FileStamp], compute: Callable[[], str]) -> str:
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
            if not (is_settled or is_large):
                return digest
            if store and is_settled and store.position():
                with suppress(CacheError):  # a read-only cache reads the file each time
                    store.dump_item(address, [seal, digest])
        self._known[name] = seal, digest
        return digest


def _has_settled(stamp: FileStamp) -> bool:
    """Tell whether a file is old enough that another edit would change its stamp."""
    tick = 0.02 if stamp.changed % 10**9 else 2
    return time.time_ns() - stamp.changed > tick * 1e9


def content_digest(path: str, before: CompatibilityOptions | None = None) -> str:
    """Return a file's digest. That of Python source leaves out comments and layout."""
    try:
        if path.endswith(".py"):
            with suppress(SyntaxError, ValueError):
                return digest_of(bytecode.compiled(path), before)
        return file_digest(path).hex()[:32]
    except OSError:
        return MISSING
