"""What a query returns."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal

from lazyrecip._game.numbers import Known, Number, as_plain
from lazyrecip._game.players import Label, Roster
from lazyrecip._game.rules import Assumption, Rules
from lazyrecip._planners.base import Answer
from lazyrecip._planners.search import Stop
from lazyrecip._solver.display import columns_of, floor_columns, noise_columns, notes_on, rows_of
from lazyrecip._solver.plan import Plan as Plan  # released pickles look for it here
from lazyrecip._support.frames import frame_of
from lazyrecip._support.text import html_table, text_table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Noise:
    """How much of each reward is luck in the test data."""

    rewards: dict[Label, tuple[float, float]]
    """95% ranges for what each player would get if the test data were endless."""
    gains: dict[Label, tuple[float, float]]
    """The same for the gain over being alone."""
    optimism: float
    """How much better the coalition's value looks for picking its best subset on this data."""
    unclear: tuple[Label, ...]
    """The players whose gains cannot be told from zero."""
    cases: int | None
    """The number of test cases, if the scores gave it."""
    resamples: int
    """How many the ranges rest on."""


@dataclass(frozen=True, eq=False, repr=False)
class Rewards(Mapping[Label, Number]):
    """A read-only mapping from player to reward, with how it was obtained and at what cost.

    Examples:
        >>> from lazyrecip import Solver
        >>> rewards = Solver(sum, [1, 2, 3]).rewards()
        >>> rewards[2], rewards.alone[2], rewards.value, rewards.status, rewards.calls
        (5, 2, 6, 'exact', 7)
    """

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
    assumed: Assumption | None
    """What had to be true of the game for this result to hold."""
    certified: bool
    """Whether `bounds` are proved, given `assumed`."""
    calls: int
    """Valuations made by this query."""
    reused: int
    """Valuations that it found ready."""
    precision: Number | None = None
    """The widest range that was asked for."""
    stopped_by: Stop | None = None
    """What ended an estimate. "method" is a search that had no more to ask; None is no search."""
    advised_budget: int | None = None
    """Set if an unproved estimate ran out of values at less than half of this."""
    lower_is_better: bool = False
    """Whether the numbers are losses."""
    metric: str | None = None
    """The name of the score, if it has one."""
    noise: Noise | None = None
    """None unless every value came with resamples, and the result is exact."""
    noise_note: str | None = None
    """What `noise` means, or why there is none although the scores have or could have resamples."""
    provenance: dict[str, Any] | None = None
    """What was run: `versions`, `time`, `command`, `options`, the `function`, and its `inputs`."""
    notes: tuple[str, ...] = ()
    """Warnings that bear on the rewards, such as that a column gives the target away."""
    floor: Number | None = None
    """No coalition counted as worse than this."""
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
        """Each player's value on its own, or the floor if that is better."""
        return dict(self._alone)

    @property
    def bounds(self) -> Mapping[Label, tuple[Number, Number]]:
        """Each player's lowest and highest reward; the two are equal when it is exact."""
        return dict(self._bounds)

    def to_frame(self) -> "pd.DataFrame":
        """The rewards as a pandas frame.

        Returns:
            A row for each player: `alone`, `reward`, `gain`, and for an estimate `low` and `high`.
            Noise adds `noise_low`, `noise_high`, `gain_low`, `gain_high` and `gain_unclear`, and
            a floor adds `floor` and `raised`.

        Raises:
            MissingExtraError: pandas is not installed.

        Examples:
            >>> from lazyrecip import Solver
            >>> Solver(sum, [1, 2, 3]).rewards().to_frame()["gain"].to_dict()
            {1: 2, 2: 3, 3: 3}
        """
        columns = columns_of(self) | noise_columns(self) | floor_columns(self)
        return frame_of(columns, self.metric, player=self)

    def to_json(self) -> str:
        """The rewards as JSON.

        Returns:
            An object with `rewards` and every attribute. Fractions become the nearest float.

        Examples:
            >>> import json
            >>> from lazyrecip import Solver
            >>> json.loads(Solver(len, ["a", "b"]).rewards().to_json())["rewards"]
            {'a': 2, 'b': 2}
        """
        fields = {
            "rewards": self._rewards,
            "alone": self._alone,
            "bounds": self._bounds,
            "coalition": list(self.coalition),
            "value": self.value,
            "best_subset": list(self.best_subset),
            "status": self.status,
            "assumed": self.assumed,
            "certified": self.certified,
            "calls": self.calls,
            "reused": self.reused,
            "precision": self.precision,
            "stopped_by": self.stopped_by,
            "advised_budget": self.advised_budget,
            "lower_is_better": self.lower_is_better,
            "metric": self.metric,
            "noise": self.noise and asdict(self.noise),
            "noise_note": self.noise_note,
            "provenance": self.provenance,
            "notes": self.notes,
            "floor": self.floor,
            "raised": self.raised,
        }
        return json.dumps(fields, default=as_plain)

    def __repr__(self) -> str:
        return "\n".join([text_table(rows_of(self)), *self._sentences()])

    def _repr_html_(self) -> str:
        return html_table(rows_of(self), self._sentences())

    def _sentences(self) -> list[str]:
        return [*notes_on(self), *self._printed_notes]


def rewards_from(
    answer: Answer,
    players: Roster,
    rules: Rules,
    measured_alone: dict[Label, Number],
    coalition: int | None = None,
) -> Rewards:
    """In the user's labels and numbers, and as yet at no cost. By default everyone is a member."""
    members = players.coalition(players.everyone if coalition is None else coalition)
    scale = rules.scale
    alone = {player: rules.floored(own) for player, own in measured_alone.items()}
    rewards = alone | dict(zip(members, scale.flip_all_if_loss(answer.rewards), strict=True))
    bounds = {player: (reward, reward) for player, reward in rewards.items()}
    if answer.ranges is not None:
        bounds.update(zip(members, map(scale.flip_range_if_loss, answer.ranges), strict=True))
    return Rewards(
        rewards,
        alone,
        bounds,
        coalition=members,
        value=scale.flip_if_loss(answer.value),
        best_subset=players.coalition(answer.best_subset),
        status="exact" if answer.ranges is None else "estimate",
        assumed=rules.assume,
        certified=answer.ranges is None or rules.assume is not None,
        calls=0,
        reused=0,
        lower_is_better=scale.lower_is_better,
        metric=scale.metric,
        floor=rules.floor,
        raised=tuple(p for p, own in measured_alone.items() if rules.is_below_floor(own)),
    )
