"""All that lazyrecip uses of joblib beyond its public names. pyproject.toml caps joblib for it."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any, Literal

from joblib import Parallel, parallel_config
from joblib.parallel import (
    BatchedCalls,
    LokyBackend,
    MultiprocessingBackend,
    ThreadingBackend,
    get_active_backend,
)

Kind = Literal["dask", "processes", "threads", "single tasks", "lists"]


class Backend:
    """The one that `joblib.parallel_config` has chosen."""

    def __init__(self, n_jobs: int | None) -> None:
        self._backend, configured = get_active_backend()
        self._n_jobs = n_jobs or configured or self._backend.default_n_jobs

    def kind(self) -> Kind:
        dask = sys.modules.get("joblib._dask")
        if dask and isinstance(self._backend, dask.DaskDistributedBackend):
            return "dask"
        if getattr(self._backend, "supports_sharedmem", False):
            return "threads"
        if type(self._backend) in (LokyBackend, MultiprocessingBackend):  # Ray's is a subclass
            return "processes"
        return "single tasks" if self._backend.supports_retrieve_callback else "lists"

    def size(self) -> int:
        return 1 if self._n_jobs == 1 else int(self._backend.effective_n_jobs(self._n_jobs))

    def thread_limits(self) -> dict[str, str]:
        """The variables that share out the BLAS threads among worker processes."""
        return dict(self._backend._prepare_worker_env(self.size()))  # noqa: SLF001

    def initializer(self) -> Callable[[], object] | None:
        given = self._backend.backend_kwargs
        function = given.get("initializer")
        return function and partial(function, *given.get("initargs", ()))

    def dask(self) -> tuple[Any, dict[str, Any], float]:
        """The client, the options for each task, and how long to wait for a first worker."""
        backend = self._backend
        return backend.client, backend.submit_kwargs, backend.wait_for_workers_timeout

    def start(self) -> None:
        Parallel(n_jobs=self.size(), backend=self._backend).__enter__()  # this configures it
        self._backend.start_call()

    def submit(self, task: Callable[[], Any], arrive: Callable[[Any], object]) -> None:
        calls = BatchedCalls([(task, (), {})], self._backend.get_nested_backend())
        self._backend.submit(calls, callback=arrive)

    def result(self, arrived: Any) -> Any:
        return self._backend.retrieve_result_callback(arrived)[0]

    def stop(self, abort: bool) -> None:
        if abort:
            self._backend.abort_everything(ensure_ready=False)
        self._backend.stop_call()
        self._backend.terminate()


def nest_in_threads() -> AbstractContextManager[object]:
    """As in joblib's own workers, where a `Parallel` starts no further processes."""
    nesting: AbstractContextManager[object] = parallel_config(ThreadingBackend(nesting_level=1))
    return nesting
