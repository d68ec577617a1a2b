"""Checks the names and figures in a page's text against its record. It ignores all other words."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import Any

import numpy as np

from lazyrecip._game.numbers import Number, clamp
from lazyrecip._report import format_1
from lazyrecip._report.checks import numbers_audited
from lazyrecip._report.errors import WrongPage
from lazyrecip._report.number_format import numbers_in
from lazyrecip._report.page_text import Figure, PageText, as_shown, figures_in
from lazyrecip._report.report_inputs import ReportInputs
from lazyrecip._support.text import format_number, printable

_NUMBER = re.compile(
    r"-?\d{1,400}(?:,\d{3})*(?:/[1-9]\d{0,400}|(?:\.(\d{1,20}))?(?:e([-+]\d{1,3}))?)"
)
_NO_PLAIN_INTEGER = re.compile(r"\d[.,/]\d")
_LAST_DIGITS = Fraction(1, 10**12)


def check_text(text: PageText, record: dict[str, Any], inputs: ReportInputs, seal: str) -> None:
    """Raise `WrongPage` at the first place where the text departs from a verified record."""
    figures = list(text.figures())
    shown = [figure for figure in figures if figure.text != seal]
    results = record["results"]
    expected = list(format_1.figures_of(record)) if record["format"] == 1 else record["figures"]
    if record["format"] > 1:
        _check_payout_table(text, results)
    _check_order(shown, expected, results["value"])
    examples = [check["witness"] for check in results["checks"] if check["witness"]]
    whole = "\n".join(passage.text for passage in text.passages)
    for quoted in (*inputs.notes, *examples):
        if as_shown(quoted) not in whole:
            raise WrongPage(f"Its text lacks or changes “{printable(quoted)[:300]}”.")
    _check_examples(examples, inputs, results)
    if record["format"] > 1:
        _check_origins(shown, record, examples)
    if len(shown) == len(figures):
        raise WrongPage("It does not show its record's seal, so one of the two was changed.")


def _check_order(shown: Sequence[Figure], expected: Sequence[str | Number], value: Number) -> None:
    for figure, right in zip_longest(shown, expected):
        if figure is None:
            raise WrongPage(
                f"{shown[-1].passage.place()} is not followed by {_format_figure(right)}."
            )
        if right is None or not _stands_for(figure.text, right, value):
            if re.fullmatch("[0-9a-f]{64}", figure.text) and figure.text not in expected:
                fault = "is not the digest that the record gives, so one of the two was changed"
            else:
                fault = f"has {_format_figure(figure.text)} where {_format_figure(right)} belongs"
            raise WrongPage(f"{figure.passage.place(figure.text)} {fault}.")


def _check_payout_table(text: PageText, results: dict[str, Any]) -> None:
    """Check that each owner has one row in the table of rewards, with the right numbers."""
    rows: dict[str, list[list[Number]]] = {}
    for owner in results["owners"]:
        numbers = [owner["alone"], owner["reward"], *(owner["bounds"] or owner["range"] or ())]
        numbers += [owner["gain"], *(owner["range_of_gain"] or ())]
        rows.setdefault(as_shown(owner["name"]), []).append(numbers)
    for passage in text.passages:
        if passage.is_payout_row and (row := [Figure(f, passage) for f in passage.figures()]):
            if not (alike := rows.get(row[0].text)):
                raise WrongPage(f"{passage.place()} is no owner's row, or not its only one.")
            # Names that differ in spaces alone look the same, so a row may be any of theirs.
            alike.sort(key=lambda numbers: all(map(_rounds, (f.text for f in row[1:]), numbers)))
            _check_order(row, [row[0].text, *alike.pop()], results["value"])
    if lacking := [name for name, alike in rows.items() if alike]:
        raise WrongPage(f"Its table of rewards lacks the row of {lacking[0]!r}.")


def _check_examples(examples: list[str], inputs: ReportInputs, results: dict[str, Any]) -> None:
    """Check the numbers in the audit's examples. Their wording is the writer's and may differ."""
    if not examples:
        return
    audited = numbers_audited(inputs) if results["is_audited"] else []
    known = _KnownFigures([*numbers_in(results), *audited], inputs.players)
    for example in examples:
        if strange := [figure for figure in figures_in(example) if not known.has(figure)]:
            raise WrongPage(
                f"In its audit, “{printable(example)[:300]}” has {_format_figure(strange[0])}, "
                "which does not follow from the scores."
            )


def _check_origins(shown: Iterable[Figure], record: dict[str, Any], examples: list[str]) -> None:
    """Check that each figure on the page comes from the record's inputs or results.

    The record's own list of figures proves nothing, as a forger could change it too.
    """
    scored, owners = len(record["scores"]), len(record["players"])
    counts = [scored, 2**owners - 1, 2**owners - 1 - scored, *range(owners + 1)]
    given = [record[field] for field in ("writer", "provenance", "notes", "players", "resamples")]
    numbers = [*numbers_in([given, record["results"]]), *record["scores"]]
    texts = [*_strings_in([given[:-1], record["results"].get("changes")]), *examples]
    texts += [f"{count:,}" for count in counts]
    known = _KnownFigures(numbers, texts)
    for text, passage in shown:
        if not known.has(text):
            raise WrongPage(
                f"{passage.place(text)} has {_format_figure(text)}, which is none of its results."
            )


class _KnownFigures:
    """The numbers and texts from which a page's figures may come."""

    def __init__(self, numbers: list[Number], texts: Iterable[object]) -> None:
        self._sizes = np.sort(np.abs(np.array(numbers, float)))
        self._text = "\n".join(map(as_shown, texts))

    def has(self, figure: str) -> bool:
        """Tell whether a figure is a known number, rounded and with any sign, or is in a text.

        A plain integer always passes, as it may be a year or a count of anything.
        """
        if not _NO_PLAIN_INTEGER.search(figure):
            return True
        if parsed := _parsed(figure):
            above = int(self._sizes.searchsorted(abs(float(clamp(parsed[0], -1e308, 1e308)))))
            nearest = self._sizes[max(above - 1, 0) : above + 1].tolist()
            if any(_rounds(figure.removeprefix("-"), other, _LAST_DIGITS) for other in nearest):
                return True
        return figure in self._text


