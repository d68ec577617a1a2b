"""The data in a result, apart from how it is shown."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from lazyrecip._game.numbers import Known, Number
from lazyrecip._game.players import Label
from lazyrecip._game.rules import Assumption
from lazyrecip._planners.search import Stop


@dataclass(frozen=True)
class Noise:
    """Says how much of each reward may be luck in the test data."""

    rewards: dict[Label, tuple[float, float]]
    """95% ranges for what each player would get if the test data were endless."""
    gains: dict[Label, tuple[float, float]]
    """The 95% range of each player's gain over being alone."""
    optimism: float
    """How much better the coalition's value looks for picking its best subset on this data."""
    unclear: tuple[Label, ...]
    """The players whose gains cannot be told from zero."""
    cases: int | None
    """The number of test cases, if the scores gave it."""
    resamples: int
    """The number of resamples that the ranges rest on."""


@dataclass(frozen=True, eq=False, repr=False)
class RewardFields(Mapping[Label, Number]):
    """Holds the fields of `Rewards`, so that `display` can format them without importing that."""

    _rewards: dict[Label, Number]
    _alone: dict[Label, Number]
    _bounds: dict[Label, tuple[Number, Number]]
    coalition: frozenset[Label]
    """The members. Any other player in the mapping is an outsider."""
    value: Number
    """What the coalition is worth, which is also the best reward."""
    best_subset: frozenset[Label]
    """The members whose pooled data achieves `value`."""
    status: Literal["exact", "estimate"]
    """Whether the rewards are exact or an estimate."""
    assumed: Assumption | None
    """What had to be true of the game for this result to hold."""
    certified: bool
    """Whether `bounds` are proved, given `assumed`."""
    calls: int
    """The number of valuations that this query made."""
    reused: int
    """The number of valuations that it found ready."""
    precision: Number | None = None
    """The widest range that was asked for."""
    stopped_by: Stop | None = None
    """What ended an estimate: "precision", "budget", "time" or "method".

    "method" means that the search had nothing more to ask. It is None if there was no search.
    """
    advised_budget: int | None = None
    """The advised budget, if an unproved estimate used less than half of it, and else None."""
    lower_is_better: bool = False
    """Whether the numbers are losses."""
    metric: str | None = None
    """The name of the score, if it has one."""
    noise: Noise | None = None
    """The ranges for luck in the test data.

    It is None unless every value came with resamples and the result is exact.
    """
    noise_note: str | None = None
    """What `noise` means, or why there is none although the scores have or could have resamples."""
    provenance: dict[str, Any] | None = None
    """What was run: `versions`, `time`, `command`, `options`, the `function`, and its `inputs`."""
    notes: tuple[str, ...] = ()
    """Warnings that bear on the rewards, such as that a column gives the target away."""
    floor: Number | None = None
    """The floor, if there is one. No coalition counted as worse than this."""
    raised: tuple[Label, ...] = ()
    """The players whose own values are worse than the floor, so that `alone` is the floor."""
    _printed_notes: tuple[str, ...] = ()
    """Lines for those notes that were given as no warning, so that the table must show them."""
    _basis: Known | None = None
    """The measured values behind an estimate or a small game, by the bitmasks of its members."""

    def __getitem__(self, player: Label) -> Number:
        return self._rewards[player]

    def __iter__(self) -> Iterator[Label]:
        return iter(self._rewards)

    def __len__(self) -> int:
        return len(self._rewards)

    @property
    def alone(self) -> Mapping[Label, Number]:
        """Return each player's value on its own, or the floor if that is better."""
        return dict(self._alone)

    @property
    def bounds(self) -> Mapping[Label, tuple[Number, Number]]:
        """Return each player's lowest and highest reward, which are equal if it is exact."""
        return dict(self._bounds)
