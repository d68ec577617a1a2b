"""What a page takes as given: the scores, and how they were come by. All else follows from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, Self

import numpy as np

from lazyrecip._game.bits import single_bits
from lazyrecip._game.numbers import Known, Number, as_number
from lazyrecip._game.players import Label, Roster
from lazyrecip._planners.search import Limits, Search
from lazyrecip._report import packing
from lazyrecip._report.processors import this_processor
from lazyrecip._solver import Solver, subgame_of
from lazyrecip._solver.noise import ResampledGame
from lazyrecip._solver.planner_choice import choose_planner
from lazyrecip._solver.provenance import Provenance
from lazyrecip._solver.results import Rewards, rewards_from
from lazyrecip._solver.subgame import Subgame
from lazyrecip._tables.source import MOST_PLAYERS_IN_FILE, refuse_above

# No other argument is taken from a page, or it could name a folder to write to.
_RULES = ("assume", "on_decrease", "empty_value", "lower_is_better", "value_range", "metric")


@dataclass
class Evidence:
    """Its fields are plain data, and stand in the page under these names."""

    provenance: Provenance
    """Its options are the rules."""
    players: list[Label]
    """In the order of their bits."""
    coalitions: list[str] | None
    """Bitmasks in hexadecimal; None for all in ascending order."""
    scores: list[Number]
    rounds: list[int] | None
    """For an estimate, whose scores are in the order of asking: where each batch begins."""
    processor: str | None
    """Set if the estimate depends on how the processor rounds."""
    resamples: dict[str, Any] | Literal["too large"] | None

    @classmethod
    def behind(cls, rewards: Rewards, game: Subgame, provenance: Provenance) -> Self:
        """Within the query that gave the rewards. It values nothing."""
        rounds = processor = None
        if rewards.status == "estimate":
            search = game.finished_search(_limits(provenance))
            known = search.planner.known
            rounds = _before(len(known), search.rounds)
            processor = this_processor() if search.planner.depends_on_processor else None
        else:
            known = dict(sorted(game.known().items()))
        return cls(
            provenance,
            list(game.members.labels),
            None if len(known) == game.members.everyone else [f"{mask:x}" for mask in known],
            game.rules.scale.all_turned(list(known.values())),
            rounds,
            processor,
            _resamples_of(game) if rewards.noise else None,
        )

    def as_data(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @cached_property
    def solver(self) -> Solver:
        """On these scores alone. It raises `MissingValuesError` where it would have to train."""
        rules = {name: self.provenance["options"][name] for name in _RULES}
        return Solver(_Scores(self._by_mask()), self.players, progress=False, **rules)

    @property
    def game(self) -> Subgame:
        return subgame_of(self.solver, None)

    def rewards(self) -> Rewards:
        """Worked out anew."""
        if self.rounds is not None:
            return self._estimate(self.rounds)
        rewards, game = self.solver.rewards(), self.game
        if not isinstance(self.resamples, dict):
            return rewards
        rows = game.members.everyone
        table = packing.unpacked(self.resamples["packed"], rows, self.resamples["each"])
        merits = np.vstack([np.zeros_like(table[0]), float(game.rules.scale.turned(1)) * table])
        measured = np.array([0, *game.solved().measured_values[1:]], float)
        row_of = {mask: mask for mask in range(rows + 1)}
        cases = self.resamples["cases"]
        return ResampledGame(game.members, game.rules, row_of, measured, merits, cases).added_to(
            rewards
        )

    def _estimate(self, rounds: list[int]) -> Rewards:
        """The same search once more, which takes the page's batches where it could stray."""
        members, rules, scores = self.game.members, self.game.rules, self._by_mask()
        order = list(scores)
        batches = {start: order[start:end] for start, end in pairwise([*rounds, len(order)])}
        choice = choose_planner(len(members), rules, _limits(self.provenance))
        planner = choice(len(members), rules, {})
        search = Search(
            planner, len(order), recall=lambda known, own: batches.get(len(known)) or own
        )
        while batch := search.ask():
            if not scores.keys() >= set(batch):
                break
            search.tell(rules.scale.turned(scores[mask]) for mask in batch)
        course = (
            list(planner.known),
            _before(len(order), search.rounds),
            planner.depends_on_processor,
        )
        if course != (order, rounds, bool(self.processor)):
            raise ValueError("its scores are not those that the estimate asks for")
        alone = dict(
            zip(members.labels, map(scores.__getitem__, single_bits(members.everyone)), strict=True)
        )
        return rewards_from(planner.answer(), members, rules, alone)

    def _by_mask(self) -> Known:
        refuse_above(len(self.players), MOST_PLAYERS_IN_FILE, "players")
        everyone = (1 << len(self.players)) - 1
        masks: Iterable[int] = range(1, everyone + 1)
        if self.coalitions is not None:
            masks = (int(mask, 16) for mask in self.coalitions)
        scores = dict(zip(masks, map(as_number, self.scores), strict=True))
        if len(scores) < len(self.scores) or min(scores) < 1 or max(scores) > everyone:
            raise ValueError("a coalition is listed twice, or is none of these players'")
        if list(Roster(self.players).labels) != self.players:
            raise ValueError("its players are out of order")
        return scores


class _Scores:
    """A table, as far as a solver is concerned."""

    def __init__(self, by_mask: Known) -> None:
        self._by_mask = by_mask

    def __call__(self, coalition: frozenset[Label]) -> Number:
        raise KeyError(coalition)  # a solver takes the rows as a whole, and asks for no other

    def __lazyrecip_rows__(self, roster: Roster) -> Known:
        return self._by_mask


def _before(end: int, rounds: list[int]) -> list[int]:
    return [start for start in rounds if start < end]


def _limits(provenance: Provenance) -> Limits:
    return Limits(provenance["options"]["budget"], provenance["options"]["precision"])


def _resamples_of(game: Subgame) -> dict[str, Any] | Literal["too large"]:
    resampled = game.resampled()
    assert isinstance(resampled, ResampledGame)
    table = resampled.resamples[1:]
    if (packed := packing.packed(table, float(game.rules.scale.turned(1)))) is None:
        return "too large"
    return {"cases": resampled.cases, "each": table.shape[1], "packed": packed}
