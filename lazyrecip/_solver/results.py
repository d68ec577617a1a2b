"""The result of a query."""

import json
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

from lazyrecip._game.numbers import Number, as_plain
from lazyrecip._game.players import Label, Roster
from lazyrecip._game.rules import Rules
from lazyrecip._planners.base import Answer
from lazyrecip._solver.display import columns_of, floor_columns, noise_columns, notes_on, rows_of
from lazyrecip._solver.plan import Plan as Plan  # released pickles look for it here
from lazyrecip._solver.reward_fields import Noise as Noise  # and for this too
from lazyrecip._solver.reward_fields import RewardFields
from lazyrecip._support.frames import frame_of
from lazyrecip._support.text import html_table, text_table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Rewards(RewardFields):
    """Maps each player to its reward, and says how that was obtained and at what cost.

    It is read-only, and prints as a table. `Solver.rewards` returns it.

    Examples:
        >>> from lazyrecip import Solver
        >>> rewards = Solver(sum, [1, 2, 3]).rewards()
        >>> rewards[2], rewards.alone[2], rewards.value, rewards.status, rewards.calls
        (5, 2, 6, 'exact', 7)
    """

    def to_frame(self) -> "pd.DataFrame":
        """Return the rewards as a pandas frame.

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
        """Return the rewards as JSON text.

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
    """Convert a planner's answer to the user's labels and numbers, with no cost filled in.

    By default everyone is a member.
    """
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
