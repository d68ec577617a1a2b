"""Reads dates and times, as days since the start of 1970."""

import math
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from lazyrecip._datasets.ambiguous_cells import resolve_ambiguous
from lazyrecip._datasets.choices import DATE_ORDERS, ColumnOptions, RoutineRemark, column_option
from lazyrecip._datasets.data_file import DataFile
from lazyrecip._datasets.pooled_rows import ColumnCells
from lazyrecip._game.numbers import Array
from lazyrecip._support.option_names import for_reader

_EPOCH = date(1970, 1, 1).toordinal()
_CENTURY = 36_525
_YEAR_2000, _YEAR_2040 = 10_957, 25_567
_MONTHS = (  # English, German, French, Spanish, Italian and Dutch
    "january januar jänner janvier enero gennaio januari",
    "february februar février febrero febbraio februari",
    "march märz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre diciembre dicembre",
)
_TIME = re.compile(
    r"(?:^|(?:T|,? +|(?<=\d{4}):)(?:at )?)"
    r"(?P<h>\d\d?):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[AaPp]\.?[Mm]\.?)? ?(?:Z|UTC|GMT|[A-Z]{1,3}T)?"
    r"(?:(?P<zone>[+-]\d\d):?(?P<zone_m>\d\d)?)?$"
)
_DURATION = re.compile(r"(-?)(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_YEAR = r"(?:1[6-9]|2[01])\d\d"
_FIXED = [
    re.compile(pattern)
    for pattern in (
        r"(?P<y>\d{4})(?:[-/]|\. ?|年)(?P<m>\d\d?)(?:[-/]|\. ?|月)(?P<d>\d\d?)[.日]?",
        r"(?P<y>(?:19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)",
        rf"(?P<y>{_YEAR})[-/](?P<m>\d\d)",
        rf"(?P<m>\d\d?)[-/](?P<y>{_YEAR})",
        r"(?P<d>\d\d?)(?:st|nd|rd|th|er)?(?: de| of)?\W{0,2}(?P<m>[^\W\d]+)(?: de)?\W{0,2}"
        r"(?P<y>\d{4}|\d\d)",
        r"(?P<m>[^\W\d]+)\W{1,2}(?P<d>\d\d?)(?:st|nd|rd|th)?\W{1,2}(?P<y>\d{4}|\d\d)",
        r"(?P<y>\d{4})\W(?P<m>[^\W\d]+)\W(?P<d>\d\d?)",
        rf"(?P<m>[^\W\d]+)(?:\W{{1,2}}(?=\d{{4}})|-)(?P<y>{_YEAR}|\d\d)",
    )
]
_WORDY = re.compile(r"[A-Za-z]{3}|\d-?Q[1-4]$|\dT\d\d")
_OPEN = re.compile(r"(\d\d?)([-/]|\. ?)(\d\d?)\2(\d{4}|\d\d)")
_SAID = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class ParsedDate(NamedTuple):
    """Holds what one cell means under each order of day, month and year."""

    days: tuple[float, ...]
    """The days under each of `DATE_ORDERS`, with NaN where an order gives no date."""
    shape: str = ""
    """The separators of a date whose order of day and month is open. Owners whose separators differ
    may also differ in that order.
    """
    has_short_year: bool = False


def parse_dates(
    cells: ColumnCells, choices: ColumnOptions
) -> Iterator[tuple[str, ParsedDate | None]]:
    """Yield each distinct text with its date, or with None if it is no date."""
    for text in cells.counts:
        if choices.kind and "%" in choices.kind:
            yield text, _by_format(text, choices.kind)
        else:
            is_short, is_ymd = len(text) < 50, choices.date_order == "ymd"
            yield text, (_parse_date(text, is_ymd) or _by_pandas(text)) if is_short else None


def is_time(text: str) -> bool:
    """Tell whether a text is a time of day or a duration, without a date."""
    return bool(_TIME.match(text) or _DURATION.fullmatch(text))


def read_dates(
    cells: ColumnCells,
    moments: Mapping[str, ParsedDate | None],
    choices: ColumnOptions,
    remarks: list[str],
) -> Array:
    """Return each row's days, for a column that holds nothing but dates and gaps."""
    each = [moments.get(text) or ParsedDate((math.nan,) * 3) for text in cells.texts]
    days, shapes = np.array([m.days for m in each]).T, np.array([m.shape for m in each])
    values, orders = np.full(len(cells.codes), np.nan), set[str]()

    def hints(sheet: DataFile, text: str) -> Iterator[str | None]:
        yield choices.date_order
        if re.match(r"\d+\.", text):  # nobody writes the month first with dots
            yield "dmy"

    orders_to_name = for_reader('date_order="dmy", "mdy" or "ymd"', "--date-order dmy, mdy or ymd")
    question = f"in which the order of day and month is open. Name it with {orders_to_name}."
    for shape in np.unique(shapes):
        readings = dict(zip(DATE_ORDERS, np.where(shapes == shape, days, np.nan), strict=True))
        found, used = resolve_ambiguous(cells, readings, choices.date_order, hints, question)
        values, orders = np.fmax(values, found), orders | set(used)
    how = "".join(f", {_SAID[order]}" for order in sorted(orders))
    if times := list(filter(is_time, moments)):
        _refuse_dates_beside(cells, times)
        remarks.append(RoutineRemark("times are read as parts of a day"))
    else:
        remarks.append(RoutineRemark(f"dates are read as days since 1970{how}"))
    if (is_short := cells.each((m.has_short_year for m in each), bool)).any():
        values = _with_centuries(values, is_short)
        first, last = (_year_of(pick(values[is_short])) for pick in (np.min, np.max))
        remarks.append(f"two-digit years are read as {first} to {last}")
    return values


def _refuse_dates_beside(cells: ColumnCells, times: list[str]) -> None:
    """Raise if dates and bare times are mixed, as a workbook does with 24:00 and 00:00."""
    if dates := cells.counts.keys() - times:
        rarer, commoner = sorted(map(cells.among, (times, dates)), key=np.count_nonzero)
        missing = column_option("--na", cells.column, cells.text(int(rarer.argmax())))
        raise cells.error(
            rarer,
            f"{cells.quoted(rarer)} beside {cells.quoted(commoner, 1)}, so dates and bare times "
            f"are mixed. In a workbook, give durations the format [h]:mm. {missing} reads the cell "
            "as missing.",
        )


def _parse_date(text: str, may_start_with_year: bool) -> ParsedDate | None:
    """Parse a date with an optional time, or return None.

    >>> _parse_date("2 Jan 1970, 6:00 pm", False).days[0], _parse_date("01/02/1970", False).days
    (1.75, (31.0, 1.0, nan))
    """
    if found := _DURATION.fullmatch(text):
        seconds = 60 * (60 * int(found[2]) + int(found[3])) + float(found[4])
        return ParsedDate(((-seconds if found[1] else seconds) / 86_400,) * 3)
    if not (time := _TIME.search(text)):
        return _day(text, may_start_with_year)
    hours = int(time["h"])
    if time["half"]:
        hours = hours % 12 + 12 * (time["half"][0] in "Pp")
    minutes = 60 * hours + int(time["m"])
    if zone := time["zone"]:
        minutes -= 60 * int(zone) + int(zone[0] + (time["zone_m"] or "0"))
    part = (60 * minutes + float((time["s"] or "0").replace(",", "."))) / 86_400
    day = (
        _day(text[: time.start()], may_start_with_year) if time.start() else ParsedDate((0.0,) * 3)
    )
    return day and day._replace(days=tuple(days + part for days in day.days))


@lru_cache(1 << 15)
def _day(text: str, may_start_with_year: bool) -> ParsedDate | None:
    text = _WEEKDAY.sub("", text)
    if found := _OPEN.fullmatch(text):
        a, mark, b, c = found.groups()
        if len(c) == 2 and "." in mark and len(a + b) < 4:  # 1.2.10 is a version
            return None
        is_open = len(a + c) == 4 and (mark == "-" or may_start_with_year)
        days = _days(c, b, a), _days(c, a, b), _days(a, b, c) if is_open else math.nan
        moment = ParsedDate(days, mark, len(c) == 2)
    elif found := next(filter(None, (pattern.fullmatch(text) for pattern in _FIXED)), None):
        days = (_days(found["y"], found["m"], found.groupdict().get("d", "1")),) * 3
        moment = ParsedDate(days, "", len(found["y"]) == 2)
    else:
        return None
    return None if all(map(math.isnan, days)) else moment


def _days(year: str, month: str, day: str) -> float:
    try:
        number = int(month) if month.isdigit() else _month_named(month.casefold())
        return float(
            date(int(year) + 2000 * (len(year) == 2), number, int(day)).toordinal() - _EPOCH
        )
    except ValueError:
        return math.nan


def _month_named(start: str) -> int:
    (month,) = {
        k for k, names in enumerate(_MONTHS, 1) if len(start) > 2 and f" {start}" in f" {names}"
    }
    return month


def _by_format(text: str, layout: str) -> ParsedDate | None:
    with suppress(ValueError):
        return _at(datetime.strptime(text, layout))
    return None


def _by_pandas(text: str) -> ParsedDate | None:
    """Parse rarer spellings with pandas, but not those where it would guess, such as 01/02/2024."""
    year = re.search(rf"(?<!\d){_YEAR}", text)
    if year and _WORDY.search(text) and not _OPEN.match(text):
        with suppress(ValueError, OverflowError), warnings.catch_warnings(action="ignore"):
            if (moment := pd.Timestamp(text)).year == int(year[0]):
                return _at(moment.to_pydatetime())
    return None


def _at(moment: datetime) -> ParsedDate:
    since = moment.replace(tzinfo=moment.tzinfo or UTC) - datetime(1970, 1, 1, tzinfo=UTC)
    return ParsedDate((since / timedelta(days=1),) * 3)


def _with_centuries(values: Array, is_short: Array) -> Array:
    """Give two-digit years the centuries that bring the dates closest together."""
    known = ~np.isnan(values)
    around = np.unique((np.floor(values[known]) - _YEAR_2000) % _CENTURY) + _YEAR_2000
    last = around[np.diff(around, append=around[0] + _CENTURY).argmax()]
    full = values[known & ~is_short]
    near = full.max() if len(full) else _YEAR_2040 - _CENTURY / 2
    last += round((near - last) / _CENTURY) * _CENTURY
    return np.where(is_short, values + (last - np.floor(values)) // _CENTURY * _CENTURY, values)


def _year_of(days: float) -> int:
    return int(np.datetime64(math.floor(days), "D").astype("datetime64[Y]").astype(int)) + 1970
