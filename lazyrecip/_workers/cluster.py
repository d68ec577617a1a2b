"""The pool for `joblib.parallel_config("dask")`.

It talks to the backend's client, because joblib's Dask backend never reports a task that keeps
killing its worker.
"""

import queue
import time
import uuid
from contextlib import suppress
from typing import Any

from lazyrecip._game.players import Coalition
from lazyrecip._game.value_function import ValueFunction
from lazyrecip._workers.shipping import attempt_packed, pack
from lazyrecip._workers.tasks import Failure, Outcome, crash

# Dask is an extra, and only partly typed.
distributed: Any = __import__("distributed")

_RESTART_SECONDS = 30  # the least time that a cluster without workers gets to restart them


class _Parcel(distributed.WorkerPlugin):  # type: ignore[misc]
    """The scheduler hands a plugin to each worker once, also to those that join or restart."""

    def __init__(self, content: bytes) -> None:
        self.content = content


def _attempt_on_worker(plugin: str, name: str, labels: list[Any]) -> Outcome:
    def fetch() -> bytes:
        return bytes(distributed.get_worker().plugins[plugin].content)

    return attempt_packed(name, fetch, Coalition(labels))


class DaskPool:
    def __init__(self, value: ValueFunction, backend: Any) -> None:
        self._backend = backend
        self._client = backend.client
        self._name, parcel = pack(value)
        self._plugin = f"lazyrecip-{uuid.uuid4().hex}"
        self._running: dict[int, Any] = {}
        self._arrived: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._threads = 0
        self._counted_at = self._had_workers_at = time.monotonic()
        self._count_threads()
        self._client.register_plugin(_Parcel(parcel), name=self._plugin)

    @property
    def size(self) -> int:
        if time.monotonic() - self._counted_at > 1:  # clusters grow and shrink
            self._count_threads()
        return max(1, self._threads)

    def submit(self, mask: int, coalition: Coalition) -> None:
        future = self._client.submit(
            _attempt_on_worker,
            self._plugin,
            self._name,
            list(coalition),
            pure=False,
            **self._backend.submit_kwargs,
        )
        self._running[mask] = future
        future.add_done_callback(lambda _: self._arrived.put(mask))

    def collect(self, wait: bool = True) -> tuple[int, Outcome] | None:
        while True:
            with suppress(queue.Empty):
                mask = self._arrived.get(block=wait, timeout=1)
                if mask in self._running:
                    return mask, self._outcome(self._running.pop(mask))
            if not wait:
                return None
            if self._is_deserted():
                mask, future = self._running.popitem()
                future.cancel()
                return mask, Failure(
                    "could not run, because the Dask cluster has no workers. Start some, or wait "
                    'longer with parallel_config("dask", wait_for_workers_timeout=SECONDS)'
                )

    def close(self) -> None:
        with suppress(Exception):  # the cluster may be gone, and that error is on its way up
            self._client.cancel(list(self._running.values()))
            self._client.unregister_worker_plugin(self._plugin)

    @staticmethod
    def _outcome(future: Any) -> Outcome:
        try:
            outcome: Outcome = future.result()
        except distributed.KilledWorker as error:
            return crash(error)
        except Exception as error:
            return Failure(f"could not be run by Dask: {error!r}", error)
        return outcome

    def _count_threads(self) -> None:
        self._threads = sum(self._client.nthreads().values())
        self._counted_at = time.monotonic()
        if self._threads:
            self._had_workers_at = self._counted_at

    def _is_deserted(self) -> bool:
        self._count_threads()
        patience = self._backend.wait_for_workers_timeout
        waited = self._counted_at - self._had_workers_at
        return bool(patience) and waited > max(patience, _RESTART_SECONDS)
