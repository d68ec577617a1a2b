"""Reads numbers with a currency, a unit or a per cent sign, under either decimal mark."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from lazyrecip._datasets.ambiguous_cells import resolve_ambiguous
from lazyrecip._datasets.cased_units import differing_by_case
from lazyrecip._datasets.choices import ColumnOptions, RoutineRemark, column_option
from lazyrecip._datasets.data_file import DataFile
from lazyrecip._datasets.pooled_rows import ColumnCells, quoted
from lazyrecip._game.numbers import Array, as_number
from lazyrecip._support.text import format_number
from lazyrecip._tables.numerals import (
    AS_ASCII,
    ask_for_decimal_mark,
    decimal_marks_of,
    is_number,
    parsed,
)

MAX_LEVELS = 12
"""More different numbers than this are measurements, and fewer may be labels."""

_CURRENCY = (
    r"(?:US|AU?|CA?|NZ|HK|R)?\$|[¢-¥\u20a0-\u20c0￥]|zł|Kč|kr"
    r"|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|CZK|BRL"
)
_BEFORE = rf"{_CURRENCY}|[^\W\d_]{{1,5}}(?:\$|\.(?= ))?"
_AFTER = r"\([^()]{1,15}\)|[^\s\d.,:*+()<>~=%–-][^()]{0,19}?"
_QUANTITY = re.compile(
    rf"(?P<sign>[-+−(]?)\s?(?P<before>{_BEFORE})?\s?"
    r"(?P<numeral>[-+−(]?[\d.,](?:[\d.,]|['’\s](?=\d))*+(?:[eE][-+]?\d+)?+(?:\s?%)?\)?)"
    rf"(?:(?<=[.,])[-–]|(?P<minus>-))?\s?(?P<after>{_AFTER})?(?P<close>\)?)"
)
_KNOWN_UNIT = re.compile(
    rf"(?i:{_CURRENCY})|°[cf]?|‰|(?:[kmμc]g|mcg|lb|oz|[kcmμn]m|ft|inch|mile|[mdc]l|[mμ]?mol|k?cal"
    r"|ms|sec|second|min|minute|hr|hour|day|week|month|yr|year|m2|sqft|mph|mpg|bpm|rpm|mmhg|k?pa"
    r"|bar|psi|kwh?|hp|[kmg]?hz|[kmgt]b|db|ppm|iu|pc|unit)(?:/\w+)?|\w{1,3}/\w{1,3}"
)
_SAME_UNIT = {
    "usd": "$",
    "us$": "$",
    "eur": "€",
    "euro": "€",
    "gbp": "£",
    "yr": "year",
    "hr": "hour",
}
_MULTIPLIER = re.compile(r"(?:.* )?(?:k|m|b|bn|mn|mio|mrd|tsd|thousand|million|billion|lakh|cr)")
_SIMPLE = re.compile(r"(-?[1-9]\d{0,2}\.\d{3})|-?\d{1,15}(\.\d{1,30})?", re.ASCII)


class Quantity(NamedTuple):
    """Holds one cell's numeral and its unit."""

    numeral: str
    unit: str = ""


def quantities_in(cells: ColumnCells, any_unit: bool) -> dict[str, Quantity]:
    """Return the texts that are numbers. An unknown unit must plainly be one, unlike in 4WD."""
    found = {text: split for text in cells.counts if (split := _split(text))}
    by_unit = defaultdict[str, dict[str, Quantity]](dict)
    for text, quantity in found.items():
        by_unit[quantity.unit][text] = quantity

    def is_plain(unit: str, own: Mapping[str, Quantity]) -> bool:
        is_only = by_unit.keys() <= {unit, ""}  # unlike the letters of seats and diagnoses
        if next(iter(own)).lstrip("-+−(")[0].isalpha():  # P001 and v1.2 are codes
            return is_only and have_decimals(own) and len(own) > MAX_LEVELS
        is_common = are_measurements(own) and len(own) > len(found) / 10
        return is_common and (is_only or have_decimals(own))

    units = {
        unit
        for unit, own in by_unit.items()
        if any_unit or not unit or _KNOWN_UNIT.fullmatch(unit) or is_plain(unit, own)
    }
    return {text: quantity for text, quantity in found.items() if quantity.unit in units}


def is_amount(text: str) -> bool:
    """Tell whether a text is a number, bare or with a known unit."""
    found = _split(text)
    return bool(found and (not found.unit or _KNOWN_UNIT.fullmatch(found.unit)))


def are_measurements(quantities: Mapping[str, Quantity]) -> bool:
    """Tell whether there are too many different numbers for them to be labels."""
    return len(quantities) > MAX_LEVELS or (len(quantities) > 3 and have_decimals(quantities))


def have_decimals(quantities: Mapping[str, Quantity]) -> bool:
    """Tell whether most of the numerals have a decimal mark."""
    marked = sum("." in numeral[:-1] or "," in numeral[:-1] for numeral, _ in quantities.values())
    return marked > len(quantities) / 2


def clashing_units(quantities: Mapping[str, Quantity]) -> list[str]:
    """Return a text for each unit if they are not one scale. A bare number fits any unit."""
    by_unit: dict[str, str] = {}
    for text, quantity in quantities.items():
        by_unit.setdefault(quantity.unit, text)
    if not any(map(_MULTIPLIER.fullmatch, by_unit)):
        by_unit.pop("", None)
    if len(by_unit) > 1:
        return list(by_unit.values())
    return differing_by_case(text for text, quantity in quantities.items() if quantity.unit)


