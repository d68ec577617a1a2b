"""Turns Python's audit events into records of the files that running valuations touch."""

import glob
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from types import CodeType
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from lazyrecip._dependencies.observation import unaudited
from lazyrecip._dependencies.observation.callers import Caller, caller_of
from lazyrecip._dependencies.observation.programs import SOFTWARE, files_of
from lazyrecip._dependencies.observation.recording import Recording
from lazyrecip._dependencies.observation.trace import Action, Event, stamp_of

# Python looks for source files to compile or to quote them. Code counts when it is run.
_SOURCE_READERS = {"<frozen importlib._bootstrap_external>", "linecache.py", "tokenize.py"}
_QUOTERS = {"inspect.py", "traceback.py", "warnings.py"}
# What these list or test has no effect on a value, or is recorded in another way.
_HOUSEKEEPERS = {"_fill_cache", "_gettempdir", "logging", "makedirs", "metadata", "mkdir", "rmtree"}
_GLOBBERS = {"glob", "glob.py", "rglob"}
_ASK_FOR_CONTENT = {"", "getctime", "getmtime", "getsize", "lstat", "stat"}


class _Thread(threading.local):
    """Holds the recordings of the valuations that run in the current thread."""

    recordings: tuple[Recording, ...] = ()
    is_busy = False


RUNNING: list[Recording] = []
_THREAD = _Thread()
uses_folder = False
"""Whether any valuation has asked for the working folder. It may remember the answer."""


@contextmanager
def listening(recording: Recording) -> Iterator[None]:
    """Send this thread's file events to a recording until the block ends."""
    _install()
    outer = _THREAD.recordings
    _THREAD.recordings = (*outer, recording)
    RUNNING.append(recording)
    try:
        with unaudited.reporting_to(_on_audit_event):
            yield
    finally:
        RUNNING.remove(recording)
        _THREAD.recordings = outer
        recording.close()


def of_other_threads() -> list[Recording]:
    """Return the recordings of the valuations that other threads are running."""
    return [each for each in tuple(RUNNING) if each not in _THREAD.recordings]


def report(action: Action, path: str) -> None:
    """Record an access for an outer valuation, on behalf of a nested solver's cached values."""
    for each in _THREAD.recordings:
        each.note(action, path)


@cache
def _install() -> None:
    """Add the audit hook, once, since Python cannot remove it again."""
    sys.addaudithook(_on_audit_event)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=_expect_fork)


def _expect_fork() -> None:
    for each in _THREAD.recordings or tuple(RUNNING):
        each.expect_fork()


def _on_audit_event(name: str, arguments: tuple[Any, ...]) -> None:
    if not RUNNING or name not in _HANDLERS or _THREAD.is_busy:
        return
    _THREAD.is_busy = True
    try:
        # A thread that runs no valuation itself may be working for any of them.
        for each in _THREAD.recordings or [r for r in tuple(RUNNING) if not r.is_self_contained]:
            # The call that has such arguments is about to fail by itself.
            with suppress(OSError, TypeError, ValueError):
                _handle(each, name, arguments)
    finally:
        _THREAD.is_busy = False


def _handle(recording: Recording, name: str, arguments: tuple[Any, ...]) -> None:
    repeatable = None
    if name in ("open", "os.stat"):
        repeatable = name, os.fspath(arguments[0]), *arguments[1:]  # a descriptor ends here
        if repeatable in recording.already_seen:
            if path := recording.already_seen[repeatable]:
                recording.reads[path] += 1
            return
    frame = sys._getframe(1).f_back  # noqa: SLF001
    if frame and frame.f_globals is vars(unaudited):
        frame = frame.f_back
    caller = caller_of(frame, recording.user_package)
    if caller.origin == "lazyrecip" or caller.importing in ("library", "python"):
        return
    event = _HANDLERS[name](_Call(recording, caller), *arguments)
    if repeatable and event and (event.action in ("read", "append") or caller.origin == "user"):
        recording.already_seen[repeatable] = event.path if event.action == "read" else None
        recording.reads[event.path] += event.action == "read"


class _Call(NamedTuple):
    """Holds the recording and the caller of one audited call."""

    recording: Recording
    caller: Caller

    @property
    def is_own(self) -> bool:
        """Tell whether the call is from the valuation's thread, or from one that it started."""
        here = threading.get_ident()
        started = (each.ident == here and each.is_alive() for each in self.recording.threads)
        return bool(_THREAD.recordings) or any(started)

    def note(self, action: Action, path: Any) -> Event | None:
        is_import = self.caller.importing == "user"
        return self.recording.note(action, os.fsdecode(path), is_import, self.is_own)

    def is_through(self, names: set[str]) -> bool:
        return not self.caller.through.isdisjoint(names)


def _open(call: _Call, path: Any, mode: str | None, flags: int) -> Event | None:
    is_emptied = flags & os.O_TRUNC or (flags & os.O_CREAT and not os.path.exists(path))
    if flags & (os.O_APPEND | os.O_WRONLY) or is_emptied:
        event = call.note("write" if is_emptied and not flags & os.O_APPEND else "append", path)
        if not (flags & os.O_RDWR and call.recording.seeks):
            return event
    elif mode is None and not os.path.isfile(path):  # it may be relative to a descriptor
        if os.path.isdir(path) and not (flags & os.O_RDWR or call.is_through(_HOUSEKEEPERS)):
            call.note("use", path)  # so may later paths be, to this one
        return None
    elif call.is_through(_SOURCE_READERS) and (
        os.fsdecode(path).endswith((".py", ".pyc")) or call.is_through(_QUOTERS)
    ):
        return None
    return call.note("read", path)


