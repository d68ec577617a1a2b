"""The pool for `joblib.parallel_config("dask")`.

It talks to the backend's client, because joblib's Dask backend never reports a task that keeps
killing its worker.
"""

import queue
import time
import uuid
from contextlib import suppress
from typing import Any

from lazyrecip._workers.job import Job
from lazyrecip._workers.payload import pack
from lazyrecip._workers.remote_job import RemoteJob
from lazyrecip._workers.tasks import POLL_SECONDS, Argument, Failure, Outcome, Pool, crash

# Dask is an extra, and only partly typed.
distributed: Any = __import__("distributed")

_RECOUNT_SECONDS = 0.25
_MAX_PLACEHOLDERS = 1000
_RESTART_SECONDS = 30  # the least time that a cluster without workers gets to restart them


class _JobPlugin(distributed.WorkerPlugin):  # type: ignore[misc]
    """Brings the job to each Dask worker once, also to those that join or restart."""

    def __init__(self, content: bytes, timeout: float | None, may_use_subprocess: bool) -> None:
        self._content = content
        self._timeout = timeout
        self._may_use_subprocess = may_use_subprocess

    def setup(self, worker: Any) -> None:
        # Without a nanny, it may share its process with other workers or with the client.
        is_alone = worker.state.nthreads == 1 and bool(worker.nanny)
        self.remote_job = RemoteJob(
            self._content, self._timeout, is_alone, self._may_use_subprocess
        )

    def teardown(self, worker: Any) -> None:
        self.remote_job.close()


def _value_on_worker(plugin: str, argument: Argument) -> Outcome:
    remote_job: RemoteJob = distributed.get_worker().plugins[plugin].remote_job
    return remote_job.value(argument)


class DaskPool(Pool):
    """Runs valuations on the Dask cluster that joblib's backend is connected to."""

    runs_here = False

    def __init__(
        self, job: Job, timeout: float | None, client: Any, options: dict[str, Any], patience: float
    ) -> None:
        self._client = client
        self._options = options
        self._patience = patience
        self._plugin = f"lazyrecip-{uuid.uuid4().hex}"
        self._running: dict[int, Any] = {}
        self._arrived: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._placeholders: list[Any] = []
        self._next_update = time.monotonic() + _RECOUNT_SECONDS
        self._threads = 0
        self._counted_at = self._had_workers_at = time.monotonic()
        self._count_threads()
        needs_worker = not job.graph.packages.isdisjoint({"dask", "distributed"})
        is_threaded = max(client.nthreads().values(), default=1) > 1
        self.shares_state = needs_worker and is_threaded and timeout is None
        payload = _JobPlugin(
            pack(job), timeout, may_use_subprocess=not (needs_worker or job.graph.is_plain)
        )
        try:
            client.register_plugin(payload, name=self._plugin)
        except BaseException:
            self.close()
            raise

    def size(self) -> int:
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:  # clusters grow and shrink
            self._count_threads()
        return max(1, self._threads)

    def expect(self, waiting: int) -> None:
        """Submit placeholder tasks, so that an adaptive cluster grows to fit the waiting calls.

        Real tasks would start before the last result is stored, so these are tasks that cannot run.
        """
        if waiting and time.monotonic() < self._next_update:
            return
        self._next_update = time.monotonic() + _RECOUNT_SECONDS
        del self._placeholders[waiting:]  # Dask forgets a task with its future
        if lacking := min(waiting, _MAX_PLACEHOLDERS) - len(self._placeholders):
            arguments = [self._plugin] * lacking, [()] * lacking
            unmet = {"lazyrecip-placeholder": 1}
            futures = self._client.map(_value_on_worker, *arguments, pure=False, resources=unmet)
            self._placeholders += futures

    def submit(self, call: int, argument: Argument) -> None:
        future = self._running[call] = self._client.submit(
            _value_on_worker, self._plugin, argument, pure=False, **self._options
        )
        future.add_done_callback(lambda _: self._arrived.put(call))

    def collect(self, wait: bool = True) -> tuple[int, Outcome] | None:
        with suppress(queue.Empty):
            call = self._arrived.get(wait, POLL_SECONDS)
            if call in self._running:
                return call, self._outcome(self._running.pop(call))
        if not wait or not self._has_no_workers():
            return None
        call, future = self._running.popitem()
        future.cancel()
        return call, Failure(
            "could not run, because the Dask cluster has no workers. Start some, or wait "
            'longer with parallel_config("dask", wait_for_workers_timeout=SECONDS)'
        )

    def close(self) -> None:
        with suppress(Exception):  # the cluster may be gone, and that error is on its way up
            self._client.cancel([*self._running.values(), *self._placeholders])
            self._client.unregister_worker_plugin(self._plugin)

    @staticmethod
    def _outcome(future: Any) -> Outcome:
        try:
            outcome: Outcome = future.result()
        except distributed.KilledWorker as error:
            return crash("Dask gave up on it", error)
        except Exception as error:
            return Failure(f"could not be run by Dask: {error!r}", error)
        return outcome

    def _count_threads(self) -> None:
        self._threads = sum(self._client.nthreads().values())
        self._counted_at = time.monotonic()
        if self._threads:
            self._had_workers_at = self._counted_at

    def _has_no_workers(self) -> bool:
        self.size()
        waited = self._counted_at - self._had_workers_at
        return bool(self._patience) and waited > max(self._patience, _RESTART_SECONDS)
