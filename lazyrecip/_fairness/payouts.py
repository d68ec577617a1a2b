"""Tabulates what a mechanism pays every player in every subset, which is the paper's matrix M."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lazyrecip._fairness.findings import Witness
from lazyrecip._game.bits import select
from lazyrecip._game.numbers import ROUNDING, Array, Number, as_number
from lazyrecip._game.players import Label
from lazyrecip._solver import Members, Solver, subgame_of
from lazyrecip._solver.arguments import check_tolerance, finite_number
from lazyrecip._support.errors import TooLargeError
from lazyrecip._support.text import (
    NumberFormatter,
    format_coalition,
    format_number,
    pluralize,
    printable,
)

MAX_AUDITED_MEMBERS = 16

Mechanism = Callable[[Solver, frozenset[Label]], Mapping[Label, Any]]


class Payouts:
    """Holds a mechanism's rewards and the game's values, as utilities.

    For n members, `paid` has the shape (2ⁿ, n), and `values` the shape (2ⁿ,). A coalition is a
    bitmask, and a player is the position of its bit.
    """

    def __init__(
        self,
        solver: Solver,
        coalition: Members,
        mechanism: Mechanism | None,
        tolerance: float | None,
        formatter: NumberFormatter = format_number,
    ) -> None:
        self.formatter = formatter
        if tolerance is not None:
            check_tolerance(tolerance)
        if not (mechanism is None or callable(mechanism)):
            raise TypeError(f"mechanism must be a function (solver, coalition), not {mechanism!r}.")
        subgame = subgame_of(solver, coalition)
        refuse_oversized(len(subgame.members))
        self.game = game = subgame.solved_for("the audit")
        self.scale = game.rules.scale
        self.raised = subgame.raised_by_floor()
        self.players = range(len(game.members))
        self.masks = np.arange(len(game.effective_values))
        self.names_outsiders = mechanism is None
        """Whether the mechanism ever pays an outsider. One that it omits gets its own value."""
        rows = [self._row(solver, mechanism, mask) for mask in range(len(game.effective_values))]
        kinds = set(map(type, game.effective_values)).union(*(map(type, row) for row in rows))
        dtype = float if float in kinds else object
        self.values: Array = np.array(game.effective_values, dtype)
        self.paid: Array = np.array(rows, dtype)
        noise = ROUNDING * float(np.abs(self.values).max()) if dtype is float else 0
        self.tolerance: Any = noise if tolerance is None else tolerance
        # A reward sums up to 2n values, so a premise must hold that much more closely.
        self.slack: Any = min(noise, self.tolerance) / (2 * len(self.players) + 1) or 0

    def containing(self, *players: int) -> Array:
        """Return the coalitions that have all these players."""
        bits = sum(1 << player for player in players)
        return np.flatnonzero(self.masks & bits == bits)

    def lacking(self, *players: int) -> Array:
        """Return the coalitions that have none of these players."""
        return np.flatnonzero(self.masks & sum(1 << player for player in players) == 0)

    def name(self, player: int) -> str:
        """Format a player for a message."""
        return printable(self.game.members.labels[player])

    def among(self, mask: int) -> str:
        """Format a coalition for a message."""
        return format_coalition(self.game.members.coalition(int(mask)))

    def pay(self, mask: int, player: int) -> str:
        """Format a player's reward in a coalition, in the user's units."""
        return self.formatter(self.scale.flip_if_loss(as_number(self.paid[mask, player])))

    def value(self, mask: int) -> str:
        """Format a coalition's value, in the user's units."""
        return self.formatter(self.scale.flip_if_loss(self.game.effective_values[mask]))

    def witness(self, mask: int, players: list[int], text: str) -> Witness:
        """Return a failing case in the user's labels."""
        members = self.game.members
        return Witness(
            members.coalition(int(mask)), tuple(members.labels[i] for i in players), text
        )

    def _row(self, solver: Solver, mechanism: Mechanism | None, mask: int) -> list[Number]:
        game, inside = self.game, list(select(self.players, mask))
        row = [game.effective_values[1 << player] for player in self.players]
        if mechanism is None:
            for player, reward in zip(inside, game.rewards(mask), strict=True):
                row[player] = reward
        elif mask:
            given = mechanism(solver, game.members.coalition(mask))
            where = f"The mechanism's reward in {self.among(mask)}"
            if not isinstance(given, Mapping):
                raise TypeError(f"{where} must be a mapping from player to number: {given!r}.")
            for player, label in enumerate(game.members.labels):
                if label in given:
                    reward = finite_number(f"{where} for {label!r}", given[label])
                    row[player] = self.scale.flip_if_loss(reward)
                    self.names_outsiders |= player not in inside
                elif player in inside:
                    raise ValueError(f"{where} is missing for the member {label!r}.")
        return row


def refuse_oversized(members: int) -> None:
    """Raise if there are too many members for an audit."""
    if members > MAX_AUDITED_MEMBERS:
        raise TooLargeError(
            f"An audit of {members} members checks {pluralize(2**members - 1, 'coalition')}; the "
            f"limit is {MAX_AUDITED_MEMBERS} members. Audit a smaller coalition."
        )
