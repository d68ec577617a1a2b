"""The oracle, which looks values up in its store and has the workers compute the rest."""

import heapq
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np

from lazyrecip._cache.memory_values import FreshValues
from lazyrecip._cache.value_arrays import MAX_MEMBERS_IN_ARRAY, ValueArrays, values_within
from lazyrecip._game.batch import Batch, as_masks, to_global_masks
from lazyrecip._game.numbers import ROUNDING, Array, Known, Number
from lazyrecip._game.players import CoalitionList, Label, Roster
from lazyrecip._game.scale import Scale
from lazyrecip._game.score import Resamples, resamples_of
from lazyrecip._game.value_function import Capabilities, ValueFunction
from lazyrecip._support.errors import ValuationError
from lazyrecip._support.text import pluralize
from lazyrecip._valuation import messages
from lazyrecip._valuation.calls import CallContext, CallQueue, OutOfTime, SingleCallQueue
from lazyrecip._valuation.lazy_pool import LazyPool
from lazyrecip._valuation.progress import Progress
from lazyrecip._valuation.vectorized_calls import Batching, VectorizedCallQueue
from lazyrecip._workers.job import Job
from lazyrecip._workers.termination import Terminated

_log = logging.getLogger("lazyrecip")

_MIN_MEMBERS_IN_ARRAY = 9  # members
_RESAMPLED_PER_CHUNK = 1 << 14  # coalitions


