"""Pools on this machine: the caller's own thread, other threads, or child processes."""

import ctypes
import queue
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Protocol

from lazyrecip._workers.job import Job, JobRunner
from lazyrecip._workers.joblib_backends import nest_in_threads
from lazyrecip._workers.tasks import POLL_SECONDS, Argument, Failure, Outcome, Pool, timed_out
from lazyrecip._workers.worker_process import WorkerProcess


class InlinePool(Pool):
    """Runs each valuation in the caller's own thread."""

    def __init__(self, job: Job) -> None:
        self._runner = JobRunner(job, locks_generators=True)

    def submit(self, call: int, argument: Argument) -> None:
        self._next = call, argument

    def collect(self, wait: bool = True) -> tuple[int, Outcome] | None:
        call, argument = self._next
        return (call, self._runner.value(argument)) if wait else None

    def close(self) -> None:
        self._runner.close()


class _Worker(Protocol):
    """Defines what a pool needs of a thread or a process that makes one call at a time."""

    def value(self, argument: Argument) -> Outcome: ...

    def close(self) -> None: ...


def _outcome_of(worker: _Worker, argument: Argument) -> Outcome:
    """Make a call, and return any exception as a failure, since a thread's would be lost."""
    try:
        return worker.value(argument)
    except _Abandoned:
        raise
    except BaseException as error:
        return Failure(f"could not be run by a worker: {error!r}", error)


class _WorkerPool(Pool):
    """Starts workers as they are needed, and waits for each busy one in a thread."""

    def __init__(self, size: int, new_worker: Callable[[], _Worker]) -> None:
        self._size = size
        self._new_worker = new_worker
        self._idle: list[_Worker] = []
        self._arrived: queue.SimpleQueue[tuple[int, Outcome]] = queue.SimpleQueue()
        self._cleanup = ExitStack()

    def size(self) -> int:
        return self._size

    def submit(self, call: int, argument: Argument) -> None:
        if not self._idle:
            self._idle.append(new := self._new_worker())
            self._cleanup.callback(new.close)
        arguments = self._idle.pop(), call, argument
        threading.Thread(target=self._wait_for, args=arguments, daemon=True).start()

    def collect(self, wait: bool = True) -> tuple[int, Outcome] | None:
        with suppress(queue.Empty):
            return self._arrived.get(wait, POLL_SECONDS)
        return None

    def close(self) -> None:
        self._cleanup.close()

    def _wait_for(self, worker: _Worker, call: int, argument: Argument) -> None:
        outcome = _outcome_of(worker, argument)
        self._idle.append(worker)
        self._arrived.put((call, outcome))


class ProcessPool(_WorkerPool):
    """Runs valuations in worker processes, each of which can be killed on its own."""

    runs_here = False

    def __init__(
        self, payload: bytes, size: int, timeout: float | None, variables: dict[str, str]
    ) -> None:
        super().__init__(size, lambda: WorkerProcess(payload, timeout, variables))


class ThreadPool(_WorkerPool):
    """Runs valuations in threads of this process."""

    def __init__(self, job: Job, size: int, timeout: float | None) -> None:
        self.shares_state = size > 1
        runner = JobRunner(job, is_alone=size == 1)
        super().__init__(size, lambda: _Thread(runner, timeout))
        self._cleanup.callback(runner.close)


class _Abandoned(BaseException):
    """Ends a thread whose valuation nobody waits for, once that is back in Python code."""


class _Thread:
    """Runs calls in a thread, and replaces it if one hangs, since no thread can be killed."""

    def __init__(self, runner: JobRunner, timeout: float | None) -> None:
        self._runner = runner
        self._timeout = timeout
        self._start()

    def value(self, argument: Argument) -> Outcome:
        self._is_busy = True
        self._inbox.put(argument)
        try:
            outcome = self._outbox.get(timeout=self._timeout)
        except queue.Empty:
            self.close()
            self._start()
            return timed_out(self._timeout)
        self._is_busy = False
        return outcome

    def close(self) -> None:
        if self._is_busy:
            thread = ctypes.c_ulong(self._thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_Abandoned))
        self._inbox.put(None)

    def _start(self) -> None:
        self._is_busy = False
        self._inbox: queue.SimpleQueue[Argument | None] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[Outcome] = queue.SimpleQueue()
        boxes = self._inbox, self._outbox
        self._thread = threading.Thread(target=self._serve, args=boxes, daemon=True)
        self._thread.start()

    def _serve(
        self, inbox: queue.SimpleQueue[Argument | None], outbox: queue.SimpleQueue[Outcome]
    ) -> None:
        with suppress(_Abandoned), nest_in_threads():
            while (argument := inbox.get()) is not None:
                outbox.put(_outcome_of(self._runner, argument))
        outbox.put(Failure("was abandoned"))  # frees the thread that waits