def _stat(call: _Call, path: Any, gives_size: bool) -> Event | None:
    if call.is_through(_HOUSEKEEPERS | _GLOBBERS | _SOURCE_READERS | _QUOTERS | {"shutil.py"}):
        return None
    if call.caller.origin != "user":
        return None if os.fsdecode(path).startswith(SOFTWARE) else call.note("test", path)
    measures = gives_size and call.caller.called in _ASK_FOR_CONTENT
    if measures and os.path.isfile(path):
        return call.note("measure", path)
    call.note("test", path)
    return None if measures else Event("test", "")


def _load(call: _Call, path: Any) -> None:
    if path and os.path.isfile(path) and not os.fsdecode(path).startswith(SOFTWARE):
        call.recording.note("read", os.fsdecode(path), is_import=True)


def _run(call: _Call, code: Any) -> None:
    if isinstance(code, CodeType) and code.co_name == "<module>":
        _load(call, code.co_filename)


def _list(call: _Call, folder: Any) -> None:
    folder = os.fsdecode("." if folder is None else folder)
    seeks_packages = call.caller.origin != "user" and (
        os.path.abspath(folder) in map(os.path.abspath, sys.path) or folder.startswith(SOFTWARE)
    )
    if not (seeks_packages or call.is_through(_HOUSEKEEPERS | _GLOBBERS)):
        call.note("list", os.path.join(glob.escape(folder), "*"))


def _glob(call: _Call, folder: Any, *pattern: Any) -> None:
    escaped = glob.escape(os.fsdecode(folder or ""))
    call.note("list", os.path.join(escaped, *map(os.fsdecode, pattern)))


def _link(call: _Call, source: Any, link: Any, *_: Any) -> None:
    if call.is_own:
        call.note("make folder", link)
        call.recording.note_link(os.fsdecode(link))
    call.note("use", os.path.join(os.path.dirname(os.fsdecode(link)), os.fsdecode(source)))


def _hard_link(call: _Call, source: Any, link: Any, *_: Any) -> None:
    call.note("read", source)
    call.note("write", link)


def _move(call: _Call, old: Any, new: Any, *_: Any) -> None:
    if call.is_own:
        call.recording.note_move(os.fsdecode(old), os.fsdecode(new))


def _remove(call: _Call, path: Any, descriptor: int) -> None:
    is_users = call.caller.origin == "user" and not call.is_through(_HOUSEKEEPERS)
    if is_users and call.is_own and descriptor < 0 and not os.path.islink(path):
        call.note("remove", path)


def _connect(call: _Call, database: Any) -> None:
    path = os.fsdecode(database)
    path = unquote(urlsplit(path).path) if path.startswith("file:") else path
    if path not in ("", ":memory:"):
        call.note("read", path)
        if (ahead := stamp_of(f"{path}-wal")) and ahead.size:
            call.note("read", f"{path}-wal")


def _start(call: _Call, command: Any, folder: Any = None) -> None:
    for action, path in files_of(command, os.fsdecode(folder or "")):
        call.note(action, path)


def _use_folder(call: _Call, *_: Any) -> None:
    global uses_folder
    uses_folder = True
    call.recording.already_seen.clear()


def _start_thread(call: _Call, run: Any, *_: Any) -> None:
    if isinstance(thread := getattr(run, "__self__", None), threading.Thread) and call.is_own:
        call.recording.threads.append(thread)


def _keep_private(call: _Call, path: Any) -> None:
    call.recording.private.add(os.path.realpath(path))


_HANDLERS: dict[str, Callable[..., Any]] = {
    "open": _open,
    "os.stat": _stat,
    "os.getcwd": _use_folder,
    "os.chdir": _use_folder,
    "exec": _run,
    "import": lambda call, _, path, *rest: _load(call, path),  # a path only for an extension
    "ctypes.dlopen": _load,
    "pickle.find_class": lambda call, *name: call.recording.add(
        Event("unpickle", ":".join(name)), None
    ),
    "os.link": _hard_link,
    "os.symlink": _link,
    "os.rename": _move,
    "os.remove": _remove,
    "os.mkdir": lambda call, path, *_: call.note("make folder", path),
    "tempfile.mkdtemp": _keep_private,
    "tempfile.mkstemp": _keep_private,
    "os.listdir": _list,
    "os.scandir": _list,
    "glob.glob/2": lambda call, pattern, _, folder, __: _glob(call, folder, pattern),
    "pathlib.Path.glob": _glob,
    "pathlib.Path.rglob": lambda call, folder, pattern: _glob(call, folder, "**", pattern),
    "sqlite3.connect": _connect,
    "subprocess.Popen": lambda call, _, words, folder, env: _start(call, words, folder),
    "_thread.start_new_thread": _start_thread,
    "_thread.start_joinable_thread": _start_thread,
    "os.system": _start,
    "os.exec": lambda call, _, words, env: _start(call, words),
    "os.posix_spawn": lambda call, _, words, env: _start(call, words),
    "os.spawn": lambda call, mode, _, words, env: _start(call, words),
}
