"""Defines the result of `changes`, and prints it."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from lazyrecip._game.numbers import Number, Range, as_plain
from lazyrecip._game.players import Label
from lazyrecip._game.rules import Assumption
from lazyrecip._support.frames import frame_of
from lazyrecip._support.option_names import for_reader
from lazyrecip._support.text import (
    Rows,
    first_few,
    html_table,
    join_with_and,
    number_column,
    printable,
    text_table,
)

if TYPE_CHECKING:
    import pandas as pd

PARTS = ("leavers", "data", "joiners")
DIFFERENCES = ("total", *PARTS)
COLUMNS = ("before", "after", *DIFFERENCES)

_MAX_NAMES = 12


@dataclass(frozen=True)
class Change:
    """The change in one owner's reward. Only an owner who stayed has a `total` and its parts."""

    before: Number | None
    """The earlier reward, or None if the owner has joined since."""
    after: Number | None
    """The later reward, or None if the owner has left."""
    total: Number | None = None
    """`after` minus `before`. The three parts below add up to it."""
    leavers: Number | None = None
    """The part due to owners who left: the old reward among those who stayed, minus `before`."""
    data: Number | None = None
    """The part due to new data: the new reward among those who stayed, minus the old one."""
    joiners: Number | None = None
    """The part due to owners who joined: `after` minus the new reward among those who stayed."""
    ranges: Mapping[str, Range] = field(default_factory=dict)
    """The range of the total and of each part, by name, where there is one. It is the range of the
    estimate if there is an estimate, and otherwise the 95% range for luck in the test data.
    """
    unclear: tuple[str, ...] = ()
    """The names of the total and the parts that cannot be told from zero."""


