"""Detects parallel valuations that overwrite each other's scratch files.

Every valuation starts from the same random state, so even a name drawn from `random` is shared.
"""

from lazyrecip._workers.tasks import Outcome


class ScratchFiles:
    """Holds an outcome back until no overlapping valuation can have overwritten its files."""

    def __init__(self) -> None:
        self.contested: set[str] = set()
        """The files that several valuations wrote. While there are any, only one may run."""
        self._beside: dict[int, set[int]] = {}
        """For each valuation that is not settled, those that overlapped it and still run."""
        self._overwritten: dict[int, set[str]] = {}
        self._held: dict[int, Outcome] = {}

    def note_start(self, call: int) -> None:
        """Record that a call has started, and which other calls overlap it."""
        running = self._beside.keys() - self._held.keys()
        for other in running:
            self._beside[other].add(call)
        self._beside[call], self._overwritten[call] = running, set()

    def note_end(self, call: int, outcome: Outcome) -> list[tuple[int, Outcome | None]]:
        """Return the outcomes that are settled now, with None for each that must be done again."""
        written = outcome.trace.written if outcome.trace else frozenset()
        if len(self._beside) == 1 and not self._overwritten[call]:
            self.contested &= written
        self._held[call] = outcome
        for other, beside in self._beside.items():
            if call in beside:
                beside.remove(call)
                self._overwritten[other] |= written
        settled = []
        for each, held in list(self._held.items()):
            scratch = held.trace.scratch if held.trace else frozenset()
            if (overwritten := scratch & self._overwritten[each]) or not (
                scratch and self._beside[each]
            ):
                self.contested |= overwritten
                settled.append((each, None if overwritten else held))
                del self._held[each], self._beside[each], self._overwritten[each]
        return settled
