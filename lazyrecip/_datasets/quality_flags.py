"""Reads numbers that are followed by a quality flag or a footnote's mark, such as 12.3 E."""

import re

from lazyrecip._datasets import quantities
from lazyrecip._datasets.choices import RoutineRemark, column_option
from lazyrecip._datasets.pooled_rows import ColumnCells, quoted
from lazyrecip._tables.numerals import NEARLY_ALL

_SYMBOLS = re.compile(r"[*†‡§]{1,3}")
_FLAGGED = re.compile(
    rf"(?P<number>.{{0,40}}?[\d%])(?P<space>\s*)"
    rf"(?P<flag>{_SYMBOLS.pattern}|[A-Za-z]{{1,3}}|\(\w{{1,2}}\)|\[\w{{1,2}}\]|[¹²³⁴-⁹ᵃ-ᶿ]⁾?)"
)
_MULTIPLIERS = {"k", "m", "bn", "mn", "mio"}
_MAX_FLAGS = 10


def without_flags(cells: ColumnCells, remarks: list[str]) -> ColumnCells:
    """Drop every flag."""
    return _without(cells, _flagged(cells), remarks)


def without_symbols(cells: ColumnCells, any_unit: bool, remarks: list[str]) -> ColumnCells:
    """Drop flags such as * from measurements, and refuse letters, which may change a number."""
    found = _flagged(cells)
    flags = {match["flag"] for match in found.values()}
    if not found or len(flags) > _MAX_FLAGS or {flag.lower() for flag in flags} <= _MULTIPLIERS:
        return cells
    bare = _without(cells, found, [])
    amounts = quantities.quantities_in(bare, any_unit=False)
    are_amounts = sum(map(bare.counts.__getitem__, amounts)) >= NEARLY_ALL * sum(
        bare.counts.values()
    )
    if not are_amounts or not quantities.are_measurements(amounts):
        return cells
    if all(map(_SYMBOLS.fullmatch, flags)):
        return _without(cells, found, remarks)
    is_attached = any(match["flag"].isalpha() and not match["space"] for match in found.values())
    if not quantities.have_decimals(amounts) and (is_attached or len(found) == len(cells.counts)):
        return cells  # seats and house numbers
    with_units = quantities.quantities_in(cells, any_unit)
    if found.keys() <= with_units.keys() and not quantities.clashing_units(with_units):
        return cells  # One flag is dropped like a unit.
    is_meant = cells.among(found)
    raise cells.error(
        is_meant,
        f"{cells.quoted(is_meant)}, with what may be a quality flag: {quoted(sorted(flags), 5)}. "
        f"{column_option('--kind', cells.column, 'flagged')} reads the numbers without them, "
        "which is wrong if one changes a number's sign or scale. "
        f"{column_option('--categorical', cells.column)} reads the column as labels.",
    )


def _flagged(cells: ColumnCells) -> dict[str, re.Match[str]]:
    """Return the texts that are a number and a flag. A known unit is no flag."""
    matches = (_FLAGGED.fullmatch(text) for text in cells.counts if text[-1] not in "0123456789")
    return {
        match[0]: match
        for match in matches
        if match and quantities.is_amount(match["number"]) and not quantities.is_amount(match[0])
    }


def _without(
    cells: ColumnCells, found: dict[str, re.Match[str]], remarks: list[str]
) -> ColumnCells:
    if flags := sorted({match["flag"] for match in found.values()}):
        remarks.append(RoutineRemark(f"read without the flags {quoted(flags, 8)}"))
    return cells.respelled({text: match["number"] for text, match in found.items()})
