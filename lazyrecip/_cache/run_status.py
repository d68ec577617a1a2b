"""The status file that a run keeps beside its locks, for `lazyrecip status` to read.

These files are no part of the stored data: they are not synced, and losing one costs nothing.
"""

import json
import os
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from lazyrecip._cache.claims import is_held, lock_prefix
from lazyrecip._support.text import format_duration

_READS = 5  # a file can be caught half-written


class Running(NamedTuple):
    """Names one running valuation, and when it started."""

    what: str
    since: float


class RunStatus(NamedTuple):
    """Describes one moment of a run. Times are in seconds since the epoch."""

    done: int
    left: int | None
    """The most valuations left, with the running ones, or None if a search cannot tell."""
    known: int
    """The number of values that the run has, new or not."""
    running: list[Running]
    workers: int
    started: float
    updated: float
    ends_at: float | None
    """When the run will end by the forecast, if there is one."""
    deadline: float | None

    @property
    def total(self) -> int | None:
        """Return the most valuations that the run will make, or None if that is not known."""
        return None if self.left is None else self.done + self.left

    def seconds_to_go(self, now: float) -> float | None:
        """Return the time until the forecast end or the deadline, whichever comes first."""
        ends = [end for end in (self.ends_at, self.deadline) if end is not None]
        return max(min(ends) - now, 0) if ends else None

    def time_to_go(self, now: float) -> str:
        """Say in words how long the run will go on."""
        if (seconds := self.seconds_to_go(now)) is None:
            return "time to go not known" + " yet" * (self.left is not None)
        if not seconds:
            return "past its forecast"
        is_cut = self.deadline is not None and not (self.ends_at and self.ends_at < self.deadline)
        return f"{'at most' if is_cut else 'about'} {format_duration(seconds)} to go"


class StatusFile:
    """Writes a run's status beside its lock, from which a reader can tell if it is alive."""

    def __init__(self, folder: Path, identity: str, lock: str) -> None:
        self._path = Path(lock).with_suffix(".json")
        self._identity = identity
        self._descriptor: int | None = None
        self._folder = folder
        self._length = 0

    def write(self, status: RunStatus) -> None:
        """Replace the status. No fault in that may stop a valuation."""
        text = json.dumps([self._identity, os.getpid(), status]).encode().ljust(self._length)
        with suppress(OSError):
            if self._descriptor is None:
                remove_stopped(self._folder, self._identity)
                self._descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
            os.lseek(self._descriptor, 0, os.SEEK_SET)
            self._length = os.write(self._descriptor, text)

    def close(self, is_finished: bool) -> None:
        """Close the file, and delete it if the run finished.

        Otherwise it shows how far that came.
        """
        if self._descriptor is not None:
            os.close(self._descriptor)
        if is_finished and self._descriptor is not None:
            with suppress(OSError):
                self._path.unlink()
        self._descriptor = None


class Run(NamedTuple):
    """Holds a run's last status, and whether its process is still alive."""

    identity: str
    process: int
    status: RunStatus
    is_alive: bool


def runs_in(folder: Path) -> list[Run]:
    """Return the runs that are at work on a cache or have stopped part-way, the oldest first."""
    runs = filter(None, map(_read, (folder / "locks").glob("*.json")))
    return sorted(runs, key=lambda run: run.status.started)


def remove_stopped(folder: Path, identity: str) -> None:
    """Delete the status files of an identity's runs that are no longer alive."""
    prefix = Path(lock_prefix(folder, identity))
    for path in prefix.parent.glob(f"{prefix.name}-*.json"):
        with suppress(OSError):
            if not is_held(path.with_suffix(".lock")):
                path.unlink()


def _read(path: Path) -> Run | None:
    for _ in range(_READS):
        with suppress(OSError, TypeError, ValueError):
            identity, process, fields = json.loads(path.read_bytes())
            status = RunStatus(*fields)
            status = status._replace(running=[Running(*each) for each in status.running])
            return Run(identity, process, status, is_held(path.with_suffix(".lock")))
        time.sleep(0.01)
    return None
