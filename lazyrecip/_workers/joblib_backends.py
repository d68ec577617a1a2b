"""The only code that uses joblib's private names.

Each private name is optional. Without it, work goes through the public `Parallel` in short lists,
or a convenience such as the limit on BLAS threads is lost.
"""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, Literal

from joblib import Parallel, effective_n_jobs, parallel_config

Kind = Literal["dask", "processes", "threads", "single tasks", "lists"]

_NEEDED_FOR_DASK = ("client", "submit_kwargs", "wait_for_workers_timeout")


def _private(name: str, module: str = "joblib.parallel") -> Any:
    return getattr(sys.modules.get(module), name, None)


class Backend:
    """Wraps the backend that `joblib.parallel_config` has chosen."""

    def __init__(self, n_jobs: int | None) -> None:
        active = _private("get_active_backend")
        self._backend: Any = active()[0] if active else None
        self._n_jobs = n_jobs or Parallel().n_jobs

    def kind(self) -> Kind:
        """Return which kind of pool suits the backend."""
        backend, dask = self._backend, _private("DaskDistributedBackend", "joblib._dask")
        if dask and isinstance(backend, dask):
            return "dask" if all(hasattr(backend, name) for name in _NEEDED_FOR_DASK) else "lists"
        if getattr(backend, "supports_sharedmem", False):
            return "threads"
        own = _private("LokyBackend"), _private("MultiprocessingBackend")  # Ray's is a subclass
        if type(backend) in own and hasattr(backend, "backend_kwargs"):
            return "processes"
        has_callbacks = getattr(backend, "supports_retrieve_callback", False)
        return "single tasks" if has_callbacks and _private("BatchedCalls") else "lists"

    def size(self) -> int:
        """Return how many tasks the backend runs at a time."""
        return 1 if self._n_jobs == 1 else int(effective_n_jobs(self._n_jobs))

    def thread_limits(self) -> dict[str, str]:
        """Return the environment variables that share out BLAS threads among worker processes."""
        variables_for = getattr(self._backend, "_prepare_worker_env", None)
        return dict(variables_for(self.size())) if variables_for else {}

    def initializer(self) -> Callable[[], object] | None:
        """Return the function that the user wants each worker to call first, if there is one."""
        given = self._backend.backend_kwargs
        function = given.get("initializer")
        return function and partial(function, *given.get("initargs", ()))

    def dask(self) -> tuple[Any, dict[str, Any], float]:
        """Return the Dask client, the options for each task, and how long to wait for a worker."""
        backend = self._backend
        return backend.client, backend.submit_kwargs, backend.wait_for_workers_timeout

    def start(self) -> None:
        """Start the backend's workers."""
        Parallel(n_jobs=self.size(), backend=self._backend).__enter__()  # this configures it
        self._backend.start_call()

    def submit(self, task: Callable[[], Any], arrive: Callable[[Any], object]) -> None:
        """Submit one task, and have `arrive` called with its raw result."""
        calls = _private("BatchedCalls")([(task, (), {})], self._backend.get_nested_backend())
        self._backend.submit(calls, callback=arrive)

    def result(self, arrived: Any) -> Any:
        """Return the value in a raw result, or raise the task's error."""
        return self._backend.retrieve_result_callback(arrived)[0]

    def stop(self, abort: bool) -> None:
        """Stop the backend's workers, and with `abort` also their running tasks."""
        if abort:
            self._backend.abort_everything(ensure_ready=False)
        self._backend.stop_call()
        self._backend.terminate()


def nest_in_threads() -> AbstractContextManager[object]:
    """Make a nested `Parallel` use threads, as it does in joblib's own workers."""
    nesting: AbstractContextManager[object] = parallel_config("threading", nesting_level=1)
    return nesting
