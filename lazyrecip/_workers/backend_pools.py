"""Pools for the joblib backends of other projects, such as Ray's."""

import queue
import threading
import uuid
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

from joblib import Parallel, delayed

from lazyrecip._workers.joblib_backends import Backend
from lazyrecip._workers.remote_job import RemoteJob
from lazyrecip._workers.tasks import POLL_SECONDS, Argument, Outcome, Pool, crash

Task = Callable[[Argument], Outcome]

_LOCK = threading.Lock()
_latest: dict[str, RemoteJob] = {}


def task_for(payload: bytes, timeout: float | None) -> Task:
    """Return a task that carries the function, as these backends have no other way to send it."""
    return partial(_value_on_worker, uuid.uuid4().hex, payload, timeout)


def _value_on_worker(
    query: str, payload: bytes, timeout: float | None, argument: Argument
) -> Outcome:
    with _LOCK:
        if query not in _latest:
            while _latest:
                _latest.popitem()[1].close()
            _latest[query] = RemoteJob(payload, timeout)
        remote_job = _latest[query]
    return remote_job.value(argument)


class BackendPool(Pool):
    """Submits tasks to a joblib backend one at a time.

    Calling `Parallel` would start a worker's next task before its last result is on disk, so a
    kill could cost more than one valuation for each worker.
    """

    runs_here = False

    def __init__(self, task: Task, backend: Backend) -> None:
        self._task = task
        self._backend = backend
        self._size = backend.size()
        self._arrived: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        self._running = 0
        self._is_broken = False
        backend.start()

    def size(self) -> int:
        return 0 if self._is_broken and self._running else self._size

    def submit(self, call: int, argument: Argument) -> None:
        if self._is_broken:  # a backend may go on sending tasks to a dead worker
            self._backend.stop(abort=True)
            self._backend.start()
            self._is_broken = False
        task = partial(self._task, argument)
        self._backend.submit(task, lambda result: self._arrived.put((call, result)))
        self._running += 1

    def collect(self, wait: bool = True) -> tuple[int, Outcome] | None:
        try:
            call, result = self._arrived.get(wait, POLL_SECONDS)
        except queue.Empty:
            return None
        self._running -= 1
        try:
            return call, self._backend.result(result)
        except Exception as error:  # the function's own errors come as results
            self._is_broken = True
            return call, crash(type(error).__name__, error)

    def close(self) -> None:
        self._backend.stop(abort=self._running > 0)


class ListPool(Pool):
    """Runs short lists of tasks, for backends that return only whole lists."""

    runs_here = False

    def __init__(self, task: Task, size: int) -> None:
        self._task = task
        self._size = size
        self._waiting: dict[int, Argument] = {}
        self._arrived: list[tuple[int, Outcome]] = []
        self._cleanup = ExitStack()
        self._parallel = self._cleanup.enter_context(Parallel(n_jobs=size, batch_size=1))

    def size(self) -> int:
        return self._size

    def submit(self, call: int, argument: Argument) -> None:
        self._waiting[call] = argument

    def collect(self, wait: bool = True) -> tuple[int, Outcome] | None:
        if wait and not self._arrived:
            waiting, self._waiting = self._waiting, {}
            outcomes = self._parallel(map(delayed(self._task), waiting.values()))
            self._arrived = list(zip(waiting, outcomes, strict=True))
        return self._arrived.pop() if self._arrived else None

    def close(self) -> None:
        self._cleanup.close()
