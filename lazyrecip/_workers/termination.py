"""Makes SIGTERM, with which Slurm and Kubernetes end a job, act like Ctrl-C."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_GRACE_SECONDS = 5  # a job's signal often comes twice, and must not break off the cleaning up


class Terminated(KeyboardInterrupt, SystemExit):
    """Raised on SIGTERM. It unwinds as Ctrl-C does, and ends Python without a traceback."""

    def __init__(self) -> None:
        super().__init__()
        self.code = 128 + signal.SIGTERM
        self.descendants = _descendants()
        """The processes below this one when the signal came, before any could lose its parent."""

    def kill_those_started_since(self, moment: float) -> None:
        """Kill the programs that valuations started, which the signal does not reach."""
        for process, started in self.descendants.items():
            if started >= moment:
                with suppress(OSError):
                    os.kill(process, signal.SIGKILL)


class _Handler:
    """Raises `Terminated`, and ignores further signals for a few seconds."""

    def __init__(self) -> None:
        self._ignores_until = 0.0

    def __call__(self, *_: object) -> None:
        if time.monotonic() >= self._ignores_until:
            self._ignores_until = time.monotonic() + _GRACE_SECONDS
            raise Terminated


@contextmanager
def sigterm_as_interrupt() -> Iterator[None]:
    """Turn SIGTERM into `Terminated` within the block, unless the host handles the signal."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, _Handler())
    try:
        yield
    finally:
        _step_back()


def uptime() -> float:
    """Return the time on the clock by which Linux dates its processes, in steps of 10 ms."""
    if sys.platform != "linux":
        return 0.0
    return time.clock_gettime(time.CLOCK_BOOTTIME) - 0.01


def _step_back() -> None:
    if isinstance(signal.getsignal(signal.SIGTERM), _Handler):
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _descendants() -> dict[int, float]:
    """Return the start time of each process below this one, or nothing without /proc."""
    children: dict[int, list[tuple[int, float]]] = {}
    for status in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError, IndexError):
            fields = status.read_bytes().rpartition(b")")[2].split()
            started = int(fields[19]) / os.sysconf("SC_CLK_TCK")
            children.setdefault(int(fields[1]), []).append((int(status.parent.name), started))
    found = children.pop(os.getpid(), [])
    for process, _ in found:
        found += children.pop(process, [])
    return dict(found)


if hasattr(os, "register_at_fork"):  # multiprocessing stops its forks with this signal
    os.register_at_fork(after_in_child=_step_back)
