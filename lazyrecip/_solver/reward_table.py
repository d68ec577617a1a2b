"""The table of rewards in every subset, which `Solver.table` returns."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

from lazyrecip._game.bits import single_bits
from lazyrecip._game.numbers import Number
from lazyrecip._game.players import Label
from lazyrecip._game.solved import SolvedGame
from lazyrecip._solver.results import Rewards
from lazyrecip._support.frames import frame_of
from lazyrecip._support.text import (
    Rows,
    format_coalition,
    html_table,
    number_column,
    printable,
    text_table,
)

if TYPE_CHECKING:
    import pandas as pd

_MAX_ROWS_SHOWN = 64
_ROWS_AT_EACH_END = 16


class RewardTable(Mapping[frozenset[Label], Rewards]):
    """Maps each subset of a coalition to its `Rewards`, which are made on access."""

    def __init__(self, game: SolvedGame, rewards_of: Callable[[int], Rewards]) -> None:
        self._game = game
        self._members = game.members
        self._rewards_of = rewards_of

    def __getitem__(self, coalition: frozenset[Label]) -> Rewards:
        try:
            mask = self._members.mask(coalition)
        except (TypeError, ValueError) as error:
            raise KeyError(f"{coalition!r}: {error}") from None
        return self._rewards_of(mask)

    def __iter__(self) -> Iterator[frozenset[Label]]:
        return map(self._members.coalition, self._masks())

    def __len__(self) -> int:
        return self._members.everyone + 1

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas frame with a row for each subset, such as "{Berlin, Kiel}".

        Each player has a column, which holds its own value where it is no member.
        """
        masks = self._masks()
        rows = list(map(self._row, masks))
        columns = {player: [row[player] for row in rows] for player in self._members.as_given}
        names = (format_coalition(self._members.coalition(mask)) for mask in masks)
        return frame_of(columns, self._game.rules.scale.metric, coalition=names)

    def __repr__(self) -> str:
        rows, notes = self._shown()
        return "\n".join([text_table(rows), *notes])

    def _repr_html_(self) -> str:
        return html_table(*self._shown())

    def _masks(self) -> list[int]:
        return sorted(range(len(self)), key=int.bit_count)

    def _row(self, mask: int) -> dict[Label, Number]:
        """Return one subset's rewards directly, as its `Rewards` would solve every resample."""
        game, bits = self._game, self._members.bits
        utilities = dict(zip(single_bits(mask), game.rewards(mask), strict=True))
        own, flip_if_loss = game.measured_values, game.rules.scale.flip_if_loss
        return {
            p: flip_if_loss(utilities.get(bits[p], own[bits[p]])) for p in self._members.as_given
        }

    def _shown(self) -> tuple[Rows, list[str]]:
        members, masks = self._members, self._masks()[1:]
        name = printable(self._game.rules.scale.label)
        notes = [f"Each row has the players' {name} if that coalition forms. * marks an outsider."]
        if is_cut := len(masks) > _MAX_ROWS_SHOWN:
            masks = masks[:_ROWS_AT_EACH_END] + masks[-_ROWS_AT_EACH_END:]
            notes.append(f"to_frame() gives all {len(self):,} rows.")
        cells = iter(number_column([x for mask in masks for x in self._row(mask).values()]))
        rows = [
            [format_coalition(members.coalition(mask))]
            + [next(cells) + (" " if members.bits[p] & mask else "*") for p in members.as_given]
            for mask in masks
        ]
        if is_cut:
            rows.insert(_ROWS_AT_EACH_END, ["…", *[""] * len(members)])
        return [["coalition", *(f"{player} " for player in members.as_given)], *rows], notes
