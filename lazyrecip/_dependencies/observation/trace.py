"""What one valuation did, as it travels back with the value. It holds no file's content."""

import os
import stat
from typing import Literal, NamedTuple


class Stamp(NamedTuple):
    """Stays the same for as long as a file does. On Windows, `changed` is when it was created."""

    size: int
    modified: int
    changed: int
    inode: int


def stamp_of(path: str) -> Stamp | None:
    """None for anything but a regular file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    if not stat.S_ISREG(status.st_mode):
        return None
    return Stamp(status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)


Action = Literal["read", "load", "use", "write", "append", "list", "scan", "look up"]
"""To load is to read while importing, and to use is to open in a way that allows writing too.

The user's own code lists a folder, and a library scans one.
"""

READING = ("read", "load", "use")
WRITING = ("write", "append")


class Event(NamedTuple):
    action: Action
    target: str
    """An absolute path; for a look-up, `module:attribute`."""
    folder: str = ""
    """The working folder, if the path was relative to it. For a look-up, the module's file."""
    pattern: str = ""
    """What a glob looked for in a folder."""


Events = dict[Event, Stamp | None]
"""In their order, each with the file's stamp at that moment."""

Keeping = Literal["nothing", "memo", "state"]


class Trace(NamedTuple):
    events: Events
    keeping: Keeping
    """Where the function may hold on to what it read: in a `functools.cache`, or anywhere."""
    process: str
    """The same for valuations that share their memory."""
    host: str
    started: int
    ended: int
    beside: tuple[Event, ...] = ()
    """What other threads have read for valuations that are not finished, and may have shared."""
