"""Recognises the ways in which a cell can say that its value is missing."""

import re

from lazyrecip._datasets.choices import ColumnOptions, RoutineRemark, column_option
from lazyrecip._datasets.pooled_rows import ColumnCells, quoted
from lazyrecip._tables.worksheet import SPREADSHEET_ERROR

_SIGNS = re.compile(
    r"[-–—−.?_*]{1,3}|…|#?n[./]?a\.?|<na>|nan|nat|null|\\n|k\.a\.|\((?:null|blank|empty)\)"
    rf"|{SPREADSHEET_ERROR.pattern}"
)
"""The markers that mean missing in any column."""
_WORDS = re.compile(
    r"none|nil|unknown|unk|unbekannt|missing|undefined|blank|empty|n[./]?d\.?|tbd|\.[a-z]|no data"
    r"|not[ _](?:available|applicable|recorded|reported|measured|known|given|provided|done)"
)
"""The markers that mean missing among numbers and dates. Elsewhere they may be labels."""
_LONGEST = 20
_SYMBOLS = {"+", "++", "**"}
_REGIONS = {"EU", "EUR", "EMEA", "APAC", "LATAM", "ASIA", "EUROPE"}


def normalized_marker(text: str) -> str:
    """Return a text as it is compared with the user's markers, so that -1 is also -1.0."""
    return re.sub(r"(?<=\d)[.,]0+$", "", text.strip().casefold())


def is_marker(text: str) -> bool:
    """Tell whether a text means missing among numbers."""
    return any(pattern.fullmatch(text.casefold()) for pattern in (_SIGNS, _WORDS))


def blank_all_markers(
    cells: ColumnCells, choices: ColumnOptions, remarks: list[str]
) -> ColumnCells:
    """Blank the markers in a column of numbers or dates, among which "unknown" is one too."""
    return _without(cells, _matching(_SIGNS, cells) | _matching(_WORDS, cells), choices, remarks)


def blank_sure_markers(
    cells: ColumnCells, choices: ColumnOptions, remarks: list[str], is_target: bool
) -> ColumnCells:
    """Blank the sure markers in a column of labels, and remark on the doubtful ones."""
    if choices.kind == "verbatim":
        return _without(cells, set(), choices, remarks)
    signs = _matching(_SIGNS, cells)
    cells = _without(cells, signs - _meant_as_labels(cells, signs, is_target), choices, remarks)
    words = _matching(_WORDS, cells) if is_target or "" in cells.texts else set()
    for text in sorted(words | ({"NA"} & cells.counts.keys())):
        if normalized_marker(text) not in choices.not_na:
            option = column_option("--na", cells.column, text)
            remarks.append(f"{text!r} counts as a label ({option} if it means missing)")
    return cells


def _matching(pattern: re.Pattern[str], cells: ColumnCells) -> set[str]:
    short = (text for text in cells.counts if len(text) <= _LONGEST and not text[0].isdigit())
    return {text for text in short if pattern.fullmatch(text.casefold())}


def _without(
    cells: ColumnCells, found: set[str], choices: ColumnOptions, remarks: list[str]
) -> ColumnCells:
    found = {text for text in found if normalized_marker(text) not in choices.not_na}
    if choices.na:
        found |= {text for text in cells.counts if normalized_marker(text) in choices.na}
    if found:
        remarks.append(RoutineRemark(f"{quoted(sorted(found), 8)} read as missing"))
    return cells.respelled(dict.fromkeys(found, ""))


def _meant_as_labels(cells: ColumnCells, signs: set[str], is_target: bool) -> set[str]:
    """Return the markers that are labels here: NA beside EU, Na for sodium, or - beside +."""
    labels = signs & {"Na", "Nan", "Nat"}
    if not _SYMBOLS.isdisjoint(cells.counts):
        labels |= {sign for sign in signs if set(sign) <= set("-–−*")}
    if "NA" in signs:
        others = [text for text in cells.counts if text not in signs]
        are_codes = all(re.fullmatch("[A-Z]{2}", text) for text in others)
        are_regions = not _REGIONS.isdisjoint(map(str.upper, others))
        # Whoever leaves some cells empty has no need of a marker.
        writers = (set(cells.rows.party[cells.among([text])].tolist()) for text in ("NA", ""))
        are_letters = all(re.fullmatch("[A-Z]{1,2}", text) for text in others)
        has_both = are_letters and not is_target and bool(set.intersection(*writers))
        if (are_codes and len(others) > 2 * is_target) or are_regions or has_both:
            labels.add("NA")
    return labels
