"""Runs a program so that it cannot outlive its time limit, or us."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from typing import IO, Any, NamedTuple

_TAIL_BYTES = 1 << 16
# Its stdin closes however we end, even by kill -9. Then it takes its process group with it.
_GUARDIAN = "import os; os.read(0, 1); os.killpg(0, 9)"


class Finished(NamedTuple):
    code: int | None
    """None if it ran out of time."""
    stdout: str
    stderr: str


def run_to_end(command: list[str], timeout: float | None) -> Finished:
    """Only the ends of the outputs are read, since a training log can be long."""
    with ExitStack() as cleanup:
        stdout, stderr = (cleanup.enter_context(tempfile.TemporaryFile()) for _ in range(2))
        settings: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": stdout, "stderr": stderr}
        guardian = None
        if os.name == "posix":
            watch = [sys.executable, "-I", "-S", "-c", _GUARDIAN]
            guardian = subprocess.Popen(watch, stdin=subprocess.PIPE, process_group=0)
            cleanup.enter_context(guardian)
            cleanup.callback(guardian.kill)
            settings["process_group"] = guardian.pid
        process = cleanup.enter_context(subprocess.Popen(command, **settings))
        code = None
        try:
            with suppress(subprocess.TimeoutExpired):
                code = process.wait(timeout)
        finally:
            if code is None and guardian:
                os.killpg(guardian.pid, signal.SIGKILL)
            process.kill()
        return Finished(code, _tail(stdout), _tail(stderr))


def _tail(file: IO[bytes]) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
    return file.read().decode("utf-8-sig", errors="replace")
