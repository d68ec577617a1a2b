"""The interface through which the oracle keeps values, in memory or on disk."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping, MutableMapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from lazyrecip._cache.batch_log import BatchLog
from lazyrecip._cache.run_status import RunStatus
from lazyrecip._cache.value_arrays import ValueArrays
from lazyrecip._dependencies.fingerprint.object_graph import ObjectGraph
from lazyrecip._dependencies.model_setup import SetupRecord
from lazyrecip._dependencies.observation.trace import Trace
from lazyrecip._game.numbers import Array, Number
from lazyrecip._game.players import Label, Roster
from lazyrecip._game.score import Resamples

_MAX_TIMED = 1 << 17  # bounds the memory; searches value their small coalitions early


class CacheKeys(NamedTuple):
    """Holds what some values are filed under."""

    identity: str | None
    player_keys: Mapping[Label, str]
    digests: dict[str, str]
    """The digests of the files and folders that the values depend on."""


class EarlierRun(NamedTuple):
    """Holds what a cache remembers of the last run of one function."""

    is_same_function: bool
    has_other_inputs: bool
    name: str
    used: float
    players: list[Label]
    player_keys: Mapping[Label, str]
    setup: SetupRecord | None


class Timings:
    """Keeps how long the known valuations took."""

    def __init__(self) -> None:
        self.of: dict[int, float] = {}
        self._sum = 0.0
        self._count = 0

    def add(self, mask: int, seconds: float) -> None:
        """Record the time of one valuation."""
        self._sum += seconds
        self._count += 1
        if self._count <= _MAX_TIMED:
            self.of[mask] = seconds

    def add_many(self, count: int, seconds_each: float) -> None:
        """Record the time of a vectorized call, of which only the mean is kept."""
        self._sum += count * seconds_each
        self._count += count

    def mean(self) -> float | None:
        """Return the mean seconds of a valuation, or None if none was timed."""
        return self._sum / self._count if self._count else None


class ValueStore(ABC):
    """Keeps one value function's values by bitmask. A query uses it inside `opened()`.

    The methods that are not abstract do what suits a store that nobody else can see.
    """

    known: MutableMapping[int, Number]
    """The values that were written or read so far."""
    timings: Timings
    batch_log: BatchLog
    place: str
    """Where the values are, for messages."""
    is_persistent = False
    has_room_for_resamples = True
    needs_traces = False
    """Whether `write` has to be told what a valuation read."""

    @abstractmethod
    def opened(self) -> AbstractContextManager[bool]:
        """Span one query. It yields whether `known` was replaced, as its values no longer count."""

    @abstractmethod
    def write(
        self,
        mask: int,
        value: Number,
        seconds: float | None,
        resamples: Resamples | None,
        trace: Trace | None,
        attachment: bytes | None = None,
    ) -> None:
        """Keep a claimed coalition's value and end the claim. A told value has no seconds."""

    @abstractmethod
    def write_many(
        self,
        masks: Array,
        values: Array,
        seconds_each: float,
        resamples: Sequence[Resamples | None] | None,
        trace: Trace | None,
    ) -> None:
        """Keep the values of one vectorized call, either all of them or none."""

    @abstractmethod
    def read_resamples(self, masks: Iterable[int]) -> Iterator[Resamples | None]:
        """Return the resamples of each known coalition, or None where it has none."""

    @abstractmethod
    def add_resamples(self, mask: int, resamples: Resamples) -> bool:
        """Give a known value its resamples. Return False if it has others."""

    @abstractmethod
    def read_attachment(self, mask: int) -> bytes | None:
        """Return what was written with a known value, unless that is gone."""

    @abstractmethod
    def remove_attachment(self, mask: int) -> None:
        """Delete a value's attachment, and keep the value."""

    @abstractmethod
    def sibling(self, value: Any, roster: Roster) -> "ValueStore":
        """Return a store in the same place for another function, whose inputs include these."""

    @abstractmethod
    def object_graph(self) -> ObjectGraph:
        """Return the objects and names that the value function can reach."""

    @abstractmethod
    def promises_resamples(self) -> bool:
        """Tell whether the function looks as if it gave resamples, though none were seen."""

    @abstractmethod
    def sources(self) -> dict[str, Any]:
        """Return what decides the values besides the function, for a fingerprint."""

    @abstractmethod
    def describe_kept(self, valuations: str) -> str:
        """Say what became of the values of a query that has stopped."""

    def player_keys(self) -> Mapping[Label, str]:
        """Return the present version of each player's data, where values are filed by that."""
        return {}

    def read_new(self) -> None:  # noqa: B027
        """Add to `known` what other runs have written."""

    def claim(self, mask: int) -> bool:
        """Reserve a coalition for this query, unless another run is valuing it."""
        return True

    def claim_many(self, masks: Array) -> Array:
        """Try to claim each of these coalitions, and return which are now this query's."""
        return np.ones(len(masks), bool)

    def release(self, mask: int) -> None:  # noqa: B027
        """End a claim without a value."""

    def prepare_to_write(self) -> None:  # noqa: B027
        """Raise now if a value could not be kept, before any work is done."""

    def start_valuing(self) -> Hashable:
        """Return what is equal for two queries whose function and data are known to be the same."""
        return None

    def initial_random_states(self, states: dict[str, Any]) -> dict[str, Any]:
        """Return the random states that valuations start from, given the present ones."""
        return states

    def record_reads(self, mask: int, trace: Trace | None) -> None:  # noqa: B027
        """Record the trace of a valuation whose value is not kept, as it may have left state."""

    def warn_of_outdated(self, missing: Iterable[int] | None, within: int = 0) -> None:  # noqa: B027
        """Warn of what cost these coalitions, or any subset of `within`, their stored values."""

    def write_status(self, status: RunStatus) -> None:  # noqa: B027
        """Tell other processes how far the query has come."""

    def end_batch(self, has_valued: bool) -> None:  # noqa: B027
        """Finish a batch, once all the values that were asked for are known."""

    def cache_keys(self, coalition: int) -> CacheKeys:
        """Return what the values of a coalition's subsets are filed under."""
        return CacheKeys(None, {}, {})

    def earlier_runs(self) -> list[EarlierRun]:
        """Return a run for each function that has values in the same place, the latest first."""
        return []

    def _forget(self, players: int, is_vectorized: bool) -> None:
        self.known, self.timings = ValueArrays(players) if is_vectorized else {}, Timings()

    def _remember(self, mask: int, value: Number, seconds: float | None) -> None:
        self.known[mask] = value
        if seconds is not None:
            self.timings.add(mask, seconds)

    def _remember_many(self, masks: Array, values: Array, seconds_each: float) -> None:
        assert isinstance(self.known, ValueArrays)
        self.known.add(masks, values)
        self.timings.add_many(len(masks), seconds_each)
