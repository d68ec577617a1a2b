"""Runs valuations here, in other processes or on a cluster, as joblib is configured."""

import sys

from joblib.parallel import get_active_backend

from lazyrecip._game.value_function import ValueFunction
from lazyrecip._workers.local import BackendPool, InlinePool, ListPool
from lazyrecip._workers.tasks import Pool


def open_pool(value: ValueFunction, n_jobs: int | None) -> Pool:
    backend, configured_jobs = get_active_backend()
    dask = sys.modules.get("joblib._dask")
    if dask and isinstance(backend, dask.DaskDistributedBackend):
        from lazyrecip._workers.cluster import DaskPool

        return DaskPool(value, backend)
    n_jobs = n_jobs or configured_jobs or backend.default_n_jobs
    workers = 1 if n_jobs == 1 else backend.effective_n_jobs(n_jobs)
    if workers == 1:
        return InlinePool(value)
    if backend.supports_return_generator:
        return BackendPool(value, backend, workers)
    return ListPool(value, workers)
