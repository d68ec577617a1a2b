"""Holds what a report takes as given: the scores, and how they were obtained.

Every other number in a report is computed from these inputs, both to write it and to verify it.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from lazyrecip._game.numbers import Known, Number, as_number
from lazyrecip._game.players import Label, Roster, as_labels
from lazyrecip._report import resample_packing
from lazyrecip._report.errors import WrongPage
from lazyrecip._solver import Solver, estimate_in_passes, subgame_of
from lazyrecip._solver.noise import ResampledGame, floor_of
from lazyrecip._solver.provenance import Provenance
from lazyrecip._solver.results import Rewards
from lazyrecip._solver.subgame import Subgame
from lazyrecip._tables.source import MAX_PLAYERS_IN_FILE, refuse_above

# No other argument is taken from a page, or it could name a folder to write to.
_RULES = (
    *("assume", "on_decrease", "empty_value", "floor"),
    *("lower_is_better", "value_range", "metric"),
)


@dataclass
class ReportInputs:
    """The inputs of a report. The fields are plain data, and the record has them by these names."""

    provenance: Provenance
    """What was run. Its `options` hold the rules of the game."""
    notes: list[str]
    players: list[Label]
    """The players, in the order of their bits."""
    coalitions: list[str] | None
    """The scored coalitions as hexadecimal bitmasks, or None for all of them in ascending order."""
    scores: list[Number]
    resamples: dict[str, Any] | Literal["too large"] | None
    earlier: dict[str, Any] | None = None
    """The inputs of an earlier payout, if the report says what has changed since then."""

    @classmethod
    def from_rewards(
        cls, rewards: Rewards, game: Subgame, provenance: Provenance, notes: list[str]
    ) -> Self:
        """Gather what the rewards rest on, within the query that gave them. It values nothing."""
        basis = rewards._basis if rewards.status == "estimate" else None  # noqa: SLF001
        measured = basis or game.values.measured()
        masks = sorted(measured)
        return cls(
            provenance,
            notes,
            list(game.members.labels),
            None if len(masks) == game.members.everyone else [f"{mask:x}" for mask in masks],
            [measured[mask] for mask in masks],
            _resamples_of(game) if rewards.noise else None,
        )

    @classmethod
    def in_record(cls, record: dict[str, Any]) -> Self:
        """Read the inputs from a parsed record of any format."""
        given: dict[str, Any] = {"notes": [], "earlier": None} | record  # format 1 has no notes
        return cls(*(given[field.name] for field in fields(cls)))

    def as_data(self) -> dict[str, Any]:
        """Return the fields as the record holds them."""
        names = [field.name for field in fields(self) if field.name != "earlier" or self.earlier]
        return {name: getattr(self, name) for name in names}

    @cached_property
    def solver(self) -> Solver:
        """A solver on these scores alone. It raises `MissingValuesError` where it lacks one."""
        options = {"floor": None} | self.provenance["options"]
        rules = {name: options[name] for name in _RULES}
        return Solver(_Scores(self.by_mask), self.players, progress=False, **rules)

    @property
    def game(self) -> Subgame:
        """The subgame of all players."""
        return subgame_of(self.solver, None)

    @cached_property
    def by_mask(self) -> Known:
        """The scores as measured, by the bitmasks of their coalitions."""
        refuse_above(len(self.players), MAX_PLAYERS_IN_FILE, "players")
        everyone = (1 << len(self.players)) - 1
        masks: Iterable[int] = range(1, everyone + 1)
        if self.coalitions is not None:
            masks = (int(mask, 16) for mask in self.coalitions)
        if len(self.scores) != (everyone if self.coalitions is None else len(self.coalitions)):
            raise ValueError("it has more or fewer scores than coalitions")
        scores = dict(zip(masks, map(as_number, self.scores), strict=True))
        if len(scores) < len(self.scores) or min(scores) < 1 or max(scores) > everyone:
            raise ValueError("a coalition is listed twice, or is none of these players'")
        in_order = Roster(as_labels(self.players, "players")).labels
        for given, right in zip(self.players, in_order, strict=True):
            if given != right:
                raise WrongPage(
                    f"In its record, the players have {given!r} where {right!r} belongs."
                )
        return scores

    def floored(self) -> Known:
        """Return the same scores, with the floor in place of those that are worse."""
        floored = self.game.rules.floored
        return {mask: floored(score) for mask, score in self.by_mask.items()}

    def rewards(self) -> Rewards:
        """Work out exact rewards if the scores suffice for that, and else a quick estimate."""
        rewards = estimate_in_passes(self.solver, 1)
        return self.resampled.added_to(rewards) if self.resampled else rewards

    @cached_property
    def resampled(self) -> ResampledGame | None:
        """The game on each bootstrap resample, if the report carries resamples."""
        if not isinstance(self.resamples, dict):
            return None
        game = self.game
        rows = game.members.everyone
        table = resample_packing.unpacked(self.resamples["packed"], rows, self.resamples["each"])
        sign = float(game.rules.scale.flip_if_loss(1))
        utilities = np.vstack([np.zeros_like(table[0]), sign * table])
        floor = None
        if game.rules.floor is not None:
            on_resamples = np.array(self.resamples["floor"], float).reshape(table[0].shape)
            floor = floor_of(game.rules, sign * on_resamples)
        measured = np.array([0, *game.solved().measured_values[1:]], float)
        row_of = {mask: mask for mask in range(rows + 1)}
        cases = self.resamples["cases"]
        return ResampledGame(game.members, game.rules, row_of, measured, utilities, cases, floor)


class _Scores:
    """A value function that a solver treats as a table of known values."""

    def __init__(self, by_mask: Known) -> None:
        self._by_mask = by_mask

    def __call__(self, coalition: frozenset[Label]) -> Number:
        raise KeyError(coalition)  # a solver takes the rows as a whole, and asks for no other

    def __lazyrecip_rows__(self, roster: Roster) -> Known:
        return self._by_mask


def _resamples_of(game: Subgame) -> dict[str, Any] | Literal["too large"]:
    resampled = game.resampled()
    assert isinstance(resampled, ResampledGame)
    table, sign = resampled.resamples[1:], float(game.rules.scale.flip_if_loss(1))
    if (packed := resample_packing.packed(table, sign)) is None:
        return "too large"
    floor = resampled.floor and (sign * resampled.floor.resamples).tolist()
    return {"cases": resampled.cases, "each": table.shape[1], "packed": packed, "floor": floor}
