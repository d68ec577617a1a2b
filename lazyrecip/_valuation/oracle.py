"""The only caller of the value function: memory first, then disk, then workers."""

import logging
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import cast

from lazyrecip._cache.cached_values import CachedValues
from lazyrecip._game.numbers import Number
from lazyrecip._game.players import CoalitionList, Roster
from lazyrecip._game.value_function import Offers, ValueFunction
from lazyrecip._support.errors import ValuationError
from lazyrecip._support.text import braces, counted
from lazyrecip._valuation.dispatch import Dispatcher
from lazyrecip._valuation.progress import Progress
from lazyrecip._workers import open_pool
from lazyrecip._workers.tasks import Failure, Outcome, Pool

_log = logging.getLogger("lazyrecip")

_RETRY_SECONDS = 0.05
_REFUSALS_BEFORE_WAITING = 64


class Oracle:
    """Answers what coalitions are worth, valuing each at most once."""

    def __init__(
        self,
        value: ValueFunction,
        roster: Roster,
        disk: CachedValues | None,
        n_jobs: int | None,
        progress: bool | None,
    ) -> None:
        self.value = value
        self.calls = 0
        self.generation = 0
        """Changes whenever the values held so far stop counting."""
        self.progress = Progress(progress)
        self.roster = roster
        self._disk = disk
        self._n_jobs = n_jobs
        self._lock = threading.RLock()
        self._in_session = False
        self._pool: Pool | None = None
        self._has_said_waiting = False
        self._rows = Offers(value).rows(roster)
        self._forget()

    @contextmanager
    def session(self) -> Iterator[None]:
        """Span one query: one check of the identity, one set of workers, one progress bar."""
        with self._lock:
            if self._in_session:
                yield
                return
            with ExitStack() as cleanup:
                if self._disk and cleanup.enter_context(self._disk.opened()):
                    self._forget()
                cleanup.callback(self._end_session)
                self._in_session = True
                calls_before = self.calls
                try:
                    yield
                except (KeyboardInterrupt, ValuationError) as error:
                    error.add_note(self._what_is_kept(self.calls - calls_before))
                    raise

    def values(self, masks: Sequence[int], later: int | None = 0) -> list[Number]:
        """The measured values of non-empty coalitions. `later` is how many more may follow."""
        missing = self.missing(masks)
        if missing and self._disk:
            self._disk.prepare_to_write()
            self._read_disk()
            missing = self.missing(missing)
        if missing:
            self._require_rows(missing)
            self.progress.expect(None if later is None else len(missing) + later)
            self._pool = self._pool or open_pool(self.value, self._n_jobs)
            Dispatcher(self._pool, self.roster, self._claim_next, self._store).value_all(missing)
        elif self._disk:
            self._disk.note_use()
        return list(map(self._memory.__getitem__, masks))

    def missing(self, masks: Sequence[int]) -> list[int]:
        """Those that nobody has valued yet."""
        missing = [mask for mask in masks if mask not in self._memory]
        if missing and self._disk:
            self._read_disk()
            return [mask for mask in missing if mask not in self._memory]
        return missing

    def known_within(self, coalition: int) -> dict[int, Number]:
        """Every subset of a coalition that has been valued, by anyone."""
        self._read_disk()
        return {m: value for m, value in self._memory.items() if m | coalition == coalition}

    def mean_seconds(self) -> float | None:
        return self._seconds / self._timed if self._timed else None

    def _require_rows(self, masks: list[int]) -> None:
        """A table knows at once which rows it lacks, and can name them all together."""
        if self._rows is not None and (absent := [m for m in masks if m not in self._rows]):
            missing = CoalitionList(self.roster, sorted(absent, key=int.bit_count))
            raise cast(Exception, Offers(self.value).error_for(missing))

    def _forget(self) -> None:
        self.generation += 1
        self._memory = self._rows if self._rows and not self._disk else {}
        self._seconds = 0.0
        self._timed = 0

    def _remember(self, mask: int, value: Number, seconds: float) -> None:
        self._memory[mask] = value
        self._seconds += seconds
        self._timed += 1

    def _read_disk(self) -> None:
        if self._disk:
            for mask, value, seconds in self._disk.read_new():
                if mask not in self._memory:
                    self._remember(mask, value, seconds)

    def _end_session(self) -> None:
        pool, self._pool = self._pool, None
        self._in_session = self._has_said_waiting = False
        self.progress.close()
        if pool:
            pool.close()

    def _claim_next(self, backlog: deque[int], wait: bool) -> int | None:
        """The next coalition that nobody has valued and no other run is valuing."""
        if not self._disk:
            return backlog.popleft() if backlog else None
        refusals = 0
        while backlog:
            mask = backlog.popleft()
            if mask not in self._memory:
                if not self._disk.claim(mask):
                    backlog.append(mask)
                    refusals += 1
                    if refusals >= min(len(backlog), _REFUSALS_BEFORE_WAITING):
                        if not wait:
                            return None
                        self._wait_for_other_run(mask)
                        refusals = 0
                    continue
                self._read_disk()  # under the claim, so that no other run's result is missed
                if mask not in self._memory:
                    return mask
                self._disk.release(mask)
            self.progress.advance()
        return None

    def _wait_for_other_run(self, mask: int) -> None:
        if not self._has_said_waiting:
            self._has_said_waiting = True
            _log.warning(
                "Waiting for another run on the same cache before valuing %s.",
                braces(self.roster.coalition(mask)),
            )
        time.sleep(_RETRY_SECONDS)

    def _store(self, mask: int, outcome: Outcome) -> None:
        if isinstance(outcome, Failure):
            coalition = self.roster.coalition(mask)
            message = f"For {braces(coalition)}, the value function {outcome.problem}"
            message = message if "\n" in message else message.rstrip(".") + "."
            raise ValuationError(message, coalition) from outcome.cause
        value, seconds = outcome
        if self._disk:
            self._disk.write(mask, value, seconds)
            self._disk.release(mask)
        self._remember(mask, value, seconds)
        self.calls += 1
        self.progress.advance()

    def _what_is_kept(self, new: int) -> str:
        kept = f"{counted(len(self._memory), 'valuation')} ({new:,} from this query)"
        if self._disk:
            return f"Saved in {self._disk.folder}: {kept}. Run again to resume."
        return f"This Solver holds {kept} in memory; pass cache= to keep them on disk."
