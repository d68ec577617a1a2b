"""Hears of the files that running valuations touch, from Python's audit events."""

import json
import os
import shlex
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from types import CodeType
from typing import IO, Any
from urllib.parse import unquote, urlsplit

from lazyrecip._dependencies.observation.callers import Caller, caller_of, may_be_input
from lazyrecip._dependencies.observation.trace import (
    READING,
    Action,
    Event,
    Events,
    Stamp,
    stamp_of,
)

# These read source files to compile or to quote them. Code counts when it is run.
_SOURCE_READERS = {"<frozen importlib._bootstrap_external>", "linecache.py", "tokenize.py"}
_QUOTERS = {"inspect.py", "traceback.py", "warnings.py"}
_HOUSEKEEPERS = {"_fill_cache", "metadata", "rmtree"}
_GLOBBERS = {"glob", "glob.py", "rglob"}


class Recording:
    """The events of one valuation."""

    def __init__(self) -> None:
        self.events: Events = {}
        self.last_glob = ""
        self.looked_up: set[object] = set()
        self._process = os.getpid()
        self._from_forks: IO[bytes] | None = None

    def add(self, event: Event, stamp: Stamp | None) -> None:
        if event not in self.events:
            self.events[event] = stamp
            if self._from_forks and os.getpid() != self._process:
                os.write(self._from_forks.fileno(), json.dumps([event, stamp]).encode() + b"\n")

    def expect_fork(self) -> None:
        """A data loader's processes inherit the hook, and report through a file without a name."""
        self._from_forks = self._from_forks or tempfile.TemporaryFile("a+b")  # noqa: SIM115

    def close(self) -> None:
        if self._from_forks:
            with self._from_forks as lines:
                lines.seek(0)
                for event, stamp in (json.loads(line) for line in lines if line.endswith(b"\n")):
                    self.events.setdefault(Event(*event), stamp and Stamp(*stamp))


class _OfThread(threading.local):
    recordings: tuple[Recording, ...] = ()


_RUNNING: list[Recording] = []
_OF_THREAD = _OfThread()


@contextmanager
def recording(also_for: tuple[Recording, ...] = ()) -> Iterator[Recording]:
    _install()
    new, outer = Recording(), _OF_THREAD.recordings
    _OF_THREAD.recordings = (*(outer or also_for), new)
    _RUNNING.append(new)
    try:
        yield new
    finally:
        _RUNNING.remove(new)
        _OF_THREAD.recordings = outer
        new.close()


def listeners() -> tuple[Recording, ...]:
    """A thread that runs no valuation itself may be working for any of them."""
    return _OF_THREAD.recordings or tuple(_RUNNING)


def read_beside() -> tuple[Event, ...]:
    """By the valuations that other threads are running."""
    others = [each for each in tuple(_RUNNING) if each not in _OF_THREAD.recordings]
    return tuple(e for each in others for e in tuple(each.events) if e.action in READING)


def count_as_read(path: str) -> None:
    """For a solver within a valuation, whose cached values stand for files that stay shut."""
    for each in _OF_THREAD.recordings:
        each.add(_event("read", path), stamp_of(path))


@cache
def _install() -> None:
    """For good, as Python cannot remove a hook."""
    sys.addaudithook(_hear)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=_expect_fork)


def _expect_fork() -> None:
    for each in listeners():
        each.expect_fork()


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if _RUNNING and event in _HANDLERS:
        caller = caller_of(sys._getframe().f_back)  # noqa: SLF001
        if caller.who != "lazyrecip":
            # The call that has such arguments is about to fail by itself.
            with suppress(OSError, TypeError, ValueError):
                _HANDLERS[event](caller, *arguments)


def _event(action: Action, given: str, pattern: str = "") -> Event:
    folder = "" if os.path.isabs(given) else os.getcwd()
    return Event(action, os.path.normpath(os.path.join(folder, given)), folder, pattern)


def _note(caller: Caller, action: Action, given: Any, pattern: str = "") -> None:
    if isinstance(given, int):  # a descriptor, whose opening was heard of
        return
    action = "load" if action == "read" and caller.is_importing else action
    event = _event(action, os.fsdecode(given), pattern)
    unaware = [each for each in listeners() if event not in each.events]
    if unaware and may_be_input(event.target, is_users_choice=caller.who == "user"):
        stamp = stamp_of(event.target)
        if stamp or action not in READING or not os.path.exists(event.target):
            for each in unaware:
                each.add(event, stamp)


