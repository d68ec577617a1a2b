"""Remembers which files valuations write, so that a log beside the data is no change."""

import os
import time
from contextlib import suppress
from functools import cached_property
from typing import Any, Protocol

from lazyrecip._dependencies.observation.trace import MISSING
from lazyrecip._dependencies.paths import is_within

LOG, FOLDER = "log", "folder"


class _Annotations(Protocol):
    """Lists what `OutputFiles` needs of the registry."""

    here: str

    def annotation(self, topic: str, name: str) -> Any: ...

    def annotate(self, topic: str, name: str, content: Any) -> None: ...


class OutputFiles:
    """Remembers which files are outputs of valuations, and which are inputs.

    Paths are absolute. An output's record is `LOG`, `FOLDER`, or a dict with its digest.
    """

    def __init__(self, annotations: _Annotations) -> None:
        self._annotations = annotations
        self._inputs: set[str] = set()
        self._since = time.time_ns()

    def record_of(self, path: str) -> Any:
        """Return what is known of an output, and None for any other file."""
        record = self._annotations.annotation("made", self.name_of(path))
        if isinstance(record, dict) and not record["is_sure"]:
            # One file that changes unseen may be new data. A second shows the function's habit.
            return record if len(self._annotations.annotation("unseen writes", "")) > 1 else None
        return record or (LOG if self._is_open_log(path) else None)

    def includes(self, path: str) -> bool:
        """Tell whether a path is an output that no valuation reads."""
        return bool(self.record_of(path)) and not self.is_opened(path)

    def as_left(self, path: str, digest: str) -> set[str]:
        """Return the digests that a file may have without anyone else having touched it."""
        if not isinstance(record := self.record_of(path), dict):
            return set()
        return {MISSING, digest, record["digest"] if record["is_rewritten"] else digest}

    def note(self, path: str, record: Any) -> None:
        """Store the record of an output, or None for a file that has turned out to be no output."""
        self._annotations.annotate("made", self.name_of(path), record)

    def note_unseen_write(self, when: int) -> None:
        """Record that an existing file changed during a valuation without Python writing it."""
        earlier = self._annotations.annotation("unseen writes", "") or []
        self._annotations.annotate("unseen writes", "", sorted({*earlier, when})[:2])

    def is_input(self, path: str) -> bool:
        """Tell whether a value that this query has seen depends on the file."""
        return self.name_of(path) in self._inputs

    def note_input(self, path: str) -> None:
        """Record that a value of this query depends on a file."""
        self._inputs.add(self.name_of(path))

    def is_opened(self, path: str) -> bool:
        """Tell whether Python is seen to read the file, so that nobody has to guess who does."""
        return bool(self._annotations.annotation("is opened", self.name_of(path)))

    def note_opened(self, path: str) -> None:
        """Record that Python was seen to read a file."""
        self._annotations.annotate("is opened", self.name_of(path), True)

    def name_of(self, path: str) -> str:
        """Return a path relative to the working folder if it lies there, so that it can move."""
        path, here = os.path.normpath(path), self._annotations.here
        return (path[len(here) :].lstrip(os.sep) or ".") if is_within(path, here) else path

    def _is_open_log(self, path: str) -> bool:
        """Tell whether a file is a log that a logger or a shell opened before the query."""
        with suppress(OSError):
            status = os.stat(path)
            is_log = self._open_files.get((status.st_dev, status.st_ino))
            if is_log or (is_log is not None and status.st_mtime_ns > self._since):
                self.note(path, LOG)
                return True
        return False

    @cached_property
    def _open_files(self) -> dict[tuple[int, int], bool]:
        """Return the files that this process has open only for writing, and which are logs."""
        found = {}
        with suppress(ImportError, OSError):  # Windows has neither
            import fcntl

            for number in map(int, os.listdir("/dev/fd")):
                with suppress(OSError):
                    flags, status = fcntl.fcntl(number, fcntl.F_GETFL), os.fstat(number)
                    if flags & os.O_WRONLY:
                        is_log = bool(flags & os.O_APPEND) or number <= 2
                        found[status.st_dev, status.st_ino] = is_log
        return found
