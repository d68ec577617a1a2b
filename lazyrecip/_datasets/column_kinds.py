"""Decides what a column holds, from its cells in all files together."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import filterfalse, takewhile
from operator import itemgetter
from typing import Self

import numpy as np

from lazyrecip._datasets import dates, labels, missing_markers, quality_flags, quantities, sentinels
from lazyrecip._datasets.choices import LABEL_KINDS, ColumnOptions, column_option
from lazyrecip._datasets.pooled_rows import ColumnCells, quoted
from lazyrecip._game.numbers import Array
from lazyrecip._support.errors import TableError
from lazyrecip._tables.numerals import NEARLY_ALL, is_number


@dataclass(frozen=True)
class ParsedColumn:
    """Holds a column's kind, its values, and the remarks on how it was read."""

    kind: str
    values: Array
    """A number or NaN for each row, or else a text or "". It is empty if the column is left out."""
    remarks: list[str]

    @classmethod
    def left_out(cls, kind: str, *remarks: str) -> Self:
        """Return a column that the model does not get."""
        return cls(kind, np.array([]), list(remarks))

    @property
    def is_used(self) -> bool:
        """Tell whether the model gets the column."""
        return len(self.values) > 0

    @cached_property
    def is_missing(self) -> Array:
        """Return whether each row lacks a value."""
        are_texts = self.values.dtype == object
        return np.asarray(self.values == "" if are_texts else np.isnan(self.values))


def read_column(
    cells: ColumnCells, choices: ColumnOptions, is_target: bool = False
) -> ParsedColumn:
    """Read a column as dates, numbers or labels, whichever first fits all its cells."""
    ignore = column_option("--ignore", cells.column)
    cells.refuse_uncalculated("" if is_target else f"{ignore} leaves the column out.")
    reading = None if choices.kind in (*LABEL_KINDS, "text") else _as_numbers(cells, choices)
    reading = reading or _as_labels(cells, choices, is_target)
    for sheet in cells.rows.sheets:
        position = sheet.position_of(cells.column)
        if position in sheet.body.zero_formula_columns:
            reading.remarks.append(
                f"every formula in {sheet.name} gives 0 (recalculate it if a script wrote it)"
            )
        if not is_target and any(position in each for each in sheet.body.hidden_columns):
            reading.remarks.append(f"learnt from, though {sheet.name} hides it ({ignore})")
    return reading


def remarks_on(readings: Mapping[str, ParsedColumn]) -> Iterator[str]:
    """Yield one sentence for all columns that have the same remark, routine or not."""
    columns = defaultdict(list)
    for name, reading in readings.items():
        for remark in reading.remarks:
            columns[remark].append(name)
    for remark, names in columns.items():
        yield type(remark)(f"{quoted(names, 20)}: {remark}.")


def _as_numbers(written: ColumnCells, choices: ColumnOptions) -> ParsedColumn | None:
    """Read numbers or dates. Return None for labels, and raise if only a few cells do not fit."""
    remarks: list[str] = []
    cells, kind = missing_markers.blank_all_markers(written, choices, remarks), choices.kind
    if kind == "flagged":
        cells, kind = quality_flags.without_flags(cells, remarks), "number"
    if not cells.counts and not kind:
        return None
    if labels.as_booleans(cells.counts) and not all(map(is_number, cells.counts)):
        cells = labels.unify_spellings(cells, remarks)
    if kind != "number":
        moments = dict(takewhile(itemgetter(1), dates.parse_dates(cells, choices)))
        if len(moments) == len(cells.counts):
            return ParsedColumn("date", dates.read_dates(cells, moments, choices, remarks), remarks)
    found: dict[str, quantities.Quantity] = {}
    if kind in (None, "number"):
        cells = quality_flags.without_symbols(cells, bool(kind), remarks)
        found = quantities.quantities_in(cells, any_unit=bool(kind))
    if len(found) == len(cells.counts):
        if not kind and not quantities.are_measurements(found) and quantities.clashing_units(found):
            return None  # such as 1 week, 2 months and 1 year
        numbers = quantities.read_quantities(cells, found, choices, remarks)
        numbers = sentinels.without_sentinels(cells.column, numbers, choices, remarks)
        return ParsedColumn("number", numbers, remarks)
    if kind != "number":
        dated = [text for text, moment in dates.parse_dates(cells, choices) if moment]
        dated = dated if kind else list(filterfalse(dates.is_time, dated))  # 6:10 may be a range
        if kind or (len(dated) > max(3, len(cells.counts) / 3) and len(dated) >= len(found)):
            raise _misfit_error(cells, dated, "date")
    if kind or _are_mostly_numbers(cells, found):
        raise _misfit_error(cells, found, "number")
    return None


def _as_labels(cells: ColumnCells, choices: ColumnOptions, is_target: bool) -> ParsedColumn:
    remarks: list[str] = []
    cells = missing_markers.blank_sure_markers(cells, choices, remarks, is_target)
    if choices.kind not in ("verbatim", "text"):
        cells = labels.unify_spellings(cells, remarks, caseless=choices.kind == "caseless")
    words = [text for text in cells.counts if not is_number(text)]
    if not choices.kind and words and len(cells.counts) - len(words) >= max(2, len(words)):
        remarks.append(f"read as categories, since it has {quoted(words)} beside numbers")
    kind = "text" if choices.kind == "text" else "category"
    return ParsedColumn(kind, cells.each(cells.texts), remarks)


def _are_mostly_numbers(cells: ColumnCells, found: Mapping[str, quantities.Quantity]) -> bool:
    """Tell whether the other cells are typos or markers, and not labels such as 5+ or codes."""
    if not found:
        return False
    for counts in (cells.counts, cells.where(~cells.rows.is_test).counts):
        bare = sum(count for text, count in counts.items() if is_number(text))
        if bare and bare >= NEARLY_ALL * sum(counts.values()):
            return True
    strays = [text for text in cells.counts if text not in found]
    if quantities.are_measurements(found):
        most = 2 * len(found) if quantities.have_decimals(found) else quantities.MAX_LEVELS
        return len(strays) <= most
    are_words = len(strays) < 3 and not any(map(str.isdigit, "".join(strays)))
    are_rarer = sum(map(cells.counts.__getitem__, strays)) < sum(cells.counts.values()) / 2
    return len(found) > 3 and are_words and are_rarer


def _misfit_error(cells: ColumnCells, fitting: Collection[str], kind: str) -> TableError:
    name, strays = cells.column, cells.among(cells.counts.keys() - fitting)
    among = f"among {kind}s such as {quoted(fitting, 2)}" if fitting else f"where a {kind} belongs"
    layout = f"{column_option('--kind', name, '%d%m%Y')} gives a format, " * (kind == "date")
    are_first = not cells.rows.position[strays].any()
    units = (
        "If that is a row of units below the header, remove it. Or correct"
        if are_first
        else "Correct"
    )
    return cells.error(
        strays,
        f"{cells.quoted(strays)} {among}. {units} that, or settle it: "
        f"{column_option('--na', name, cells.text(int(strays.argmax()))[:80])} reads it as "
        f"missing, {layout}{column_option('--categorical', name)} reads the column as labels, "
        f"and {column_option('--ignore', name)} leaves it out.",
    )