def _open(caller: Caller, path: Any, mode: str | None, flags: int) -> None:
    if flags & os.O_APPEND:
        _note(caller, "append", path)
    elif flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
        _note(caller, "write", path)
    elif flags & os.O_RDWR:
        _note(caller, "use" if os.path.exists(path) else "write", path)
    elif mode is None and not os.path.isfile(path):
        pass  # it may be relative to a descriptor
    elif not (caller.through & _SOURCE_READERS and _is_source(caller, os.fsdecode(path))):
        _note(caller, "read", path)


def _is_source(caller: Caller, path: str) -> bool:
    return path.endswith((".py", ".pyc")) or not caller.through.isdisjoint(_QUOTERS)


def _run(caller: Caller, code: Any) -> None:
    if isinstance(code, CodeType) and code.co_name == "<module>":
        _load(caller, code.co_filename)


def _load(caller: Caller, path: Any, *_: Any) -> None:
    if path and os.path.isfile(path):
        _note(caller._replace(who="library"), "load", path)


def _make_folder(caller: Caller, path: Any, *_: Any) -> None:
    if not os.path.exists(path):
        _note(caller, "write", path)


def _list(caller: Caller, path: Any) -> None:
    if isinstance(path, int) or not caller.through.isdisjoint(_HOUSEKEEPERS):
        return
    path = os.fsdecode("." if path is None else path)
    is_glob = not caller.through.isdisjoint(_GLOBBERS)
    pattern = next((each.last_glob for each in listeners() if is_glob), "")
    if caller.who == "user":
        _note(caller, "list", path, pattern)
    elif is_glob or os.path.abspath(path) not in map(os.path.abspath, sys.path):
        _note(caller, "scan", path, pattern)  # else a library looks for packages


def _glob(pattern: Any, is_recursive: bool = False) -> None:
    above, last = os.path.split(os.fsdecode(pattern))
    goes_deeper = is_recursive or any(wildcard in above for wildcard in "*?[")
    for each in listeners():
        each.last_glob = (last or "*") + ("|*/" if goes_deeper else "")


def _connect(caller: Caller, database: Any) -> None:
    path = os.fsdecode(database)
    path = unquote(urlsplit(path).path) if path.startswith("file:") else path
    if path not in ("", ":memory:"):
        _note(caller, "use" if os.path.exists(path) else "append", path)
        if (ahead := stamp_of(f"{path}-wal")) and ahead.size:
            _note(caller, "use", f"{path}-wal")


def _start(caller: Caller, command: Any, folder: Any = None) -> None:
    """What a program reads cannot be heard, but its command line names some of it."""
    words = [command] if isinstance(command, str | bytes | os.PathLike) else command
    for word in map(os.fsdecode, words):
        parts = [word]
        with suppress(ValueError):
            parts += shlex.split(word)
        for part in dict.fromkeys([*parts, *(part.partition("=")[2] for part in parts)]):
            path = os.path.join(os.fsdecode(folder or ""), part)
            if os.path.isfile(path) and os.path.realpath(path) != os.path.realpath(sys.executable):
                _note(caller._replace(who="library"), "use", path)


_HANDLERS: dict[str, Callable[..., object]] = {
    "open": _open,
    "exec": _run,
    "import": lambda caller, _, path, *rest: _load(caller, path),  # a path only for an extension
    "ctypes.dlopen": _load,
    "os.rename": lambda caller, _, new, *rest: _note(caller, "write", new),
    "os.mkdir": _make_folder,
    "os.listdir": _list,
    "os.scandir": _list,
    "glob.glob": lambda _, pattern, recursive: _glob(pattern),
    "pathlib.Path.glob": lambda _, folder, pattern: _glob(pattern),
    "pathlib.Path.rglob": lambda _, folder, pattern: _glob(pattern, is_recursive=True),
    "sqlite3.connect": _connect,
    "subprocess.Popen": lambda caller, _, words, folder, env: _start(caller, words, folder),
    "os.system": _start,
}
