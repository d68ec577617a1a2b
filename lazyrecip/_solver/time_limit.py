"""Decides what a query with a time limit values first, and whether all the rest fits in."""

import time
from contextlib import suppress

from lazyrecip._game.bits import single_bits
from lazyrecip._solver import messages
from lazyrecip._solver.time_cost import cost_of_all, cost_of_search
from lazyrecip._valuation.calls import OutOfTime
from lazyrecip._valuation.oracle import Oracle

_SAFETY_FACTOR = (
    1.25  # on the forecast for all subsets, as a search makes better use of too little time
)


class TimeLimit:
    """Keeps the clock of one query, which starts when it is made. Its bitmasks are global."""

    def __init__(self, oracle: Oracle, seconds: float) -> None:
        self.deadline = time.monotonic() + seconds
        self._oracle = oracle
        self._seconds = seconds

    @property
    def left(self) -> float:
        """Return the seconds until the deadline."""
        return self.deadline - time.monotonic()

    def value_required_coalitions(self, coalition: int, outsiders: list[int]) -> None:
        """Value each player alone and then the whole coalition, or raise for lack of time."""
        oracle, members = self._oracle, single_bits(coalition)
        needed = list(dict.fromkeys([*members, *outsiders, *filter(None, [coalition])]))
        self._try(needed)
        is_guess = not oracle.progress.durations.knows_growth
        if is_guess and oracle.missing(needed) == [coalition] and len(members) > 2:
            self._try([members[0] | members[1]])  # a pair shows how the time grows
        self._try(needed)  # the forecast has improved meanwhile
        if missing := oracle.missing(needed):
            cost = cost_of_search(oracle, coalition, len(missing), missing, [])
            lacking = list(map(oracle.roster.coalition, missing))
            need = cost and cost.wall_seconds, not oracle.progress.durations.knows_growth
            error = messages.too_little_time(self._seconds, lacking, *need)
            error.add_note(oracle.what_is_kept())
            raise error

    def allows_all(self, coalition: int) -> bool:
        """Tell whether every subset is likely to be valued in the time that is left."""
        missing = self._oracle.count_missing(coalition)
        if not missing or (cost := cost_of_all(self._oracle, coalition, missing)) is None:
            return not missing
        # Storing a quick function's value takes longer than the call.
        return (
            _SAFETY_FACTOR * max(cost.wall_seconds, missing * self._oracle.min_seconds_per_value)
            <= self.left
        )

    def _try(self, masks: list[int]) -> None:
        with suppress(OutOfTime), self._oracle.until(self.deadline):
            self._oracle.values(masks, later=None)
