"""Runs a job on a worker of Dask, Ray or another of joblib's backends."""

import threading

from lazyrecip._workers.payload import LoadedJob
from lazyrecip._workers.tasks import Argument, Outcome
from lazyrecip._workers.worker_process import WorkerProcess


class RemoteJob:
    """Makes calls in the worker's own process, or in a subprocess for each of its threads."""

    def __init__(
        self,
        payload: bytes,
        timeout: float | None,
        is_alone: bool = True,
        may_use_subprocess: bool = False,
    ) -> None:
        """Take the job. `may_use_subprocess` lets it avoid generators that other threads share."""
        self._is_alone = is_alone
        self._uses_children = timeout is not None or (may_use_subprocess and not is_alone)
        self._payload = payload
        self._timeout = timeout
        self._lock = threading.Lock()
        self._loaded: LoadedJob | None = None
        self._children: dict[int, WorkerProcess] = {}

    def value(self, argument: Argument) -> Outcome:
        """Make one call of the value function."""
        if self._uses_children:
            new = WorkerProcess(self._payload, self._timeout, {})
            return self._children.setdefault(threading.get_ident(), new).value(argument)
        with self._lock:
            loaded = self._loaded = self._loaded or LoadedJob(self._payload, self._is_alone)
        return loaded.value(argument)

    def close(self) -> None:
        """End the subprocesses, and free the job's memory."""
        while self._children:
            self._children.popitem()[1].close(keep=False)
        if self._loaded:
            self._loaded.close()
        self._payload, self._loaded = b"", None
