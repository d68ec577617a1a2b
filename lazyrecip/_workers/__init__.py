"""Runs valuations in this process, in other processes or on a cluster, as joblib is configured.

Start with `open_pool` below, which returns a `Pool` for one query. `tasks` defines that interface
and the outcome of a call. A `Job` in `job` is the value function with all that must be the same
wherever it runs, and `payload` sends it to each worker once. To run valuations somewhere new,
implement `Pool` and add a line to `_new_pool`.

Each valuation must start from the same `random_state` and `library_settings`, so that its value
does not depend on the worker or the order. No worker process may outlive lazyrecip. This package
stores nothing: a failure comes back as an outcome, and the layer above decides what to do.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from lazyrecip._workers.job import Job
from lazyrecip._workers.repeatability import warning_if_unrepeatable
from lazyrecip._workers.tasks import Pool
from lazyrecip._workers.termination import Terminated, sigterm_as_interrupt, uptime


@contextmanager
def open_pool(job: Job, n_jobs: int | None, timeout: float | None) -> Iterator[Pool]:
    """Open a pool for one query, and leave no work running however that query ends."""
    since = uptime()
    with sigterm_as_interrupt(), closing(_new_pool(job, n_jobs, timeout)) as pool:
        try:
            with warning_if_unrepeatable(job, pool):
                yield pool
        except Terminated as signal:
            if pool.runs_here:
                signal.kill_those_started_since(since)
            raise


def count_workers(n_jobs: int | None) -> int:
    """Return the size that such a pool would have."""
    from lazyrecip._workers.joblib_backends import Backend

    backend = Backend(n_jobs)
    return max(Backend(-1).size(), 1) if backend.kind() == "dask" else backend.size()


def _new_pool(job: Job, n_jobs: int | None, timeout: float | None) -> Pool:
    # Imported here, so that a query which values nothing loads none of it.
    from lazyrecip._workers.backend_pools import BackendPool, ListPool, task_for
    from lazyrecip._workers.joblib_backends import Backend
    from lazyrecip._workers.local_pools import InlinePool, ProcessPool, ThreadPool
    from lazyrecip._workers.payload import UnpicklableError, pack

    backend = Backend(n_jobs)
    if (kind := backend.kind()) != "dask" and backend.size() == 1 and timeout is None:
        return InlinePool(job)
    job.take_settings()
    is_parallel = kind == "dask" or backend.size() > 1
    job.may_share_files = is_parallel and job.graph.may_touch_files
    if kind == "dask":
        from lazyrecip._workers.dask_pool import DaskPool

        return DaskPool(job, timeout, *backend.dask())
    if (size := backend.size()) == 1:
        try:  # only a process can be stopped whatever it is doing
            return ProcessPool(pack(job), 1, timeout, {})
        except UnpicklableError:
            return ThreadPool(job, 1, timeout)
    if kind == "threads":
        return ThreadPool(job, size, timeout)
    if kind == "processes":
        payload = pack(job, backend.initializer())
        return ProcessPool(payload, size, timeout, backend.thread_limits())
    task = task_for(pack(job), timeout)
    return BackendPool(task, backend) if kind == "single tasks" else ListPool(task, size)