@dataclass(frozen=True, eq=False, repr=False)
class Changes(Mapping[Label, Change]):
    """A read-only mapping from each owner of either payout to its `Change`."""

    _changes: dict[Label, Change]
    estimated: tuple[str, ...]
    """The columns that are estimates."""
    changed: tuple[str, ...]
    """What is known to have changed for all coalitions, such as "test rows" or "model"."""
    new_rows: tuple[Label, ...] | None
    """The owners who stayed and whose training data has changed, or None if that is not recorded.
    """
    metric: str | None
    """The name of the score, if it has one."""
    lower_is_better: bool
    """Whether the rewards are losses, so that a fall is good."""
    assumed: Assumption | None
    """What had to be true of the games for these numbers to hold."""

    def __getitem__(self, player: Label) -> Change:
        return self._changes[player]

    def __iter__(self) -> Iterator[Label]:
        return iter(self._changes)

    def __len__(self) -> int:
        return len(self._changes)

    @property
    def stayed(self) -> tuple[Label, ...]:
        """The owners who are members of both payouts."""
        return tuple(player for player, change in self.items() if change.total is not None)

    @property
    def left(self) -> tuple[Label, ...]:
        """The owners who are members of the earlier payout only."""
        return tuple(player for player, change in self.items() if change.after is None)

    @property
    def joined(self) -> tuple[Label, ...]:
        """The owners who are members of the later payout only."""
        return tuple(player for player, change in self.items() if change.before is None)

    @property
    def unknown(self) -> tuple[str, ...]:
        """The parts that the known values do not give, and that are None for everyone."""
        return tuple(part for part in PARTS if getattr(self[self.stayed[0]], part) is None)

    @property
    def status(self) -> Literal["exact", "estimate"]:
        """ "exact", or "estimate" if any column is estimated or unknown."""
        return "estimate" if self.estimated or self.unknown else "exact"

    @property
    def notes(self) -> tuple[str, ...]:
        """The sentences on what the numbers include, and on how sure they are."""
        return (*_notes_on_causes(self), *_notes_on_certainty(self))

    def to_json(self) -> str:
        """Return a JSON object with every attribute, and each owner's change under `changes`."""
        names = ["status", "estimated", "unknown", "assumed", "metric", "lower_is_better"]
        names += ["stayed", "left", "joined", "changed", "new_rows", "notes"]
        changes = {player: asdict(change) for player, change in self.items()}
        fields = {"changes": changes} | {name: getattr(self, name) for name in names}
        return json.dumps(fields, default=as_plain)

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas frame with a row for each owner."""
        return frame_of(columns_of(self), self.metric, player=self)

    def __repr__(self) -> str:
        return "\n".join([text_table(_rows(self)), *_legend(self), *self.notes])

    def _repr_html_(self) -> str:
        return html_table(_rows(self), [*_legend(self), *self.notes])


def columns_of(changes: Changes) -> dict[str, list[Any]]:
    """Return the columns of a frame or a file, with None where there is no number."""
    columns = {name: [getattr(change, name) for change in changes.values()] for name in COLUMNS}
    if changes.status == "estimate":
        columns["status"] = [changes.status] * len(changes)
    for part in DIFFERENCES:
        ranges = [change.ranges.get(part) for change in changes.values()]
        if any(ranges):
            columns[f"{part}_low"] = [ends and ends[0] for ends in ranges]
            columns[f"{part}_high"] = [ends and ends[1] for ends in ranges]
            columns[f"{part}_unclear"] = [part in change.unclear for change in changes.values()]
    return columns


def _notes_on_causes(changes: Changes) -> Iterator[str]:
    if changes.new_rows:
        yield f"The training data has changed for {_names(changes.new_rows)}."
    if changes.changed:
        what = join_with_and([f"the {name}" for name in changes.changed])
        yield (
            f"The payouts differ in {what}. The data part includes that, so it is not only the "
            "effect of new training data."
        )
    is_moved = any(changes[player].data != 0 for player in changes.stayed)
    if changes.new_rows is None and is_moved:
        yield (
            "It cannot be told whether the test rows, the model and the scorer are the same in all "
            "other ways. If not, the data part includes that."
        )
    elif is_moved and not (changes.new_rows or changes.changed or changes.status == "estimate"):
        yield (
            "Some scores differ although the data and the settings seem the same. A library's "
            "version or a random training can cause that, and the data part includes it."
        )


def _notes_on_certainty(changes: Changes) -> Iterator[str]:
    if changes.assumed:
        yield f"The numbers hold if the game is {changes.assumed}."
    if changes.estimated:
        yield f"ESTIMATE: the known values do not settle {join_with_and(changes.estimated)}."
    if changes.unknown:
        way_out = for_reader(
            "Ask each solver for those, and compare the solvers.",
            "Reports of exact rewards without --assume carry them.",
        )
        yield (
            f"Left out: {join_with_and(changes.unknown)}. They need each payout's rewards in the "
            f"coalition of those who stayed. {way_out}"
        )
    if any(change.unclear for change in changes.values()):
        why = "an estimate's range or " * bool(changes.estimated) + "luck in the test data"
        yield f"? marks a change that cannot be told from zero: it is within {why}."
    if without_luck := [
        part
        for part in DIFFERENCES
        if part in changes.estimated
        or any(getattr(each, part) and part not in each.ranges for each in changes.values())
    ]:
        yield (
            f"Luck in the test data is not known for {join_with_and(without_luck)}. That takes "
            "exact rewards from scores with resamples."
        )


def _legend(changes: Changes) -> Iterator[str]:
    left, joined = (_names(who) or "nobody" for who in (changes.left, changes.joined))
    yield (
        f"total is the sum of three parts: leavers ({left}), the data of those who stayed, and "
        f"joiners ({joined})."
    )
    if changes.lower_is_better:
        yield f"Lower {printable(changes.metric or 'loss')} is better, so a fall is a gain."


def _names(players: tuple[Label, ...]) -> str:
    return first_few(map(printable, players), _MAX_NAMES)


def _rows(changes: Changes) -> Rows:
    cells = {
        (player, name): float(number) if changes.estimated else number
        for player, change in changes.items()
        for name in COLUMNS
        if (number := getattr(change, name)) is not None
    }
    texts = dict(zip(cells, number_column(list(cells.values())), strict=True))
    has_marks = any(change.unclear for change in changes.values())

    def cell(player: Label, name: str) -> str:
        text = texts.get((player, name), "-")
        if (player, name) in texts:
            is_rise = name in DIFFERENCES and cells[player, name] > 0 and text.strip("0.")
            text = "~" * (name in changes.estimated) + "+" * bool(is_rise) + text
        mark = " ?" if name in changes[player].unclear else "  "
        return text + mark * (has_marks and name in DIFFERENCES)

    header = [name + "  " * (has_marks and name in DIFFERENCES) for name in COLUMNS]
    return [["player", *header], *([str(p), *(cell(p, n) for n in COLUMNS)] for p in changes)]
