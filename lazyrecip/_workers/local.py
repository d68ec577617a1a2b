"""Pools for this process and for joblib's backends."""

import os
import queue
import tempfile
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed
from joblib.parallel import BatchedCalls, LokyBackend

from lazyrecip._game.players import Coalition
from lazyrecip._game.value_function import ValueFunction
from lazyrecip._workers.orphans import attempt_as_child, watch_parent
from lazyrecip._workers.shipping import attempt_packed, pack, surroundings
from lazyrecip._workers.tasks import Outcome, attempt, crash


class InlinePool:
    """No workers: the caller's own thread does the valuation."""

    size = 1

    def __init__(self, value: ValueFunction) -> None:
        self._value = value

    def submit(self, mask: int, coalition: Coalition) -> None:
        self._next = mask, coalition

    def collect(self, wait: bool = True) -> tuple[int, Outcome] | None:
        mask, coalition = self._next
        return (mask, attempt(self._value, coalition)) if wait else None

    def close(self) -> None:
        pass


class BackendPool:
    """Submits single tasks to a joblib backend, such as loky or threading.

    Calling `Parallel` would start a worker's next task before its last result is on disk, so a
    kill could cost more than one valuation for each worker.
    """

    def __init__(self, value: ValueFunction, backend: Any, size: int) -> None:
        self.size = size
        self._backend = backend
        self._arrived: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        self._running = 0
        self._cleanup = ExitStack()
        self._settings: dict[str, Any] = {}
        self._task: Callable[[Coalition], Outcome]
        if getattr(backend, "supports_sharedmem", False):
            self._task = partial(attempt, value)
        elif isinstance(backend, LokyBackend):
            name, parcel = pack(value)
            self._task = partial(attempt_as_child, os.getpid(), name, self._to_file(parcel))
            if "initializer" not in backend.backend_kwargs:
                self._settings = {"initializer": watch_parent}
                self._settings["initargs"] = os.getpid(), surroundings()
        else:
            self._task = _task_with_parcel(value)
        self._start()

    def submit(self, mask: int, coalition: Coalition) -> None:
        calls = BatchedCalls([(self._task, (coalition,), {})], self._backend.get_nested_backend())

        def arrive(result: Any) -> None:
            self._arrived.put((mask, result))

        try:
            self._backend.submit(calls, callback=arrive)
        except BrokenExecutor:  # a crash took all the workers with it
            self._backend.terminate()
            self._start()
            self._backend.submit(calls, callback=arrive)
        self._running += 1

    def collect(self, wait: bool = True) -> tuple[int, Outcome] | None:
        if not wait and self._arrived.empty():
            return None
        mask, result = self._arrived.get()
        self._running -= 1
        try:
            return mask, self._backend.retrieve_result_callback(result)[0]
        except BrokenExecutor as error:
            return mask, crash(error)

    def close(self) -> None:
        with self._cleanup:
            if self._running:
                self._backend.abort_everything(ensure_ready=False)
            self._backend.stop_call()
            self._backend.terminate()

    def _start(self) -> None:
        # Entering configures the backend, with joblib's limits on each worker's BLAS threads.
        Parallel(n_jobs=self.size, backend=self._backend, **self._settings).__enter__()
        self._backend.start_call()

    def _to_file(self, parcel: bytes) -> Path:
        descriptor, name = tempfile.mkstemp(prefix="lazyrecip-")
        path = Path(name)
        self._cleanup.callback(path.unlink, missing_ok=True)
        with open(descriptor, "wb") as file:
            file.write(parcel)
        return path


class ListPool:
    """For backends that return only whole lists (multiprocessing, Ray, Spark): short lists."""

    def __init__(self, value: ValueFunction, size: int) -> None:
        self.size = size
        self._task = _task_with_parcel(value)
        self._waiting: dict[int, Coalition] = {}
        self._arrived: list[tuple[int, Outcome]] = []
        self._cleanup = ExitStack()
        self._parallel = self._cleanup.enter_context(Parallel(n_jobs=size, batch_size=1))

    def submit(self, mask: int, coalition: Coalition) -> None:
        self._waiting[mask] = coalition

    def collect(self, wait: bool = True) -> tuple[int, Outcome] | None:
        if wait and not self._arrived:
            waiting, self._waiting = self._waiting, {}
            outcomes = self._parallel(map(delayed(self._task), waiting.values()))
            self._arrived = list(zip(waiting, outcomes, strict=True))
        return self._arrived.pop() if self._arrived else None

    def close(self) -> None:
        self._cleanup.close()


def _task_with_parcel(value: ValueFunction) -> Callable[[Coalition], Outcome]:
    """For workers that may share no disk with us, and offer no other way to reach them."""
    name, parcel = pack(value)
    return partial(attempt_packed, name, partial(bytes, parcel))
