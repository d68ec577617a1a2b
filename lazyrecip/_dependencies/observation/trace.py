"""The record of what one valuation did, which returns with its value.

It holds no file's content.
"""

import os
import stat
from typing import Literal, NamedTuple

MISSING = "missing"


class FileStamp(NamedTuple):
    """Holds the file metadata that stays the same for as long as the content does.

    On Windows, `changed` is when the file was created.
    """

    size: int
    modified: int
    changed: int
    inode: int


def stamp_of(path: str) -> FileStamp | None:
    """Return a regular file's stamp, and None for anything else."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    return FileStamp(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)


def version_of(stamp: FileStamp | None) -> object:
    """Return the part of a stamp that a new hard link leaves as it is."""
    return stamp and (stamp.size and (stamp.size, stamp.modified, stamp.inode),)


def type_of(path: str) -> str:
    """Return what a test for existence can learn about a path."""
    kind = "folder" if os.path.isdir(path) else "file" if os.path.exists(path) else MISSING
    return f"{kind} at {os.readlink(path)}" if os.path.islink(path) else kind


Action = Literal[
    "read", "read back", "use", "measure", "test", "list", "unpickle",
    "write", "append", "make folder", "remove",
]  # fmt: skip
"""To use a file is to hand it to a program, and to measure it is to ask for its size or date.
A link is made as a folder is."""


class Event(NamedTuple):
    """Describes one thing that a valuation did to one path."""

    action: Action
    path: str
    """The path as it was given: a glob pattern for a list, and `module:name` for a pickle."""
    real: str = ""
    """The path with all links resolved."""
    found: str = ""
    """The `type_of` a path that was tested, or made a folder."""


Events = dict[Event, FileStamp | None]
"""The events in their order, each with the file's stamp at that moment."""

Retention = Literal["nothing", "memo", "anything"]


class Trace(NamedTuple):
    """Holds everything that was observed of one valuation."""

    events: Events
    reads: dict[str, int]
    """How often each path was opened for reading."""
    shared: Events
    """The reads of failed or unfinished valuations, which may have left the content in memory."""
    retention: Retention
    """Where the function may hold on to what it read. A memo is a `functools.cache`."""
    written: frozenset[str]
    scratch: frozenset[str]
    """The written files that it went on to use, unless `tempfile` named them."""
    process: str
    """A name that is the same for valuations that share their memory."""
    host: str
    folder: str
    """The working folder."""
    uses_folder: bool
    """Whether absolute paths may have been built from it."""
    started: int
    ended: int