class Oracle:
    """Answers what coalitions are worth, and values each at most once.

    Its bitmasks are global, and its numbers are as the value function returned them.
    """

    def __init__(
        self,
        value: ValueFunction | None,
        rows: Known | None,
        context: CallContext,
        pool: LazyPool,
        batching: Batching | None,
    ) -> None:
        """Take None as `batching` unless the value function is vectorized."""
        self.value = value
        self.generation = 0
        """A number that changes whenever the values held so far stop counting."""
        self.progress = context.progress
        self.roster = context.roster
        self.store = context.store
        self._context = context
        self._batching = batching
        self._pool = pool
        self._lock = threading.RLock()
        self._in_session = False
        self._calls_before = 0
        self._seconds_per_value: deque[float] = deque(maxlen=8)
        self._rows = rows
        """All that the value function can give; None if it can value any coalition."""

    @property
    def calls(self) -> int:
        """Return how many valuations it has made."""
        return self._context.valued

    @property
    def workers(self) -> int:
        """Return how many valuations can run at a time."""
        return self._pool.size()

    @property
    def min_seconds_per_value(self) -> float:
        """Return the seconds for each value in the quickest recent batch, with all overhead."""
        return min(self._seconds_per_value, default=0.0)

    @property
    def is_vectorized(self) -> bool:
        """Tell whether the value function takes many coalitions in a call."""
        return self._batching is not None

    @property
    def columns(self) -> Sequence[Label] | None:
        """Return the player of each column of a vectorized function's matrix."""
        return None if self._batching is None else self._batching.columns

    @property
    def can_train(self) -> bool:
        """Tell whether it can value new coalitions, as it cannot with a table or no function."""
        return self._rows is None

    def sibling(self, value: ValueFunction, roster: Roster, title: str, unit: str) -> "Oracle":
        """Return an oracle for another function, with this one's cache and kind of workers."""
        store, pool = self.store.sibling(value, roster), self._pool
        context = CallContext(
            store, roster, Scale(), Progress(store, self.progress.wanted, unit, title)
        )
        return Oracle(value, None, context, LazyPool(pool.n_jobs, pool.timeout, pool.retries), None)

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
                    self._context.has_seen_resamples = False
                cleanup.callback(self._end_session)
                cleanup.enter_context(self._pool.for_query(self._new_job))
                self._in_session = True
                self._calls_before = self.calls
                try:
                    yield
                except (KeyboardInterrupt, ValuationError) as error:
                    kept = self.what_is_kept()
                    if isinstance(error, Terminated):  # no traceback will show a note
                        _log.warning("Terminated. %s", kept)
                    else:
                        error.add_note(kept)
                    raise

    @contextmanager
    def until(self, deadline: float) -> Iterator[None]:
        """Raise `OutOfTime` for valuations that are unlikely to end by then, after making the rest.

        The deadline is on the clock of `time.monotonic`.
        """
        before, self.progress.deadline = self.progress.deadline, deadline
        try:
            yield
        except OutOfTime:
            self.store.end_batch(has_valued=True)
            raise
        finally:
            self.progress.deadline = before

    def values(self, masks: Sequence[int], later: int | None = 0) -> list[Number]:
        """Return the values of non-empty coalitions, valuing those that are missing.

        `later` is how many more may follow, for the progress display.
        """
        missing = self.missing(masks)
        if missing and self.value is not None:
            self.store.prepare_to_write()
            missing = self.missing(missing)
        if missing:
            if (lacking := self.lacking(missing)) or self.value is None:
                raise self.error_for(lacking or missing)
            self.progress.expect(len(missing), later, missing)
            self._run_timed(self._calls_for(missing, self._context))
        self.store.end_batch(has_valued=bool(missing))
        self._check_range(masks)
        return list(map(self.store.known.__getitem__, masks))

    def all_values(self, coalition: int) -> Array | None:
        """Value each subset with a vectorized function. Return the floats, by the members' bits.

        The result is None where `values` has to give them: if the coalition has no array, or if
        they are integers or fractions.
        """
        if (known := self._arrays_for(coalition)) is None:
            return None
        assert self._batching is not None
        if count := self.count_missing(coalition):
            self.store.prepare_to_write()
            self.progress.expect(count)
            self._pool.run(
                VectorizedCallQueue(self._context, self._batching, known.missing(coalition), count)
            )
        self.store.end_batch(has_valued=bool(count))
        self.progress.close()
        values = known.array_of(coalition)
        outside = np.flatnonzero(~self._context.scale.allows_each(values[1:]))[:1] + 1
        self._check_range(to_global_masks(outside, coalition, len(self.roster)).tolist())
        return None if known.has_exact_numbers(coalition) else values

    def count_missing(self, coalition: int) -> int:
        """Return how many subsets of a coalition nobody has valued yet."""
        if (known := self._arrays_for(coalition)) is None:
            return (1 << coalition.bit_count()) - 1 - len(self.known_within(coalition))
        known.reserve(coalition)
        self.store.read_new()
        self.store.warn_of_outdated(None, within=coalition)
        return int(np.isnan(known.array_of(coalition)[1:]).sum())

    def missing(self, masks: Sequence[int]) -> list[int]:
        """Return those of these coalitions that nobody has valued yet."""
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
        """Return the missing coalitions that cannot be valued, as no table or function has them."""
        rows = self._rows
        return [] if rows is None else [mask for mask in self.missing(masks) if mask not in rows]

    def untold(self, masks: Sequence[int]) -> list[int]:
        """Return the missing coalitions that `ask` hands out, leaving out a table's rows."""
        return self.missing(masks) if self._rows is None else self.lacking(masks)

    def error_for(self, lacking: list[int]) -> Exception:
        """Return the error for coalitions that cannot be valued."""
        missing = CoalitionList(self.roster, sorted(lacking, key=int.bit_count))
        own = Capabilities(self.value).error_for(missing)
        return own or messages.not_told(missing, len(self.store.known), self.store.place)

    def tell(self, mask: int, value: Number, resamples: Resamples | None) -> None:
        """Keep a value and its resamples from elsewhere, unless the coalition already has them."""
        self._context.has_seen_resamples |= resamples is not None
        if self.untold([mask]):
            self.store.prepare_to_write()
            if SingleCallQueue(self._context, [mask]).claim(wait=True) is not None:
                self.store.write(mask, value, None, resamples, None)
                return
        (known,) = self.values([mask])
        # A model that is trained again for its resamples may differ in the last digits.
        if not resamples or not math.isclose(value, known, rel_tol=ROUNDING):
            self._context.refuse_to_replace(mask, value)
        if resamples and not self.store.add_resamples(mask, resamples):
            raise messages.other_resamples(self.roster.coalition(mask), self.store.place)

    def value_again(self, count: int) -> dict[int, tuple[Number, Number]]:
        """Return the known and a fresh value of the cheapest known coalitions, storing nothing."""
        self.store.read_new()
        fresh = FreshValues(self.store, self.value, self.roster, self.is_vectorized)

        def cost(mask: int) -> tuple[float, int]:
            return self.store.timings.of.get(mask, math.inf), mask.bit_count()

        if masks := heapq.nsmallest(count, filter(None, self.store.known), key=cost):
            self.progress.expect(len(masks), 0, masks)
            self._pool.run(self._calls_for(masks, replace(self._context, store=fresh)))
        return {mask: (self.store.known[mask], fresh.known[mask]) for mask in masks}

    def pending_batch(self, coalition: int, assume: str, batch: list[int]) -> list[int]:
        """Return what is untold of the batch last handed out, or else record and return `batch`."""
        if rest := self.untold(self.store.batch_log.read_asked(coalition, assume)):
            return rest
        self.store.batch_log.write_asked(coalition, assume, batch)
        return batch

    def expects_resamples(self, masks: list[int]) -> bool:
        """Tell whether these values have resamples, or the function looks as if they should."""
        store = self.store
        return (
            self._context.has_seen_resamples
            or store.promises_resamples()
            or any(store.read_resamples(masks))
        )

    def resamples_of(self, masks: list[int]) -> Iterator[Resamples | None]:
        """Yield the resamples of known values, from the store unless the function computes them."""
        if (resample := Capabilities(self.value).resampler) is None or self.columns is None:
            yield from self.store.read_resamples(masks)
            return
        for start in range(0, len(masks), _RESAMPLED_PER_CHUNK):
            some = masks[start : start + _RESAMPLED_PER_CHUNK]
            matrix = Batch(as_masks(some, len(self.roster)), self.roster, self.columns).matrix()
            for mask, score in zip(some, resample(matrix), strict=True):
                # A value that was told, or kept under a key, may be another model's.
                known = self.store.known[mask]
                is_same = math.isclose(score, known, rel_tol=ROUNDING, abs_tol=ROUNDING)
                yield resamples_of(score) if is_same else None

    def known_within(self, coalition: int) -> dict[int, Number]:
        """Return every subset of a coalition that any run has valued, with its value."""
        self.store.read_new()
        self.store.warn_of_outdated(None, within=coalition)
        known = values_within(self.store.known, coalition)
        self._check_range(known)
        return known

    def what_is_kept(self) -> str:
        """Say what became of the values, for a query that ends without an answer."""
        kept, new = pluralize(len(self.store.known), "valuation"), self.calls - self._calls_before
        return self.store.describe_kept(f"{kept} ({new:,} from this query)")

    def _arrays_for(self, coalition: int) -> ValueArrays | None:
        """Return the known values, if they keep this coalition's subsets in one array."""
        known, members = self.store.known, coalition.bit_count()
        fits = _MIN_MEMBERS_IN_ARRAY <= members <= MAX_MEMBERS_IN_ARRAY
        return known if fits and isinstance(known, ValueArrays) else None

    def _check_range(self, masks: Iterable[int]) -> None:
        """Raise for a table's value or a cached one that lies outside the range."""
        scale = self._context.scale
        for mask in masks if scale.value_range else ():
            if not scale.allows(value := self.store.known[mask]):
                raise messages.known_outside_range(self.roster.coalition(mask), value, scale)

    def _new_job(self) -> Job:
        assert self.value is not None
        job = Job(self.value, self.store.object_graph(), self.store.start_valuing())
        job.states = job.states and self.store.initial_random_states(job.states)
        job.needs_traces = self.store.needs_traces
        return job

    def _end_session(self) -> None:
        self._in_session = self._context.has_said_waiting = False
        self.progress.close()

    def _calls_for(self, masks: list[int], context: CallContext) -> CallQueue:
        if self._batching is None:
            return SingleCallQueue(context, masks)
        pieces = [as_masks(masks, len(self.roster))]
        return VectorizedCallQueue(context, self._batching, pieces, len(masks))

    def _run_timed(self, calls: CallQueue) -> None:
        started, before = time.perf_counter(), self.calls
        self._pool.run(calls)
        if count := self.calls - before:
            self._seconds_per_value.append((time.perf_counter() - started) / count)