def read_quantities(
    cells: ColumnCells,
    quantities: Mapping[str, Quantity],
    choices: ColumnOptions,
    remarks: list[str],
) -> Array:
    """Return each row's number, for a column that holds nothing but quantities and gaps."""
    if clashing := clashing_units(quantities):
        raise cells.error(
            cells.among(clashing[1:]),
            f"{clashing[1]!r}, but the column has several units: {quoted(clashing)}. Convert them "
            f"to one, or leave the column out with {column_option('--ignore', cells.column)}.",
        )
    if with_unit := {text: unit for text, (_, unit) in quantities.items() if unit}:
        whose = cells.rows.whose(cells.among(with_unit))
        unit = next(iter(with_unit.values()))
        what = "unit" if _KNOWN_UNIT.fullmatch(unit) else "unit or flag"
        remarks.append(RoutineRemark(f"the {what} {unit!r}{whose} is dropped"))
    numerals = [quantities[text].numeral if text else "" for text in cells.texts]
    signs = set("".join(numerals).translate(AS_ASCII))
    if "/" in signs:
        if not choices.kind:
            _refuse_pairs(cells)
        remarks.append("a/b is read as a fraction")
    values = _numbers(cells, numerals, choices.decimal, remarks)
    if "%" not in signs:
        return values
    is_share = cells.among(text for text in cells.counts if text.endswith(("%", "％", "%)")))
    if (abs(values) > max(1, 5 * abs(values[is_share]).max())).any():
        remarks.append(f"the unit '%'{cells.rows.whose(is_share)} is dropped")
        return _numbers(cells, [each.rstrip(" %％") for each in numerals], choices.decimal, [])
    remarks.append(RoutineRemark("percentages are read as shares of 1"))
    return values


def _numbers(
    cells: ColumnCells, numerals: list[str], decimal: str | None, remarks: list[str]
) -> Array:
    point, comma = np.array(list(map(_by_mark, numerals))).T
    is_unread = np.isnan(np.fmax(point, comma)) & np.array(list(map(bool, numerals)))
    if (is_meant := is_unread[cells.codes]).any():
        raise cells.error(is_meant, f"{cells.quoted(is_meant)}, which is too large. Correct it.")
    if np.isnan(point[~np.isnan(comma)]).any():
        remarks.append(RoutineRemark("read with decimal commas"))

    def hints(sheet: DataFile, text: str) -> Iterator[str | None]:
        separator, has_comma = sheet.body.separator, "," in text
        if separator is None and not has_comma:  # a workbook's own numbers, whatever it shows
            yield "."
        yield decimal
        yield sheet.decimal_mark
        if has_comma == (separator == ";"):
            yield "," if has_comma else "."

    question = ask_for_decimal_mark()
    values, used = resolve_ambiguous(cells, {".": point, ",": comma}, decimal, hints, question)
    for mark, row in used.items():
        if mark == "," or "," in cells.text(row):
            remarks.append(f"{cells.text(row)!r} is read as {format_number(float(values[row]))}")
    return values


def _refuse_pairs(cells: ColumnCells) -> None:
    """Raise for cells such as 120/80 or 1/86, which unlike 3/4 may be no fractions."""
    pairs = (re.fullmatch(r"\D?(\d+)/(\d+)", text) for text in cells.counts)
    doubtful = [pair[0] for pair in pairs if pair and not int(pair[1]) < int(pair[2]) <= 16]
    if doubtful:
        kind = partial(column_option, "--kind", cells.column)
        raise cells.error(
            cells.among(doubtful),
            f"{quoted(doubtful)}, which may be fractions ({kind('number')}), dates "
            f"({kind('%m/%y')}) or labels ({kind('category')}). If each is two numbers, split "
            "the column.",
        )


def _split(text: str) -> Quantity | None:
    """Split a text into its numeral and its unit, or return None.

    >>> [tuple(_split(text)) for text in ("($1,200.50)", "6,31 €", "12 Years", "5-")]
    [('-1,200.50', '$'), ('6,31', '€'), ('12', 'year'), ('-5', '')]
    """
    if is_number(text):
        return Quantity(text)
    if len(text) > 60 or not (found := _QUANTITY.fullmatch(text)):
        return None
    if (found["before"] or "").isalpha() and re.match(r"0\d", found["numeral"]):  # CAD001
        return None
    signed = found["sign"] + found["numeral"] + found["close"]
    if signed[0] + signed[-1] == "()":
        signed = f"-{signed[1:-1]}"
    if not is_number(numeral := (found["minus"] or "") + signed):
        return None
    units = dict.fromkeys(map(unit_of, filter(None, (found["before"], found["after"]))))
    return Quantity(numeral, " ".join(units))


def unit_of(written: str) -> str:
    """Return one spelling for a unit, whatever its case, brackets and plural."""
    unit = unicodedata.normalize("NFKC", written).casefold().strip("()[].")
    unit = unit.removesuffix("s") if len(unit) > 2 and "/" not in unit else unit
    return _SAME_UNIT.get(unit, unit)


def _by_mark(numeral: str) -> tuple[float, float]:
    """Return a numeral's value with a decimal point, and with a decimal comma."""
    if not (simple := _SIMPLE.fullmatch(numeral)):
        return _value(numeral, "."), _value(numeral, ",")
    # The same for most cells, in a tenth of the time.
    may_be_grouped, decimals = simple.groups()
    if decimals:
        return float(numeral), math.nan
    whole = float(int(numeral.replace(".", "")))
    return (float(numeral) if may_be_grouped else whole), whole


def _value(numeral: str, mark: str) -> float:
    try:
        return (
            float(as_number(parsed(numeral, mark)))
            if mark in decimal_marks_of(numeral)
            else math.nan
        )
    except (ValueError, OverflowError):
        return math.nan
