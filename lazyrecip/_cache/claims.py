"""Locks that keep processes and threads from valuing one coalition twice."""

import zlib
from collections import Counter
from pathlib import Path

import filelock

_LOCKS_PER_IDENTITY = 128  # bounds the files on disk and the descriptors held open


class Claims:
    """The entries that one query is valuing. The system frees them if the process dies."""

    def __init__(self, folder: Path, identity: str) -> None:
        self._folder = folder / "locks"
        self._prefix = f"{zlib.crc32(identity.encode()):08x}"
        self._locks: dict[int, filelock.BaseFileLock] = {}
        self._held: Counter[int] = Counter()

    def take(self, entry: str) -> bool:
        """Claim an entry, unless someone else holds its lock."""
        number = self._lock_number(entry)
        if number not in self._locks:
            path = self._folder / f"{self._prefix}-{number}.lock"
            self._locks[number] = filelock.FileLock(path, thread_local=False)
        try:
            self._locks[number].acquire(blocking=False)
        except filelock.Timeout:
            return False
        self._held[number] += 1
        return True

    def release(self, entry: str) -> None:
        number = self._lock_number(entry)
        if self._held[number]:
            self._held[number] -= 1
            self._locks[number].release()

    def release_all(self) -> None:
        for lock in self._locks.values():
            lock.release(force=True)
        self._held.clear()

    @staticmethod
    def _lock_number(entry: str) -> int:
        return zlib.crc32(entry.encode()) % _LOCKS_PER_IDENTITY
