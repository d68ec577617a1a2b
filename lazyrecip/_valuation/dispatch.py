"""Keeps the workers busy, retries failures, and stores every valuation that finishes."""

import logging
from collections import Counter, deque
from contextlib import suppress
from dataclasses import dataclass, field

from lazyrecip._support.errors import CacheError, ValuationError
from lazyrecip._support.text import first_few, pluralize, printable
from lazyrecip._valuation import messages
from lazyrecip._valuation.calls import CallQueue, OutOfTime
from lazyrecip._valuation.scratch_files import ScratchFiles
from lazyrecip._workers.tasks import Failure, Outcome, Pool
from lazyrecip._workers.termination import Terminated

_log = logging.getLogger("lazyrecip")


@dataclass
class Dispatcher:
    """Feeds a queue of calls to a pool of workers until all are done or one has failed."""

    pool: Pool
    calls: CallQueue
    retries: int
    scratch: ScratchFiles
    _running: int = 0
    _failures: Counter[int] = field(default_factory=Counter)
    _retries_due: deque[int] = field(default_factory=deque)
    _crashed: deque[int] = field(default_factory=deque)
    _ended: deque[tuple[int, Outcome | None]] = field(default_factory=deque)
    _error: Exception | None = None

    def run(self) -> None:
        """Make all the calls. After a failure, wait for those that are running and then raise."""
        try:
            while self._running or self._ended or (not self._error and self._has_more()):
                self._step()
        except KeyboardInterrupt as interrupt:
            # SIGTERM may have reached a valuation's own programs too, and cut them short.
            is_safe = not isinstance(interrupt, Terminated)
            with suppress(CacheError):
                while is_safe and (arrived := self.pool.collect(wait=False)):
                    for call, outcome in self.scratch.note_end(*arrived):
                        if outcome is not None and not isinstance(outcome, Failure):
                            self.calls.keep(call, outcome)
            if self._error:
                interrupt.add_note(f"It had failed before that: {self._error}")
            raise
        if self._error:
            raise self._error
        if self.calls.is_cut_short:
            raise OutOfTime

    def _has_more(self) -> bool:
        return bool(self.calls.waiting() or self._retries_due or self._crashed)

    def _step(self) -> None:
        """Start what can start, and handle what has ended. After an error nothing new starts."""
        try:
            while not self._error and (call := self._next()) is not None:
                self.pool.submit(call, argument := self.calls.argument(call))
                self.calls.progress.start(call, argument, self._workers())
                self.scratch.note_start(call)
                self._running += 1
            self.pool.expect(0 if self._error else self.calls.waiting())
            if self._running and (arrived := self.pool.collect(wait=True)):
                self._running -= 1
                self.calls.progress.end(arrived[0], getattr(arrived[1], "seconds", 0.0))
                self._ended += self.scratch.note_end(*arrived)
            while self._ended:
                self._handle_outcome(*self._ended.popleft())
                if not self._has_more():  # else the next start does it
                    self.calls.progress.publish()
        except (CacheError, ValuationError) as error:
            self._error = self._error or error
            if self._running:
                others = pluralize(self._running, "valuation")
                _log.error("%s Waiting to save the %s under way; Ctrl-C stops.", error, others)
            elif error is not self._error:
                _log.error("%s", error)

    def _workers(self) -> int:
        return 1 if self.scratch.contested else self.pool.size()

    def _next(self) -> int | None:
        if self._running >= (workers := self._workers()):
            return None
        if (call := self._next_of(self._retries_due)) is not None:
            return call
        # A crashed call keeps its claim, so two runs that each waited with one would deadlock.
        may_wait = not (self._running or self._crashed)
        if (call := self.calls.claim(may_wait, workers)) is not None:
            return call
        return None if self._running else self._next_of(self._crashed)

    def _next_of(self, further_tries: deque[int]) -> int | None:
        while further_tries:
            if self.calls.may_start(call := further_tries.popleft()):
                return call
        return None

    def _handle_outcome(self, call: int, outcome: Outcome | None) -> None:
        if outcome is None:
            _log.warning(
                "Valuations that ran at the same time used one file (%s), so %s is valued again, "
                "and they run one at a time while they do. Take its name from tempfile.",
                printable(first_few(sorted(self.scratch.contested))),
                messages.describe_call(self.calls.argument(call)),
            )
            self._retries_due.append(call)
            return
        failure = outcome if isinstance(outcome, Failure) else self.calls.keep(call, outcome)
        if failure is None:
            return
        self._failures[call] += 1
        tries = self._failures[call]
        error = messages.valuation_failed(self.calls.argument(call), failure)
        if tries <= self.retries and not self._error:
            _log.warning("%s Trying again (%d of %d).", error, tries, self.retries)
            self._retries_due.append(call)
        elif tries == 1 and failure.crashed and not self._error:
            # It may have lacked memory that the others held.
            _log.warning("%s It gets one more try, on its own.", error)
            self._crashed.append(call)
        else:
            if tries > 1:
                error.add_note(f"That was the last of {tries} tries.")
            raise error from failure.cause
