"""Reads bare vectors, which list values in a fixed order and leave the coalitions implied."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice, pairwise

from lazyrecip._game.numbers import Number
from lazyrecip._support.errors import TableError
from lazyrecip._support.metric_names import suggests_loss
from lazyrecip._support.option_names import option
from lazyrecip._tables.grid import Grid
from lazyrecip._tables.numerals import is_blank, is_number
from lazyrecip._tables.packed import packed
from lazyrecip._tables.spelling import Coalitions
from lazyrecip._tables.value_table import ValueTable


def as_vector(grid: Grid, order: str | None) -> Grid | None:
    """Return the values as one column if the file holds only numbers below its titles, or None."""
    start = next((k for k, row in enumerate(grid.top) if _is_all_numbers(row)), None)
    if start is None or any(sum(map(bool, row)) > 1 for row in grid.top[max(start - 1, 0) : start]):
        return None
    lines, separator = grid.lines[start:], grid.separator

    def rows() -> Iterator[list[str]]:
        return islice(grid.rows, start, None)

    if len(lines) == 1:
        cells = row if len(row := grid.top[start]) > 1 else row[0].split()
        return Grid.of(((lines[0], [cell]) for cell in cells), separator, grid.unit)
    if all(sum(map(bool, row)) == 1 for row in rows()):
        column = packed(row[-1] for row in rows())
    elif separator == "," and all(is_number(",".join(row)) for row in rows()):
        column, separator = packed(map(",".join, rows())), ";"  # those were decimal commas
    else:
        return None
    if order is None and not all(is_number(cell) or is_blank(cell) for cell in column):
        return None
    _refuse_gaps(lines, grid.unit)
    return Grid.of(zip(lines, ([cell] for cell in column), strict=True), separator, grid.unit)


def loss_in_title(grid: Grid, vector: Grid) -> str | None:
    """Return a title that sounds like a loss, for the metric. Other titles may be any text."""
    titles = grid.rows[: grid.lines.index(vector.lines[0])]
    return next((cell for row in reversed(titles) for cell in row if suggests_loss(cell)), None)


def from_vector(
    name: str, values: list[Number | None], order: str | None, metric: str | None = None
) -> ValueTable:
    """Build a table from 2ⁿ − 1 values, or 2ⁿ with the empty coalition's first.

    The players are numbered from 1.
    """
    players = (len(values) + 1).bit_length() - 1
    if not _is_whole_game(len(values)):
        raise TableError(
            f"it holds {len(values):,} values and no coalitions, but a bare vector for n players "
            "has 2^n - 1 or 2^n. Add a coalition column, or name the separator with "
            f"{option('separator')}."
        )
    if order not in ("size", "bitmask") and (order is not None or players > 2):
        raise TableError(
            f"it is a bare vector for {players} players, whose order differs between tools. Use "
            f"{option('order', 'size')} for 1, 2, 3, 1+2, … (as in R's CoopGame), or "
            f"{option('order', 'bitmask')} for 1, 2, 1+2, 3, …"
        )
    masks = list(range(2**players))
    if order == "size":
        bits = [1 << position for position in range(players)]
        masks = [sum(each) for size in range(players + 1) for each in combinations(bits, size)]
    coalitions = Coalitions(list(range(1, players + 1)), masks[-len(values) :])
    return ValueTable(name, coalitions, values, lambda row: f"value {row + 1}", metric=metric)


def _is_all_numbers(row: list[str]) -> bool:
    is_spaced_list = len(row) == 1 and all(map(is_number, row[0].split()))
    return is_spaced_list or all(map(is_number, filter(None, row)))


def _is_whole_game(values: int) -> bool:
    return values > 0 and 1 in (values.bit_count(), (values + 1).bit_count())


def _refuse_gaps(lines: Sequence[int], unit: str) -> None:
    """Raise if blank lines may be missing values, since skipping them would shift the rest."""
    is_evenly_spaced = len({b - a for a, b in pairwise(lines)}) == 1
    if not is_evenly_spaced and _is_whole_game(lines[-1] - lines[0] + 1):
        blank = next(a + 1 for a, b in pairwise(lines) if b > a + 1)
        raise TableError(
            f"{unit} {blank} is blank. Write NA there if a value is missing, or remove the {unit}."
        )
