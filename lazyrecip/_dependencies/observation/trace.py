"""What one valuation did, as it travels back with the value. It holds no file's content."""

import os
import stat
from typing import Literal, NamedTuple

MISSING = "missing"


class FileStamp(NamedTuple):
    """Stays the same for as long as a file does. On Windows, `changed` is when it was created."""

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
    action: Action
    path: str
    """As it was given. For a list it is a glob pattern, and for a pickle `module:name`."""
    real: str = ""
    """Where it led."""
    found: str = ""
    """The `type_of` a path that was tested, or made a folder."""


Events = dict[Event, FileStamp | None]
"""In their order, each with the file's stamp at that moment."""

Retention = Literal["nothing", "memo", "anything"]


class Trace(NamedTuple):
    events: Events
    reads: dict[str, int]
    """How often each path was opened for reading."""
    shared: Events
    """What failed or unfinished valuations read, and may have left in memory."""
    retention: Retention
    """Where the function may hold on to what it read. A memo is a `functools.cache`."""
    written: frozenset[str]
    scratch: frozenset[str]
    """The written files that it went on to use, unless `tempfile` named them."""
    process: str
    """The same for valuations that share their memory."""
    host: str
    folder: str
    """The working folder."""
    uses_folder: bool
    """Whether absolute paths may have been built from it."""
    started: int
    ended: int
