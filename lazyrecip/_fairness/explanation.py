"""Explains the rewards, by what each member gains from each other one."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from lazyrecip._game.bits import single_bits, without_one
from lazyrecip._game.numbers import Number, zero_rounding_errors
from lazyrecip._game.players import Label
from lazyrecip._game.rules import Assumption
from lazyrecip._game.scale import Scale
from lazyrecip._solver import Members, Solver, subgame_of
from lazyrecip._support.frames import frame_of
from lazyrecip._support.text import Rows, html_table, number_column, printable, text_table

if TYPE_CHECKING:
    import pandas as pd

Matrix = dict[Label, dict[Label, Number]]


@dataclass(frozen=True, repr=False)
class Explanation:
    """Holds what each member gains from each other one, and would get if one left."""

    rewards: dict[Label, Number]
    """Each member's exact reward."""
    gains: Matrix
    """How much better off i is because j is a member, as `gains[i][j]`. It equals `gains[j][i]`."""
    without: Matrix
    """What i would get if j left, as `without[j][i]`."""
    assumed: Assumption | None
    """What had to be true of the game for these numbers to hold."""
    scale: Scale = Scale()  # noqa: RUF009 (it is frozen, and older pickles look here)

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas frame with a row for each `player` and each `other` member.

        It has the player's `reward`, what it would get `without` the other, and its `gain`.
        """
        pairs = [(i, j) for i in self.gains for j in self.gains if i != j]
        columns = {
            "reward": [self.rewards[i] for i, _ in pairs],
            "without": [self.without[j][i] for i, j in pairs],
            "gain": [self.gains[i][j] for i, j in pairs],
        }
        players, others = [i for i, _ in pairs], [j for _, j in pairs]
        return frame_of(columns, self.scale.metric, player=players, other=others)

    def __repr__(self) -> str:
        return "\n\n".join(f"{title}\n{text_table(rows)}" for title, rows in self._tables())

    def _repr_html_(self) -> str:
        return "".join(html_table(rows, title=title) for title, rows in self._tables())

    def _tables(self) -> list[tuple[str, Rows]]:
        premise = f", if the game is {self.assumed}" if self.assumed else ""
        unit = "" if self.scale.name == "value" else f" in {printable(self.scale.label)}"
        saved = (
            f", as a fall in {printable(self.scale.name)}," if self.scale.lower_is_better else unit
        )
        left = {i: {j: self.without[j][i] for j in self.gains[i]} for i in self.gains}
        return [
            (f"What the row's player gains{saved} from the column's{premise}:", _rows(self.gains)),
            (f"What the row's player would get{unit} if the column's left{premise}:", _rows(left)),
        ]


def explain(solver: Solver, coalition: Members = None) -> Explanation:
    """Compute what each member gains from each other one, and what each would get if one left.

    Args:
        solver: The game.
        coalition: The members. None is everyone.

    Returns:
        Exact `rewards`; `gains[i][j]`, which equals `gains[j][i]`; `without[j][i]`, what i gets if
        j leaves; and what was `assumed`. It prints as two tables, and has `to_frame()`.

    Raises:
        ValueError: A player is unknown.
        TooLargeError: There are more than 22 members, or 25 for a vectorized function.
        LazyRecipError: A value cannot be had or breaks an assumption, as in `Solver.rewards`.

    Examples:
        >>> from lazyrecip import Solver, explain
        >>> explain(Solver(sum, [1, 2, 3])).gains[2]
        {1: 1, 3: 2}
    """
    game = subgame_of(solver, coalition)
    members, bits, everyone = game.members.as_given, game.members.bits, game.members.everyone
    cases = [
        (bit, coalition)
        for coalition in (everyone, *without_one(everyone))
        for bit in single_bits(coalition)
    ]
    scale = game.rules.scale
    game.warn_of_work("the explanation", may_prune=True)
    reward = dict(zip(cases, scale.flip_all_if_loss(game.exact_rewards(cases)), strict=True))
    rewards = {i: reward[bits[i], everyone] for i in members}
    without = {
        j: {i: reward[bits[i], everyone ^ bits[j]] for i in members if i != j} for j in members
    }
    gains: Matrix = {i: {} for i in members}
    for position, i in enumerate(members):
        others = members[:position]
        found = (scale.gain(rewards[i], without[j][i]) for j in others)
        for j, gain in zip(others, zero_rounding_errors(found, reward.values()), strict=True):
            gains[i][j] = gains[j][i] = gain  # one number, so that rounding cannot part the two
    return Explanation(rewards, gains, without, game.rules.assume, scale)


def _rows(matrix: Matrix) -> Rows:
    cells = iter(number_column([matrix[i][j] for i in matrix for j in matrix if i != j]))
    body = [[str(i), *("-" if i == j else next(cells) for j in matrix)] for i in matrix]
    return [["", *map(str, matrix)], *body]
