"""Starts a solver's workers only when a query first needs them."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from lazyrecip._valuation.calls import CallQueue
from lazyrecip._valuation.dispatch import Dispatcher
from lazyrecip._valuation.scratch_files import ScratchFiles
from lazyrecip._workers import count_workers, open_pool
from lazyrecip._workers.job import Job
from lazyrecip._workers.tasks import Pool


@dataclass
class LazyPool:
    """Holds the settings for workers, and opens a pool at a query's first valuation."""

    n_jobs: int | None
    timeout: float | None
    retries: int
    _new_job: Callable[[], Job] | None = None
    _pool: Pool | None = None

    @contextmanager
    def for_query(self, new_job: Callable[[], Job]) -> Iterator[None]:
        """Span one query, and close the pool at its end if one was opened."""
        self._new_job, self._scratch = new_job, ScratchFiles()
        try:
            with ExitStack() as self._cleanup:
                yield
        finally:
            self._new_job = self._pool = None

    def size(self) -> int:
        """Return how many valuations can run at a time. It starts no worker."""
        return count_workers(self.n_jobs) if self._pool is None else self._pool.size()

    def run(self, calls: CallQueue) -> None:
        """Make all the calls in a queue."""
        if self._pool is None:
            assert self._new_job is not None
            workers = open_pool(self._new_job(), self.n_jobs, self.timeout)
            self._pool = self._cleanup.enter_context(workers)
        Dispatcher(self._pool, calls, self.retries, self._scratch).run()
