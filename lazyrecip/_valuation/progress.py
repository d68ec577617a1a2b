"""Shows how far a query has come: as a bar, as plain lines in a log, and to `lazyrecip status`."""

import sys
import threading
import time
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from lazyrecip._cache.run_status import RunStatus
from lazyrecip._cache.value_store import ValueStore
from lazyrecip._game.numbers import Number
from lazyrecip._support.text import format_duration
from lazyrecip._valuation.durations import DurationModel
from lazyrecip._valuation.workload import Workload
from lazyrecip._workers.tasks import Argument

_BAR_PATIENCE = 1.0  # seconds of work before an unasked bar appears
_FIRST_INTERVAL = 5.0  # seconds between plain lines; each interval is half as long again
_MAX_INTERVAL = 600.0
_TICK = 0.2


def is_interactive() -> bool:
    """Tell whether stderr is a terminal or a notebook."""
    in_terminal = sys.stderr is not None and sys.stderr.isatty()
    return in_terminal or "ipykernel" in sys.modules


class Progress:
    """Follows the valuations of a query, from the first batch until it is closed."""

    def __init__(
        self, store: ValueStore, wanted: bool | None, unit: str = "calls", title: str = "Valuing"
    ) -> None:
        self.durations = DurationModel(store)
        self.wanted = wanted
        self.deadline: float | None = None
        """When the query has to end, on the clock of `time.monotonic`."""
        self._store = store
        self._words = title, unit
        self._work: Workload | None = None
        self._display: _Display | None = None
        self._next_range = 0.0

    def expect(self, count: int, later: int | None = 0, masks: Sequence[int] = ()) -> None:
        """Take note of the next batch, and of how many valuations may follow it."""
        if self._work is None and (self.wanted is not False or self._store.is_persistent):
            self._work = Workload(self._store, self.durations, self.deadline)
        if self._work is not None:
            self._work.expect(count, later, masks)

    def start(self, call: int, argument: Argument, workers: int) -> None:
        """Record that a call has started, and begin the display at the first one."""
        if (work := self._work) is None:
            return
        work.start(call, argument, workers)
        if self._display is None and self.wanted is not False:
            kind = _Bar if is_interactive() else _Lines
            self._display = kind(work, bool(self.wanted), *self._words)
        self.publish()

    def end(self, call: int, seconds: float) -> None:
        """Record that a call has ended."""
        if self._work is not None:
            self._work.end(call, seconds)

    def advance(self, count: int = 1) -> None:
        """Count coalitions as done, whether this run or another has valued them."""
        if self._work is not None:
            self._work.done += count

    def publish(self) -> None:
        """Tell other processes the present status."""
        if self._work is not None and self._store.is_persistent:
            self._store.write_status(self._work.status())

    def show_widest_range(self, measure: Callable[[], Number], is_last: bool) -> None:
        """Show how far apart the bounds on a reward still are. Measuring takes time itself."""
        started, display = time.monotonic(), self._display
        if display is not None and display.is_due() and (is_last or started >= self._next_range):
            if (width := measure()) or display.remark:  # enumeration never has one
                display.remark = f", widest range {float(width):.3g}"
            self._next_range = started + 10 * (time.monotonic() - started)

    def close(self) -> None:
        """End the display. A later batch starts a new one."""
        self.publish()
        if self._display is not None:
            self._display.close()
        self._work = self._display = None


class _Display(ABC):
    """Draws from a thread of its own, since one valuation may hold the caller's for an hour."""

    patience: float

    def __init__(self, work: Workload, is_wanted: bool, title: str, unit: str) -> None:
        self._work = work
        self.remark = ""
        self._title, self._unit = title, unit
        self._due = time.time() + (0 if is_wanted else self.patience)
        self._has_drawn = False
        self._closed = threading.Event()
        self._tick()
        self._thread = threading.Thread(target=self._keep_drawing, daemon=True)
        self._thread.start()

    def is_due(self) -> bool:
        return time.time() >= self._due

    def close(self) -> None:
        self._closed.set()
        self._thread.join()
        if self._has_drawn:
            with suppress(OSError, ValueError):
                self._finish()

    def _keep_drawing(self) -> None:
        while not self._closed.wait(_TICK):
            self._tick()

    def _tick(self) -> None:
        if self.is_due():
            # The counts may change while they are read. A full or closed log costs no valuation.
            with suppress(RuntimeError, OSError, ValueError):
                self._draw()
                self._has_drawn = True

    @abstractmethod
    def _draw(self) -> None:
        """Show the present status."""

    @abstractmethod
    def _finish(self) -> None:
        """Show the last one."""


class _Bar(_Display):
    """Draws a tqdm bar, for a terminal or a notebook."""

    patience = _BAR_PATIENCE
    _bar: Any = None

    def _draw(self) -> None:
        status, now = self._work.status(), time.time()
        if self._bar is None:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "IProgress not found")  # the text bar serves
                from tqdm.auto import tqdm

            self._bar = tqdm(
                desc=self._title, total=status.total, dynamic_ncols=True, bar_format=" "
            )
        # tqdm's own forecast takes all valuations to be alike.
        bar, to_go = self._bar, status.seconds_to_go(now)
        times = bar.format_interval(now - status.started) + "<"
        times += "?" if to_go is None else bar.format_interval(to_go)
        bar.n, bar.total = status.done, status.total
        counts = "{l_bar}{bar}| {n_fmt}/{total_fmt}" if bar.total else "{desc}: {n_fmt}"
        bar.bar_format = f"{counts} {self._unit} [{times}{self.remark}]"
        bar.refresh()

    def _finish(self) -> None:
        self._draw()
        self._bar.close()


class _Lines(_Display):
    """Prints a plain line at growing intervals, for a log."""

    patience = _FIRST_INTERVAL
    _interval = _FIRST_INTERVAL
    _next_line = 0.0

    def _draw(self) -> None:
        if (now := time.time()) >= self._next_line:
            status, self._next_line = self._work.status(), now + self._interval
            self._interval = min(1.5 * self._interval, _MAX_INTERVAL)
            self._print(status, f", {len(status.running):,} running, {status.time_to_go(now)}")

    def _finish(self) -> None:
        self._print(self._work.status(), "")

    def _print(self, status: RunStatus, outlook: str) -> None:
        total = "" if status.total is None else f"/{status.total:,}"
        elapsed = format_duration(round(time.time() - status.started, 1))
        done = f"{status.done:,}{total} {self._unit} done in {elapsed}"
        if sys.stderr is not None:
            print(f"{self._title}: {done}{outlook}{self.remark}", file=sys.stderr, flush=True)