def _stands_for(figure: str, right: str | Number, value: Number) -> bool:
    """Tell whether a figure shows `right`, rounded to at least four digits of it or of `value`."""
    if isinstance(right, str):
        return figure == right
    if not _rounds(figure, right) or (parsed := _parsed(figure)) is None:
        return False
    shown, error = parsed
    return shown == right or 2000 * error <= max(math.fabs(shown), math.fabs(value), 0.1)


def _rounds(figure: str, exact: Number, slack: Fraction = Fraction(0)) -> bool:
    if (parsed := _parsed(figure)) is None:
        return False
    shown, error = parsed
    return abs(shown - Fraction(exact)) <= error + slack * abs(shown)


def _parsed(figure: str) -> tuple[Fraction, Fraction] | None:
    """Return a figure's number, and how far rounding can have moved it."""
    if not (found := _NUMBER.fullmatch(figure)):
        return None
    last_place = Fraction(10) ** (int(found[2] or 0) - len(found[1] or ""))
    return Fraction(figure.replace(",", "")), Fraction(0) if "/" in figure else last_place / 2


def _format_figure(figure: str | Number | None) -> str:
    if figure is None:
        return "nothing"
    return f"“{printable(figure)[:100]}”" if isinstance(figure, str) else format_number(figure)


def _strings_in(data: object) -> Iterator[str]:
    if isinstance(data, dict | list):
        for part in [*data, *data.values()] if isinstance(data, dict) else data:
            yield from _strings_in(part)
    elif isinstance(data, str):
        yield data
