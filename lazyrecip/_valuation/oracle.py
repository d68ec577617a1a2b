"""The only caller of the value function: it asks the store first, and then the workers."""

import heapq
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from lazyrecip._cache.value_store import ValueStore
from lazyrecip._game.numbers import ROUNDING, Known, Number
from lazyrecip._game.players import CoalitionList, Roster
from lazyrecip._game.score import Resamples
from lazyrecip._game.value_function import Offers, ValueFunction
from lazyrecip._support.errors import ValuationError
from lazyrecip._support.text import braces, counted
from lazyrecip._valuation import messages
from lazyrecip._valuation.crew import Crew
from lazyrecip._valuation.progress import Progress
from lazyrecip._workers.job import Job
from lazyrecip._workers.tasks import Success
from lazyrecip._workers.termination import Terminated

_log = logging.getLogger("lazyrecip")

_RETRY_SECONDS = 0.05
_REFUSALS_BEFORE_WAITING = 64


class Oracle:
    """Answers what coalitions are worth, valuing each at most once."""

    def __init__(
        self,
        value: ValueFunction | None,
        roster: Roster,
        rows: Known | None,
        store: ValueStore,
        crew: Crew,
        progress: bool | None,
    ) -> None:
        self.value = value
        self.calls = 0
        self.generation = 0
        """Changes whenever the values held so far stop counting."""
        self.progress = Progress(progress)
        self.roster = roster
        self.store = store
        self._crew = crew
        self._lock = threading.RLock()
        self._in_session = False
        self._has_said_waiting = False
        self._rows = rows
        """All that the value function can give; None if it can value any coalition."""
        self._has_seen_resamples = False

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
                if cleanup.enter_context(self.store.opened()):
                    self.generation += 1
                    self._has_seen_resamples = False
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
        if missing and self.value is not None:
            self.store.prepare_to_write()
            missing = self.missing(missing)
        if missing:
            if (lacking := self.lacking(missing)) or self.value is None:
                raise self.error_for(lacking or missing)
            self.progress.expect(None if later is None else len(missing) + later)
            self._crew.value_all(missing, self._claim_next, self._keep)
        self.store.end_batch(has_valued=bool(missing))
        self._check_range(masks)
        return list(map(self.store.known.__getitem__, masks))

    def missing(self, masks: Sequence[int]) -> list[int]:
        """Those that nobody has valued yet."""
        known = self.store.known
        missing = [mask for mask in masks if mask not in known]
        if missing:
            before = len(known)
            self.store.read_new()
            if len(known) > before:
                missing = [mask for mask in missing if mask not in known]
            self.store.warn_of_outdated(missing)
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
        return own or messages.not_told(missing, len(self.store.known), self.store.place)

    def tell(self, mask: int, value: Number, resamples: Resamples | None) -> None:
        """Keep a value from elsewhere, unless the coalition has one. Likewise its resamples."""
        self._has_seen_resamples |= resamples is not None
        if self.untold([mask]):
            self.store.prepare_to_write()
            if self._claim_next(deque([mask]), wait=True) is not None:
                self.store.write(mask, value, None, resamples, None)
                return
        (known,) = self.values([mask])
        # A model that is trained again for its resamples may differ in the last digits.
        if not resamples or not math.isclose(value, known, rel_tol=ROUNDING):
            self._refuse_to_replace(mask, known, value)
        if resamples and not self.store.add_resamples(mask, resamples):
            raise messages.other_resamples(self.roster.coalition(mask), self.store.place)

    def value_again(self, count: int) -> dict[int, tuple[Number, Number]]:
        """The known and a fresh value of the cheapest known coalitions. It keeps neither."""
        self.store.read_new()
        fresh: Known = {}

        def cost(mask: int) -> tuple[float, int]:
            return self.store.timings.of.get(mask, math.inf), mask.bit_count()

        def compare(mask: int, outcome: Success) -> None:
            fresh[mask] = outcome.value
            self.store.learn_from(mask, outcome.trace)
            self.progress.advance()

        if masks := heapq.nsmallest(count, filter(None, self.store.known), key=cost):
            self.progress.expect(len(masks))
            self._crew.value_all(masks, lambda backlog, _: backlog.popleft(), compare)
        return {mask: (self.store.known[mask], fresh[mask]) for mask in masks}

    def hold_open(self, coalition: int, assume: str, batch: list[int]) -> list[int]:
        """What is untold of the last batch held for a query; else `batch`, which is held next."""
        if rest := self.untold(self.store.read_asked(coalition, assume)):
            return rest
        self.store.write_asked(coalition, assume, batch)
        return batch

    def expects_resamples(self, masks: list[int]) -> bool:
        """Whether these values have some, or the value function looks as if they should."""
        store = self.store
        return (
            self._has_seen_resamples
            or store.promises_resamples()
            or any(store.read_resamples(masks))
        )

    def known_within(self, coalition: int) -> dict[int, Number]:
        """Every subset of a coalition that has been valued, by anyone."""
        self.store.read_new()
        self.store.warn_of_outdated(None, within=coalition)
        known = {m: value for m, value in self.store.known.items() if m | coalition == coalition}
        self._check_range(known)
        return known

    def _check_range(self, masks: Iterable[int]) -> None:
        """For a table's values, and those that were cached without this range."""
        scale = self._crew.scale
        for mask in masks if scale.value_range else ():
            if not scale.allows(value := self.store.known[mask]):
                raise messages.known_outside_range(self.roster.coalition(mask), value, scale)

    def _new_job(self) -> Job:
        assert self.value is not None
        job = Job(self.value, self.store.survey(), self.store.start_valuing())
        job.states = job.states and self.store.first_states(job.states)
        job.needs_traces = self.store.needs_traces
        return job

    def _end_session(self) -> None:
        self._in_session = self._has_said_waiting = False
        self.progress.close()

    def _claim_next(self, backlog: deque[int], wait: bool) -> int | None:
        """The next coalition that nobody has valued and no other run is valuing."""
        refusals = 0
        while backlog:
            mask = backlog.popleft()
            if mask not in self.store.known:
                if not self.store.claim(mask):
                    backlog.append(mask)
                    refusals += 1
                    if refusals >= min(len(backlog), _REFUSALS_BEFORE_WAITING):
                        if not wait:
                            return None
                        self._wait_for_other_run(mask)
                        refusals = 0
                    continue
                self.store.read_new()  # under the claim, so that no other run's result is missed
                if mask not in self.store.known:
                    return mask
                self.store.release(mask)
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

    def _keep(self, mask: int, outcome: Success) -> None:
        if mask in self.store.known:  # the value function has told it meanwhile
            self._refuse_to_replace(mask, self.store.known[mask], outcome.value)
        else:
            self.store.write(mask, *outcome)
        self._has_seen_resamples |= outcome.resamples is not None
        self.calls += 1
        self.progress.advance()

    def _refuse_to_replace(self, mask: int, known: Number, new: Number) -> None:
        if new != known:
            raise messages.conflict(self.roster.coalition(mask), known, new, self.store.place)

    def _what_is_kept(self, new: int) -> str:
        kept = counted(len(self.store.known), "valuation")
        return self.store.describe_kept(f"{kept} ({new:,} from this query)")
