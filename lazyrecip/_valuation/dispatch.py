"""Keeps the workers busy, and loses no finished valuation to a failure or a crash."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import cast

from lazyrecip._game.players import Roster
from lazyrecip._support.errors import CacheError, ValuationError
from lazyrecip._workers.tasks import Failure, Outcome, Pool


@dataclass
class Dispatcher:
    pool: Pool
    roster: Roster
    claim_next: Callable[[deque[int], bool], int | None]
    """Takes the next coalition to value from the backlog. It may wait for one if told so."""
    store: Callable[[int, Outcome], None]
    """Keeps a value, and raises for a failure."""

    def value_all(self, masks: list[int]) -> None:
        try:
            # A crash takes all workers with it, so only a retry on its own shows the culprit.
            for suspect in self._run(deque(masks)):
                self.pool.submit(suspect, self.roster.coalition(suspect))
                self.store(*cast("tuple[int, Outcome]", self.pool.collect()))
        except KeyboardInterrupt:
            with suppress(CacheError, ValuationError):
                while arrived := self.pool.collect(wait=False):
                    self.store(*arrived)
            raise

    def _run(self, backlog: deque[int]) -> Iterator[int]:
        """Whenever the workers crash, yield what they were working on."""
        pool = self.pool
        while backlog:
            crashed: list[int] = []
            error: Exception | None = None
            running = 0
            while True:
                # After a failure nothing new starts, but whatever finishes is stored.
                try:
                    while not (error or crashed) and running < pool.size:
                        mask = self.claim_next(backlog, not running)
                        if mask is None:
                            break
                        pool.submit(mask, self.roster.coalition(mask))
                        running += 1
                    if not running:
                        break
                    mask, outcome = cast("tuple[int, Outcome]", pool.collect())
                    running -= 1
                    if isinstance(outcome, Failure) and outcome.crashed:
                        crashed.append(mask)
                    else:
                        self.store(mask, outcome)
                except (CacheError, ValuationError) as raised:
                    error = error or raised
            if error:
                raise error
            yield from crashed
