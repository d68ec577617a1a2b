"""The progress bar."""

import sys
import threading
import time
import warnings
from collections.abc import Callable
from typing import Any

from lazyrecip._game.numbers import Number

_PATIENCE = 1.0  # seconds of work before an unasked bar appears


def someone_is_watching() -> bool:
    in_terminal = sys.stderr is not None and sys.stderr.isatty()
    return in_terminal or "ipykernel" in sys.modules


class Progress:
    """One bar on stderr for a whole query. It opens with the first valuation."""

    def __init__(self, wanted: bool | None, unit: str = "calls") -> None:
        self._unit = unit
        self._shown = someone_is_watching() if wanted is None else wanted
        self._delay = 0.0 if wanted else _PATIENCE
        self._bar: Any = None
        self._next_range = 0.0
        self._reveal: threading.Timer | None = None

    def expect(self, remaining: int | None) -> None:
        """Say how many valuations may follow; None when a search cannot tell."""
        if not self._shown:
            return
        if self._bar is None:
            self._open(remaining)
        else:
            self._bar.total = None if remaining is None else self._bar.n + remaining

    def advance(self, count: int = 1) -> None:
        if self._bar is not None:
            self._bar.update(count)

    def show_widest_range(self, measure: Callable[[], Number], is_last: bool) -> None:
        """Show how far apart the bounds on a reward still are. Measuring takes time itself."""
        started = time.monotonic()
        if self._bar is not None and (is_last or started >= self._next_range):
            if (width := measure()) or self._bar.postfix:  # enumeration never has one
                self._bar.set_postfix_str(f"widest range {float(width):.3g}", refresh=False)
            self._next_range = started + 10 * (time.monotonic() - started)

    def close(self) -> None:
        if self._reveal is not None:
            self._reveal.cancel()
            self._reveal.join()
        if self._bar is not None:
            self._bar.close()
        self._bar = self._reveal = None

    def _open(self, total: int | None) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "IProgress not found")  # the text bar serves
            from tqdm.auto import tqdm

        self._bar = tqdm(
            desc="Valuing",
            unit=f" {self._unit}",
            total=total,
            delay=self._delay,
            miniters=0,
            smoothing=0.05,
            dynamic_ncols=True,
        )
        # tqdm draws only on an update, and the first valuation may take minutes.
        self._reveal = threading.Timer(self._delay + 0.2, self._bar.update, [0])
        self._reveal.daemon = True
        self._reveal.start()
