"""Reads numbers as people and spreadsheets write them."""

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from lazyrecip._game.numbers import Number, as_number
from lazyrecip._support.errors import TableError
from lazyrecip._support.option_names import option, option_name
from lazyrecip._tables.grid import Grid, Place

NO_VALUE = frozenset(
    {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"}
)
NEARLY_ALL = 0.9

_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_WRAPPED = re.compile(r"(?:(?:np|numpy)\.(?:float|int)\d+|tensor|array)\((.*)\)|=\"(.*)\"|'(.*)")
_GROUP_GAP = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_NUMERAL = re.compile(
    r"(?P<sign>[+-]?)(?P<digits>(?=[.,]?\d)[\d.,]+)(?:[eE](?P<exponent>[+-]?\d{1,4}))?\s*(?P<percent>%?)",
    re.ASCII,
)
_FRACTION = re.compile(r"[+-]?\d+/0*[1-9]\d*", re.ASCII)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+") for mark in ".,"}
AS_ASCII = str.maketrans("０１２３４５６７８９．，％＋－−\xa0\u2009\u202f", "0123456789.,%+--   ")
_OTHER = {".": ",", ",": "."}


def is_blank(cell: str) -> bool:
    """Tell whether a cell is empty, or holds a usual marker for a missing value."""
    return cell.casefold() in NO_VALUE


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    return bool(_PLAIN.fullmatch(cell) or decimal_marks_of(cell))


def is_numeric(cells: Sequence[str], share: float) -> bool:
    """Tell whether at least this share of the cells that are not blank are numbers."""
    filled = Counter(cell for cell in cells if not is_blank(cell))
    numbers = sum(count for cell, count in filled.items() if is_number(cell))
    return bool(filled) and numbers >= share * filled.total()


def check_decimal(decimal: str | None) -> None:
    """Raise unless a decimal mark is a point, a comma or None."""
    if decimal not in (None, ".", ","):
        raise TableError(f"{option_name('decimal')} must be '.' or ',', not {decimal!r}.")


def read_numbers(grid: Grid, cells: Sequence[str], decimal: str | None) -> list[Number | None]:
    """Read a column, with None for a blank cell. Integers and fractions stay exact."""
    check_decimal(decimal)
    decimal = decimal or _decimal_mark(grid, cells)
    numbers: list[Number | None] = []
    for row, cell in enumerate(cells):
        try:
            numbers.append(None if is_blank(cell) else as_number(parsed(cell, decimal)))
        except (ValueError, OverflowError):
            raise TableError(
                f"{grid.place(row)} has {cell[:40]!r} where a finite number with the decimal mark "
                f"{decimal!r} belongs. Correct it, or leave the cell empty."
            ) from None
    _refuse_mixed_percentages(grid.place, cells, numbers)
    return numbers


def decimal_marks_of(cell: str) -> str:
    """Return the decimal marks under which a cell is a number.

    >>> [decimal_marks_of(cell) for cell in ("1.5", "1,5", "1,500", "15", "1,5,0")]
    ['.', ',', '.,', '.,', '']
    """
    cell = _tidied(cell)
    found = _NUMERAL.fullmatch(cell)
    return _possible_marks(found["digits"]) if found else ".," * bool(_FRACTION.fullmatch(cell))


def parsed(cell: str, decimal: str) -> Number:
    """Read one cell as a number under a decimal mark, or raise `ValueError`."""
    if decimal == "." and _PLAIN.fullmatch(cell):
        return int(cell) if cell.lstrip("+-").isdigit() else float(cell)
    cell = _tidied(cell)
    if _FRACTION.fullmatch(cell):
        return Fraction(cell)
    found = _NUMERAL.fullmatch(cell)
    if not found or decimal not in _possible_marks(found["digits"]):
        raise ValueError(cell)
    digits = found["sign"] + found["digits"].replace(_OTHER[decimal], "").replace(",", ".")
    if "." not in digits and not found["exponent"] and not found["percent"]:
        return int(digits)
    # Shifting the exponent gives the very float that 0.873 is; dividing 87.3 by 100 may not.
    return float(f"{digits}e{int(found['exponent'] or 0) - 2 * bool(found['percent'])}")


def _tidied(cell: str) -> str:
    if wrapped := _WRAPPED.fullmatch(cell):
        cell = wrapped[1] or wrapped[2] or wrapped[3] or ""
    return _GROUP_GAP.sub("", cell.translate(AS_ASCII))


def _possible_marks(digits: str) -> str:
    """Return the decimal marks under which these digits are a number."""
    possible = ""
    for mark, grouping in _OTHER.items():
        whole, _, decimals = digits.partition(mark)
        is_whole = not whole or whole.isdigit() or _GROUPED[grouping].fullmatch(whole)
        if is_whole and (not decimals or decimals.isdigit()):
            possible += mark
    return possible


def _decimal_mark(grid: Grid, cells: Sequence[str]) -> str:
    """Decide the decimal mark for a whole column, since 1,234 alone could have either."""
    if grid.separator != ";" and not any("," in cell for cell in cells):
        return "."
    proof: dict[str, int] = {}
    doubt = None
    for row, cell in enumerate(cells):
        found = _NUMERAL.fullmatch(_tidied(cell))
        if found and not found["digits"].isdigit():
            marks = _possible_marks(found["digits"])
            if len(marks) == 1:
                proof.setdefault(marks, row)
            elif marks and doubt is None and not (grid.separator == ";" and "," in cell):
                doubt = row
    if len(proof) > 1:
        point, comma = proof["."], proof[","]
        raise TableError(
            f"{grid.place(point)} has a decimal point ({cells[point]}), but {grid.place(comma)} "
            f"has a decimal comma ({cells[comma]}). Use one of them throughout."
        )
    if not proof and doubt is not None:
        raise TableError(f"{grid.place(doubt)} has {cells[doubt]}, {ask_for_decimal_mark()}")
    return next(iter(proof), "," if grid.separator == ";" else ".")


def ask_for_decimal_mark() -> str:
    """Return the words that follow a number such as 1,234 in an error, and ask for its mark."""
    return (
        "whose mark may be decimal or may group thousands. Name the decimal mark with "
        f"{option('decimal', '.')} or {option('decimal', ',')}"
    )


def _refuse_mixed_percentages(
    place: Place, cells: Sequence[str], numbers: list[Number | None]
) -> None:
    shares = [n for cell, n in zip(cells, numbers, strict=True) if n and cell.endswith("%")]
    if not shares:
        return
    limit = max(1, 5 * max(shares), -5 * min(shares))
    for row, (cell, number) in enumerate(zip(cells, numbers, strict=True)):
        if number and not -limit <= number <= limit:
            raise TableError(
                f"{place(row)} has {cell} among percentages. Add its % sign, or write them all "
                "as plain numbers."
            )
