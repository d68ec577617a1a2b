"""Keeps the workers busy, tries failures again, and loses no finished valuation to one."""

import logging
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from lazyrecip._game.players import Roster
from lazyrecip._game.scale import Scale
from lazyrecip._support.errors import CacheError, ValuationError
from lazyrecip._support.text import braces, counted, first_few, printable
from lazyrecip._valuation import messages
from lazyrecip._valuation.scratch import ScratchFiles
from lazyrecip._workers.tasks import Failure, Outcome, Pool, Success
from lazyrecip._workers.termination import Terminated

_log = logging.getLogger("lazyrecip")


ClaimNext = Callable[[deque[int], bool], int | None]
"""Takes the next coalition to value from the backlog. It may wait for one if told so."""
Keep = Callable[[int, Success], None]


@dataclass
class Dispatcher:
    """Sees one batch through."""

    pool: Pool
    roster: Roster
    scale: Scale
    retries: int
    claim_next: ClaimNext
    store: Keep
    scratch: ScratchFiles
    _running: int = 0
    _failures: Counter[int] = field(default_factory=Counter)
    _again: deque[int] = field(default_factory=deque)
    _suspects: deque[int] = field(default_factory=deque)
    _ended: deque[tuple[int, Outcome | None]] = field(default_factory=deque)
    _error: Exception | None = None

    def value_all(self, masks: list[int]) -> None:
        backlog = deque(masks)
        try:
            waiting = backlog, self._again, self._suspects
            while self._running or self._ended or (not self._error and any(waiting)):
                self._step(backlog)
        except KeyboardInterrupt as interrupt:
            # SIGTERM may have reached a valuation's own programs too, and cut them short.
            is_safe = not isinstance(interrupt, Terminated)
            with suppress(CacheError):
                while is_safe and (arrived := self._collect(wait=False)):
                    for mask, outcome in self.scratch.note_end(*arrived):
                        if isinstance(outcome, Success):
                            self.store(mask, outcome)
            if self._error:
                interrupt.add_note(f"It had failed before that: {self._error}")
            raise
        if self._error:
            raise self._error

    def _step(self, backlog: deque[int]) -> None:
        """After an error nothing new starts, but whatever finishes is stored."""
        try:
            while not self._error and (mask := self._next(backlog)) is not None:
                self.pool.submit(mask, self.roster.coalition(mask))
                self.scratch.note_start(mask)
                self._running += 1
            self.pool.expect(0 if self._error else len(backlog))
            if self._running and (arrived := self._collect(wait=True)):
                self._running -= 1
                self._ended += self.scratch.note_end(*arrived)
            while self._ended:
                self._settle(*self._ended.popleft())
        except (CacheError, ValuationError) as error:
            self._error = self._error or error
            if self._running:
                others = counted(self._running, "valuation")
                _log.error("%s Waiting to save the %s under way; Ctrl-C stops.", error, others)
            elif error is not self._error:
                _log.error("%s", error)

    def _collect(self, wait: bool) -> tuple[int, Outcome] | None:
        """A value that cannot be right is a failure, like a NaN."""
        match arrived := self.pool.collect(wait):
            case mask, Success(value=value, trace=trace) if not self.scale.allows(value):
                problem = messages.outside_range(value, self.scale)
                return mask, Failure(f"returned {problem}", trace=trace)
        return arrived

    def _next(self, backlog: deque[int]) -> int | None:
        if self._running >= (1 if self.scratch.contested else self.pool.size()):
            return None
        if self._again:
            return self._again.popleft()
        # A suspect keeps its claim, so two runs that waited with one each might wait for ever.
        may_wait = not (self._running or self._suspects)
        if backlog and (mask := self.claim_next(backlog, may_wait)) is not None:
            return mask
        return self._suspects.popleft() if self._suspects and not self._running else None

    def _settle(self, mask: int, outcome: Outcome | None) -> None:
        if outcome is None:
            _log.warning(
                "Valuations that ran at the same time used one file (%s), so %s is valued again, "
                "and they run one at a time while they do. Take its name from tempfile.",
                printable(first_few(sorted(self.scratch.contested))),
                braces(self.roster.coalition(mask)),
            )
            return self._again.append(mask)
        if not isinstance(outcome, Failure):
            return self.store(mask, outcome)
        self._failures[mask] += 1
        tries = self._failures[mask]
        error = messages.failed(self.roster.coalition(mask), outcome)
        if tries <= self.retries and not self._error:
            _log.warning("%s Trying again (%d of %d).", error, tries, self.retries)
            self._again.append(mask)
        elif tries == 1 and outcome.crashed and not self._error:
            # It may have lacked memory that the others held.
            _log.warning("%s It gets one more try, on its own.", error)
            self._suspects.append(mask)
        else:
            if tries > 1:
                error.add_note(f"That was the last of {tries} tries.")
            raise error from outcome.cause
        return None
