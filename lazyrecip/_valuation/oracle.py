"""The only caller of the value function: memory first, then disk, then workers."""

import heapq
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from lazyrecip._cache.cached_values import CachedValues, Filing
from lazyrecip._fingerprint.reach import Reach
from lazyrecip._game.numbers import ROUNDING, Known, Number
from lazyrecip._game.players import CoalitionList, Roster
from lazyrecip._game.score import Resamples
from lazyrecip._game.value_function import Offers, ValueFunction
from lazyrecip._observation.trace import Trace
from lazyrecip._support.errors import CacheError, ValuationError
from lazyrecip._support.text import braces, counted
from lazyrecip._valuation import messages
from lazyrecip._valuation.crew import Crew
from lazyrecip._valuation.progress import Progress
from lazyrecip._valuation.resamples import ResampleBank
from lazyrecip._workers.job import Job
from lazyrecip._workers.tasks import Success
from lazyrecip._workers.termination import Terminated

_log = logging.getLogger("lazyrecip")

_MOST_TIMED = 1 << 17  # bounds the memory; searches value their small coalitions early
_RETRY_SECONDS = 0.05
_REFUSALS_BEFORE_WAITING = 64


class Oracle:
    """Answers what coalitions are worth, valuing each at most once."""

    def __init__(
        self,
        value: ValueFunction | None,
        roster: Roster,
        disk: CachedValues | None,
        crew: Crew,
        progress: bool | None,
    ) -> None:
        self.value = value
        self.calls = 0
        self.generation = 0
        """Changes whenever the values held so far stop counting."""
        self.progress = Progress(progress)
        self.roster = roster
        self._disk = disk
        self._crew = crew
        self._lock = threading.RLock()
        self._in_session = False
        self._has_said_waiting = False
        self._rows = {} if value is None else Offers(value).rows(roster)
        """All that the value function can give; None if it can value any coalition."""
        self._told: Known = {}
        self._asked: dict[tuple[int, str], list[int]] = {}
        """Like `_told`, kept here only if there is no disk."""
        self._forget()

    @property
    def can_train(self) -> bool:
        """Not so with a table, or without a value function."""
        return self._rows is None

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
                cleanup.enter_context(self._crew.on_call(self._new_job))
                self._in_session = True
                calls_before = self.calls
                try:
                    yield
                except (KeyboardInterrupt, ValuationError) as error:
                    kept = self._what_is_kept(self.calls - calls_before)
                    if isinstance(error, Terminated):  # no traceback will show a note
                        _log.warning("Terminated. %s", kept)
                    else:
                        error.add_note(kept)
                    raise

    def values(self, masks: Sequence[int], later: int | None = 0) -> list[Number]:
        """The measured values of non-empty coalitions. `later` is how many more may follow."""
        missing = self.missing(masks)
        if missing and self._disk and self.value is not None:
            self._disk.prepare_to_write()
            missing = self.missing(missing)
        if missing:
            if (lacking := self.lacking(missing)) or self.value is None:
                raise self.error_for(lacking or missing)
            self.progress.expect(None if later is None else len(missing) + later)
            self._crew.value_all(missing, self._claim_next, self._store)
            if self._disk:
                self._disk.freshness.warn_of_doubts()
        elif self._disk:
            self._disk.note_use()
        self._check_range(masks)
        return list(map(self._memory.__getitem__, masks))

    def missing(self, masks: Sequence[int]) -> list[int]:
        """Those that nobody has valued yet."""
        missing = [mask for mask in masks if mask not in self._memory]
        if missing and self._disk:
            self._read_disk()
            missing = [mask for mask in missing if mask not in self._memory]
            self._disk.freshness.warn_of_changes(missing)
        return missing

    def lacking(self, masks: Sequence[int]) -> list[int]:
        """Those of the missing that the value function cannot give, being a table or None."""
        rows = self._rows
        return [] if rows is None else [mask for mask in self.missing(masks) if mask not in rows]

    def untold(self, masks: Sequence[int]) -> list[int]:
        """Those that `ask` hands out: the missing, but for what a table has ready."""
        return self.missing(masks) if self._rows is None else self.lacking(masks)

    def error_for(self, lacking: list[int]) -> Exception:
        missing = CoalitionList(self.roster, sorted(lacking, key=int.bit_count))
        own = Offers(self.value).error_for(missing)
        return own or messages.not_told(missing, len(self._memory), self._place())

    def tell(self, mask: int, value: Number, resamples: Resamples | None) -> None:
        """Keep a value from elsewhere, unless the coalition has one. Likewise its resamples."""
        if self.untold([mask]):
            self.prepare_to_write()
            if self._claim_next(deque([mask]), wait=True) is not None:
                self._keep(mask, value, None, resamples)
                if not self._disk:
                    self._told[mask] = value
                return
        (known,) = self.values([mask])
        # A model that is trained again for its resamples may differ in the last digits.
        if not resamples or not math.isclose(value, known, rel_tol=ROUNDING):
            self._refuse_to_replace(mask, known, value)
        if resamples and not self.resamples.add(mask, resamples):
            raise messages.other_resamples(self.roster.coalition(mask), self._place())

    def value_again(self, count: int) -> dict[int, tuple[Number, Number]]:
        """The known and a fresh value of the cheapest known coalitions. It keeps neither."""
        self._read_disk()
        fresh: Known = {}

        def cost(mask: int) -> tuple[float, int]:
            return self._seconds_of.get(mask, math.inf), mask.bit_count()

        def compare(mask: int, outcome: Success) -> None:
            fresh[mask] = outcome.value
            if self._disk:
                self._disk.learn_from(mask, outcome.trace)
            self.progress.advance()

        if masks := heapq.nsmallest(count, filter(None, self._memory), key=cost):
            self.progress.expect(len(masks))
            self._crew.value_all(masks, lambda backlog, _: backlog.popleft(), compare)
        return {mask: (self._memory[mask], fresh[mask]) for mask in masks}

    def hold_open(self, coalition: int, assume: str, batch: list[int]) -> list[int]:
        """What is untold of the last batch held for a query; else `batch`, which is held next."""
        topic = coalition, assume
        last = self._disk.read_asked(*topic) if self._disk else self._asked.get(topic, [])
        if rest := self.untold(last):
            return rest
        if self._disk:
            with suppress(CacheError):  # a read-only cache can still say what it lacks
                self._disk.prepare_to_write()
                self._disk.write_asked(*topic, batch)
        else:
            self._asked[topic] = batch
        return batch

    def first_choice(self, coalition: int, step: str, batch: list[int]) -> list[int]:
        """The batch that any run chose at this step of an estimate; else `batch`, from now on."""
        return self._disk.first_choice(coalition, step, batch) if self._disk else batch

    def prepare_to_write(self) -> None:
        if self._disk:
            self._disk.prepare_to_write()

    def sources(self) -> dict[str, Any]:
        """What decides the values, for the fingerprint of a function that consults this solver."""
        sources: dict[str, Any] = {"value": self.value}
        if self._told:
            sources["told"] = sorted(self._told.items())
        if self._disk and self.value is None:
            sources["cache"] = self._disk.address()
        return sources

    def filing(self, coalition: int) -> Filing:
        """Of the values of its subsets."""
        if not self._disk:
            return Filing(None, {}, {})
        return self._disk.filing(self.resamples.facts_within(coalition))

    def known_within(self, coalition: int) -> dict[int, Number]:
        """Every subset of a coalition that has been valued, by anyone."""
        self._read_disk()
        if self._disk:
            outdated = self._disk.freshness.passed_over
            self.missing([mask for mask in outdated if mask | coalition == coalition])  # to warn
        known = {m: value for m, value in self._memory.items() if m | coalition == coalition}
        self._check_range(known)
        return known

    def mean_seconds(self) -> float | None:
        return self._seconds / self._timed if self._timed else None

    def _check_range(self, masks: Iterable[int]) -> None:
        """For a table's values, and those that were cached without this range."""
        scale = self._crew.scale
        for mask in masks if scale.value_range else ():
            if not scale.allows(value := self._memory[mask]):
                raise messages.known_outside_range(self.roster.coalition(mask), value, scale)

    def _forget(self) -> None:
        self.generation += 1
        self._memory = self._rows if self._rows and not self._disk else {}
        self.resamples = ResampleBank(self.value, self._memory, len(self.roster), self._disk)
        self._seconds = 0.0
        self._timed = 0
        self._seconds_of: dict[int, float] = {}

    def _remember(self, mask: int, value: Number, seconds: float | None) -> None:
        self._memory[mask] = value
        if seconds is not None:
            self._seconds += seconds
            self._timed += 1
            if self._timed <= _MOST_TIMED:
                self._seconds_of[mask] = seconds

    def _read_disk(self) -> None:
        if self._disk:
            for mask, value, seconds, ids in self._disk.read_new():
                if mask not in self._memory:
                    self._remember(mask, value, seconds)
                    self.resamples.note(mask, ids)

    def _new_job(self) -> Job:
        assert self.value is not None
        if not (disk := self._disk):
            return Job(self.value, Reach(self.value))
        job = Job(self.value, disk.freshness.reach, disk.start_valuing())
        job.states = job.states and disk.first_states(job.states)
        if not disk.is_trusted:
            job.observe(announce=disk.freshness.facts.definitions.of_object)
        return job

    def _end_session(self) -> None:
        self._in_session = self._has_said_waiting = False
        self.progress.close()

    def _claim_next(self, backlog: deque[int], wait: bool) -> int | None:
        """The next coalition that nobody has valued and no other run is valuing."""
        refusals = 0
        while backlog:
            mask = backlog.popleft()
            if mask not in self._memory:
                if not self._disk:
                    return mask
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

    def _store(self, mask: int, outcome: Success) -> None:
        value, seconds, resamples, trace = outcome
        if mask in self._memory:  # the value function has told it meanwhile
            self._refuse_to_replace(mask, self._memory[mask], value)
        else:
            self._keep(mask, value, seconds, resamples, trace)
        self.calls += 1
        self.progress.advance()

    def _keep(
        self,
        mask: int,
        value: Number,
        seconds: float | None,
        resamples: Resamples | None,
        trace: Trace | None = None,
    ) -> None:
        ids = ""
        if self._disk:
            ids = self._disk.write(mask, value, seconds, resamples, trace)
            self._disk.release(mask)
        self._remember(mask, value, seconds)
        self.resamples.note(mask, ids, resamples)

    def _refuse_to_replace(self, mask: int, known: Number, new: Number) -> None:
        if new != known:
            raise messages.conflict(self.roster.coalition(mask), known, new, self._place())

    def _place(self) -> str:
        return self._disk.place if self._disk else "in this Solver's memory"

    def _what_is_kept(self, new: int) -> str:
        kept = f"{counted(len(self._memory), 'valuation')} ({new:,} from this query)"
        if self._disk:
            return f"Saved in {self._disk.folder}: {kept}. Run again to resume."
        return f"This Solver holds {kept} in memory; pass cache= to keep them on disk."
