"""Tells columns that only name or count the rows, and free text, from features."""

import re

import numpy as np
import pandas as pd

from lazyrecip._datasets.data_file import FIRST_NAMELESS
from lazyrecip._datasets.pooled_rows import ColumnCells
from lazyrecip._game.numbers import Array

_THING = (
    "row|record|case|sample|order|patient|subject|participant|respondent|person|customer|user"
    "|employee"
)
_NUMBER = "no|nr|nbr|num|number|nummer|key|ref"
_SURE_NAME = re.compile(
    rf"(?:.* )?(?:(?:{_THING}|uu|gu)?id|(?:{_THING}) (?:{_NUMBER}))"
    r"|id .*|identifier|mrn|index level \d+"
)
_LIKELY_NAME = re.compile(
    rf"(?:.* )?(?:{_NUMBER}|code|name|serial)|{_THING}|index|idx|rownames?|obs|level 0|"
    r"|(?!\w*(?:aid|bid|cid|lipid|fluid|quid|solid))\w+id"
)
_MEASURE = re.compile(
    r"\b(?:t|time|timestamp|date|year|jahr|yr|quarter|month|week|day|hour|minute|second|period"
    r"|step|epoch|cycle|round|trial|age|rank|dose|size|count|amount|price|cost|income|salary"
    r"|population|score|weight|height|length|depth|distance|temp|temperature|experience|tenure)s?\b"
)
_WHOLE = re.compile(r"\d+(?:[.,]0+)?|\d{1,3}(?:[,. ]\d{3})+")
_DECIMAL = re.compile(r"-?\d*[.,]\d*[1-9]\d*")
_MIN_ROWS = 10
_NEARLY_UNIQUE = 0.9
_MAX_GAPS = 1.5  # of a count's span to its length
_WORDS_IN_PROSE = 4


def has_identifier_name(column: str) -> bool:
    """Tell whether a column is named like an identifier, such as patient_id."""
    return bool(_SURE_NAME.fullmatch(_words(column)))


def is_identifier_by_name(cells: ColumnCells) -> bool:
    """Tell whether a column has an identifier's name, and many distinct values.

    A patient may have several rows. An id with few values is a group's, and may be useful.
    """
    if not has_identifier_name(cells.column) or not cells.counts:
        return False
    decimals = [t for t in cells.counts if _DECIMAL.fullmatch(t) and not _WHOLE.fullmatch(t)]
    if len(decimals) > len(cells.counts) / 2:
        return False
    share = _distinct_share(cells.where(~cells.among([""])))
    return share >= _NEARLY_UNIQUE or (len(cells.counts) > 20 and share >= 0.1)


def is_identifier_by_cells(cells: ColumnCells, numbers: Array | None) -> bool:
    """Tell whether cells without gaps look like identifiers. `numbers` is None for text."""
    rows, distinct, share = len(cells.codes), len(cells.counts), _distinct_share(cells)
    are_whole = numbers is None or _are_whole(cells, numbers)
    if cells.column == FIRST_NAMELESS:
        is_in_order = numbers is not None and _are_in_order(cells, numbers)
        return is_in_order or (share >= _NEARLY_UNIQUE and are_whole)
    if share < _NEARLY_UNIQUE or rows < _MIN_ROWS or not are_whole:
        return False
    name = _words(cells.column)
    if _LIKELY_NAME.fullmatch(name) and not _MEASURE.search(name):
        return distinct >= _MIN_ROWS
    if numbers is None:
        are_numbered = all(re.fullmatch(r"\D{1,12}\d{3,}", text) for text in cells.counts)
        return distinct >= _NEARLY_UNIQUE * rows or (are_numbered and distinct >= _MIN_ROWS)
    if _is_measure(cells, numbers):
        return False
    # A count that is neither first nor in order may be a ranking.
    signs = cells.rows.sheets[0].position_of(cells.column) == 0, _are_in_order(cells, numbers)
    return sum([*signs, is_count(cells, numbers)]) > 1 or _are_codes(numbers)


def is_count(cells: ColumnCells, numbers: Array) -> bool:
    """Tell whether numbers count all rows, or each owner's, with few gaps and in any order."""
    if len(numbers) < _MIN_ROWS or (numbers % 1).any() or _is_measure(cells, numbers):
        return False
    are_distinct = len(pd.unique(numbers)) >= _NEARLY_UNIQUE * len(numbers)
    if are_distinct and np.ptp(numbers) < _MAX_GAPS * len(numbers):
        return True
    spans = pd.Series(numbers).groupby(cells.rows.party).agg(["min", "max", "size", "nunique"])
    is_dense = spans["max"] - spans["min"] < _MAX_GAPS * spans["size"]
    is_count = is_dense & (spans["nunique"] == spans["size"])
    return bool(is_count.all() and spans["size"].median() >= _MIN_ROWS)


def is_prose(cells: ColumnCells) -> bool:
    """Tell whether cells have several words each, and are too varied to be labels."""
    distinct, rows = len(cells.counts), len(cells.codes)
    words = sum(text.count(" ") + 1 for text in cells.counts) / distinct
    is_varied = distinct > rows / 2 or (distinct > 50 and distinct > rows / 5)
    return words >= _WORDS_IN_PROSE and is_varied and distinct > 2


def _distinct_share(cells: ColumnCells) -> float:
    """Return the share of distinct cells within each owner's rows, as each may count from 1."""
    pairs = cells.rows.party * len(cells.texts) + cells.codes
    return len(pd.unique(pairs)) / len(pairs)


def _are_whole(cells: ColumnCells, numbers: Array) -> bool:
    """Tell whether all numbers are whole, and written without a unit."""
    return not (numbers % 1).any() and all(map(_WHOLE.fullmatch, cells.counts))


def _are_in_order(cells: ColumnCells, numbers: Array) -> bool:
    """Tell whether each owner's numbers rise, or fall, in nearly every row."""
    steps = pd.Series(numbers).groupby(cells.rows.party).diff().dropna()
    return len(steps) > 1 and bool(max((steps > 0).mean(), (steps < 0).mean()) >= _NEARLY_UNIQUE)


def _is_measure(cells: ColumnCells, numbers: Array) -> bool:
    are_years = numbers.min() >= 1900 and numbers.max() <= 2100
    return bool(are_years or _MEASURE.search(_words(cells.column)))


def _are_codes(numbers: Array) -> bool:
    """Tell whether numbers are long and of one length, like account numbers, but no times."""
    low, high = (str(int(end)) for end in (numbers.min(), numbers.max()))
    is_timestamp = len(low) in (10, 13) and low[0] == high[0] == "1"
    return len(low) == len(high) >= 9 and not is_timestamp


def _words(column: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", column)
    return " ".join(spaced.casefold().split())
