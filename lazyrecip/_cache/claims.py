"""Locks that keep processes and threads from valuing one coalition twice."""

import glob
import os
import weakref
import zlib
from collections import Counter
from itertools import count
from pathlib import Path

import filelock

_LOCKS_PER_IDENTITY = 128  # bounds the files on disk and the descriptors held open


class Claims:
    """Locks the entries that one query is valuing. The system frees them if the process dies.

    It locks bare descriptors: a `FileLock` for each claim would cost half as much as the write.
    """

    def __init__(self, folder: Path, identity: str) -> None:
        self._prefix = lock_prefix(folder, identity)
        self._descriptors: dict[int, int] = {}
        self._held: Counter[int] = Counter()
        _EVERY.add(self)

    def take(self, entry: str) -> bool:
        """Claim an entry, unless someone else holds its lock."""
        number = _lock_number(entry)
        if is_ours := self._lock(number):
            self._held[number] += 1
        return is_ours

    def announce(self) -> str:
        """Take a lock that no entry has, so that the run shows as alive between valuations too.

        Return the lock's file.

        Returns the lock's file.
        """
        return self._file(next(filter(self._lock, count(_LOCKS_PER_IDENTITY))))

    def take_all(self) -> bool:
        """Claim every lock there is, unless a run is at work."""
        files = glob.glob(f"{glob.escape(self._prefix)}-*.lock")
        return all(self._lock(int(Path(file).stem.rpartition("-")[2])) for file in files)

    def release(self, entry: str) -> None:
        """End the claim on one entry."""
        number = _lock_number(entry)
        if self._held[number]:
            self._held[number] -= 1
            if not self._held[number]:
                self._unlock(number)

    def release_all(self) -> None:
        """Free every lock that this query holds."""
        self._held.clear()
        for number in list(self._descriptors):
            self._unlock(number)

    def disown(self) -> None:
        """Close this process's copies of the descriptors, and leave the locks to their holder."""
        self._held.clear()
        while self._descriptors:
            os.close(self._descriptors.popitem()[1])

    def _file(self, number: int) -> str:
        return f"{self._prefix}-{number}.lock"

    def _lock(self, number: int) -> bool:
        if number not in self._descriptors:
            descriptor = os.open(self._file(number), os.O_RDWR | os.O_CREAT, 0o666)
            try:
                if filelock.lock_descriptor(descriptor, blocking=False):
                    self._descriptors[number] = descriptor
            finally:
                if number not in self._descriptors:
                    os.close(descriptor)
        return number in self._descriptors

    def _unlock(self, number: int) -> None:
        descriptor = self._descriptors.pop(number)
        try:
            filelock.unlock_descriptor(descriptor)
        finally:
            os.close(descriptor)


def lock_prefix(folder: Path, identity: str) -> str:
    """Return what the paths of an identity's locks start with."""
    return os.path.join(folder, "locks", f"{zlib.crc32(identity.encode()):08x}")


def is_held(lock: Path) -> bool:
    """Tell whether a run holds a lock."""
    try:  # some network filesystems lock only what is open for writing
        descriptor = os.open(lock, os.O_RDWR if os.access(lock, os.W_OK) else os.O_RDONLY)
    except FileNotFoundError:
        return False
    try:
        if is_free := filelock.lock_descriptor(descriptor, blocking=False):
            filelock.unlock_descriptor(descriptor)
        return not is_free
    finally:
        os.close(descriptor)


def _lock_number(entry: str) -> int:
    return zlib.crc32(entry.encode()) % _LOCKS_PER_IDENTITY


def _disown_in_child() -> None:
    """Close the locks in a forked process, which may outlive a run that is killed."""
    for claims in _EVERY:
        claims.disown()


_EVERY: weakref.WeakSet[Claims] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_in_child)
