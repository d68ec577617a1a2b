"""Finds who would get more in a smaller coalition, and whether its other members would too."""

from typing import Any

import numpy as np

from lazyrecip._game.bits import select, sizes, split_by_player
from lazyrecip._game.numbers import rounding_tolerance
from lazyrecip._game.solved import SolvedGame


class SmallerCoalitions:
    """Compares each member's reward with its rewards in all smaller coalitions.

    A player is given by the position of its bit, and a coalition by its bitmask.
    """

    def __init__(self, game: SolvedGame) -> None:
        self._game = game
        self._rounding = rounding_tolerance(game.effective_values)
        self._paid = game.rewards(game.members.everyone)
        potentials, size_of = game.potentials(), sizes(len(game.members))
        masks, all_gain = np.arange(len(potentials)), size_of > 0
        self._favourites = []
        for player in range(len(game.members)):
            without, joined = split_by_player(potentials, player)
            rewards = joined - without
            split_by_player(all_gain, player)[1][...] &= (
                rewards > self._paid[player] + self._rounding
            )
            best = split_by_player(masks, player)[1][rewards >= rewards.max() - self._rounding]
            is_content = best[-1] == game.members.everyone
            self._favourites.append(0 if is_content else int(best[size_of[best].argmin()]))
        leavers = masks[all_gain]
        self.breakaway = int(leavers[size_of[leavers].argmin()]) if len(leavers) else 0
        """The smallest coalition in which every member gets more, or 0 if there is none."""

    def favourite_of(self, player: int) -> dict[str, Any] | None:
        """Describe the coalition in which a player gets most, or return None if that is everyone.

        `unwilling` is the member who gains least by moving there, unless all of them gain.
        """
        game, group = self._game, self._favourites[player]
        if not group:
            return None
        labels, flip_if_loss = game.members.labels, game.rules.scale.flip_if_loss
        there = dict(zip(select(range(len(labels)), group), game.rewards(group), strict=True))
        other = min(there, key=lambda member: there[member] - self._paid[member])
        is_kept = there[other] <= self._paid[other] + self._rounding
        return {
            "members": list(select(labels, group)),
            "others": list(select(labels, game.members.everyone ^ group)),
            "reward": flip_if_loss(there[player]),
            "unwilling": {"name": labels[other], "there": flip_if_loss(there[other])}
            if is_kept
            else None,
        }
