"""Starts processes that cannot outlive their time limit, or this process."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import IO, Any, NamedTuple

_TAIL_BYTES = 1 << 16
_DRAIN_SECONDS = 2  # something that the program left running may keep its pipes open
# Its stdin closes however we end, even by kill -9. Then it takes its process group with it.
_WATCHDOG = (
    "import os, signal as s; [s.signal(n, s.SIG_IGN) for n in (s.SIGHUP, s.SIGINT, s.SIGTERM)]; "
    "os.read(0, 1); os.killpg(0, 9)"
)


class ProcessGroup:
    """Runs a command in a process group, which a watchdog kills if this process dies.

    On Windows it holds only the process itself.
    """

    def __init__(self, command: list[str], **settings: Any) -> None:
        self._watchdog = None
        if os.name == "posix":
            watch = [sys.executable, "-I", "-S", "-c", _WATCHDOG]
            self._watchdog = subprocess.Popen(watch, stdin=subprocess.PIPE, process_group=0)
            settings["process_group"] = self._watchdog.pid
        try:
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, **settings)
        except BaseException:
            self.release()
            raise

    def kill(self) -> None:
        """Kill the process and all that it has started."""
        if watchdog := self._watchdog:
            with suppress(OSError):
                os.killpg(watchdog.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        self.release()

    def release(self) -> None:
        """Stop the watchdog, and leave the other processes running."""
        watchdog, self._watchdog = self._watchdog, None
        if watchdog:
            with watchdog:
                watchdog.kill()


class Finished(NamedTuple):
    """Holds a program's exit code and the end of its output."""

    code: int | None
    """The exit code, or None if the program ran out of time."""
    stdout: str
    stderr: str


def run_to_end(command: list[str], timeout: float | None) -> Finished:
    """Run a program, and return its exit code and the end of its output.

    It reads through pipes, since a file on a full disk would lose the last line in silence.
    """
    group = ProcessGroup(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0)
    code = None
    try:
        tails = [_Tail(pipe) for pipe in (group.process.stdout, group.process.stderr) if pipe]
        with suppress(subprocess.TimeoutExpired):
            code = group.process.wait(timeout)
    finally:
        (group.kill if code is None else group.release)()
    return Finished(code, *(tail.text() for tail in tails))


def how_it_ended(code: int) -> str:
    """Describe an exit code in words."""
    return f"exited with code {code}" if code >= 0 else f"was killed by signal {-code}"


class _Tail:
    """Reads a pipe and keeps only its end, since a training log can be long."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._kept = b""
        self._reader = threading.Thread(target=self._read, args=[pipe], daemon=True)
        self._reader.start()

    def text(self) -> str:
        self._reader.join(_DRAIN_SECONDS)
        return self._kept.decode("utf-8-sig", errors="replace")

    def _read(self, pipe: IO[bytes]) -> None:
        with pipe:
            while piece := pipe.read(_TAIL_BYTES):
                self._kept = (self._kept + piece)[-_TAIL_BYTES:]
