"""A worker process that can be killed on its own, which those of a shared executor cannot."""

import atexit
import json
import math
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import connection
from typing import Any

from lazyrecip._support.user_code import users_modules
from lazyrecip._workers.joblib_backends import nest_in_threads
from lazyrecip._workers.payload import LoadedJob, environment_digest
from lazyrecip._workers.process_group import ProcessGroup, how_it_ended
from lazyrecip._workers.tasks import POLL_SECONDS, Argument, Outcome, crash, timed_out

_IDLE_SECONDS = 300
_EXIT_SECONDS = 5
_START = (
    "import json, sys; handle, sys.path[:], sys.argv[:] = json.loads(sys.argv[1]); "
    "from lazyrecip._workers.worker_process import serve; serve(handle)"
)


class WorkerProcess:
    """Makes one call at a time in a process, which it replaces after a crash or a timeout."""

    def __init__(self, payload: bytes, timeout: float | None, variables: dict[str, str]) -> None:
        self._payload = payload
        self._timeout = timeout
        self._variables = variables
        self._process: _Process | None = None
        self._is_busy = self._is_closed = False
        self._lock = threading.Lock()

    def value(self, argument: Argument) -> Outcome:
        """Make one call in the process, which is started if need be."""
        with self._lock:
            if self._is_closed:
                return crash("the query had ended")
            is_loading = self._process is None
            process = self._process = self._process or _idle_or_new(self._variables)
            self._is_busy = True
        try:
            if is_loading:
                process.pipe.send_bytes(self._payload)
                process.receive()  # loading is not on the clock
                is_loading = False
            process.pipe.send(argument)
            outcome: Outcome = process.receive(self._timeout)
        except (EOFError, OSError) as error:
            self._process = None
            is_late = isinstance(error, TimeoutError)
            code = process.end(patience=0 if is_late else 1)
            if is_loading and process.has_served:  # it has ended since its last query
                return self.value(argument)
            return timed_out(self._timeout) if is_late else crash(f"it {how_it_ended(code)}")
        finally:
            self._is_busy = False
        return outcome

    def close(self, keep: bool = True) -> None:
        """End the query. An idle process is kept for the next, since starting one takes seconds."""
        with self._lock:
            process, self._process, self._is_closed = self._process, None, True
        if process and self._is_busy:
            process.group.kill()
        elif process and keep:
            process.retire()
        elif process:
            process.end(patience=0)


class _Process:
    """Holds one running worker process, and the pipe to it."""

    def __init__(self, variables: dict[str, str], started_in: str) -> None:
        self.surroundings = started_in
        self.has_served = False
        self.pipe, theirs = connection.Pipe()
        with theirs:
            arguments = json.dumps([theirs.fileno(), list(map(str, sys.path)), sys.argv])
            # As multiprocessing does: -O and -X utf8 change what code computes.
            inherited = subprocess._args_from_interpreter_flags()  # type: ignore[attr-defined]  # noqa: SLF001
            flags = ["-P", *inherited, *["-B"] * sys.dont_write_bytecode]
            command = [sys.executable, *flags, "-c", _START, arguments]
            settings = _passing(theirs.fileno())
            self.group = ProcessGroup(command, env=os.environ | variables, **settings)

    def receive(self, timeout: float | None = None) -> Any:
        deadline = time.monotonic() + (timeout or math.inf)
        while not self.pipe.poll(max(0, min(deadline - time.monotonic(), POLL_SECONDS))):
            # The pipe alone does not tell, if the process has left a fork behind.
            if self.group.process.poll() is not None and not self.pipe.poll():
                raise EOFError
            if time.monotonic() >= deadline:
                raise TimeoutError
        return self.pipe.recv()

    def retire(self) -> None:
        with suppress(OSError):
            self.pipe.send(None)
        self.has_served = True
        _IDLE.append(self)

    def end(self, patience: float) -> int:
        self.pipe.close()
        with suppress(subprocess.TimeoutExpired):
            self.group.process.wait(patience)
        self.group.kill()
        return self.group.process.returncode


def _passing(handle: int) -> dict[str, Any]:
    if sys.platform == "win32":
        os.set_handle_inheritable(handle, True)
        return {"startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]})}
    return {"pass_fds": [handle]}


def _idle_or_new(variables: dict[str, str]) -> _Process:
    present = environment_digest(variables)
    with suppress(IndexError):
        while process := _IDLE.pop():
            if process.surroundings == present:
                return process
            process.end(patience=0)
    return _Process(variables, present)


def end_idle_workers() -> None:
    """End the worker processes that were kept for a later query."""
    for process in _IDLE:
        process.pipe.close()
    with suppress(IndexError):
        while process := _IDLE.pop():
            process.end(_EXIT_SECONDS)


_IDLE: list[_Process] = []
atexit.register(end_idle_workers)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_IDLE.clear)


def serve(handle: int) -> None:
    """Run a worker's loop. Each query is a payload, then its calls' arguments, then None."""
    kind: Callable[[int], Any] = getattr(connection, "PipeConnection", connection.Connection)
    pipe = kind(handle)
    if os.name == "posix":
        os.set_inheritable(handle, False)
    with suppress(EOFError, OSError, KeyboardInterrupt), nest_in_threads():
        while pipe.poll(_IDLE_SECONDS):
            job = LoadedJob(pipe.recv_bytes())
            pipe.send(None)
            while (argument := pipe.recv()) is not None:
                outcome = job.value(argument)
                _flush()
                pipe.send(outcome)
            job.close()
            if job.is_installed or users_modules():  # the next query must import them anew
                return
            del job


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(Exception):
            stream.flush()
