"""Verifies a report: its results against its scores, and its text against those results.

No code in the file is run, and its wording is ignored.
"""

import math
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from lazyrecip._game.numbers import Number
from lazyrecip._planners.consistency import Contradiction
from lazyrecip._report import record
from lazyrecip._report.earlier_payout import check_earlier_estimate
from lazyrecip._report.errors import UnreadablePage, UnverifiedPage, WrongPage, damaged
from lazyrecip._report.estimate_check import check_guarantees, claimed_estimate, confirming_estimate
from lazyrecip._report.page_file import content_of, html_in
from lazyrecip._report.page_text import PageText
from lazyrecip._report.report_inputs import ReportInputs
from lazyrecip._report.results import results_of
from lazyrecip._report.text_check import check_text
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import AssumptionError, LazyRecipError, ValuationError
from lazyrecip._support.option_names import for_reader
from lazyrecip._support.text import first_few, printable
from lazyrecip._tables.source import name_of

_LAST_DIGITS = 1e-12  # processors differ in sums and logarithms
_QUOTED = 120
_MAX_MARKUP, _MARKUP_PER_RECORD = 4_000_000, 4  # characters; and more for each of the record's
_MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


class Verified(NamedTuple):
    """The content of a report that has passed verification."""

    rewards: Rewards
    """The rewards that the report states."""
    fresh: Rewards
    """The rewards as computed here. They differ from `rewards` only for an estimate."""
    inputs: ReportInputs
    results: dict[str, Any]
    """The record's results, as this version would write them."""
    writer: str
    """The version of lazyrecip that wrote the page."""
    seal: str


def verify_file(path: Path) -> Verified:
    """Return what the page in a file proves, or raise an error that names the file."""
    with reading_page(path):
        return verify_page(html_in(content_of(path)))


@contextmanager
def reading_page(path: Path) -> Iterator[None]:
    """Say in an error which page is not verified."""
    try:
        yield
    except (UnverifiedPage, MemoryError) as error:
        fault = error if isinstance(error, UnverifiedPage) else damaged("it exhausts the memory")
        raise UnverifiedPage(f"{name_of(path)} is NOT verified: {fault}") from None


def verify_page(page: str) -> Verified:
    """Return what a page proves, or raise `WrongPage` or `UnreadablePage`."""
    with reading_record():
        return _verified(page)


@contextmanager
def reading_record() -> Iterator[None]:
    """Turn whatever a malformed record causes into an error about its page."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except UnverifiedPage:
        raise
    except (AssumptionError, ValuationError) as error:
        fault = printable(error).partition(". ")[0][:300]
        raise WrongPage(f"Its scores break its own rules. {fault}.") from None
    except (*_MALFORMED, Contradiction, LazyRecipError, zlib.error) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:300]
        raise damaged(f"its record cannot be read ({printable(cause)})") from None


def _verified(page: str) -> Verified:
    record_text, markup = record.extract_record(page)
    if record_text is None:
        raise _without_record(page)
    found = record.from_text(record_text)
    if found["format"] not in record.FORMATS_READ:
        raise UnreadablePage(
            f"it has format {_quoted(found['format'])}, and this lazyrecip reads formats up to "
            f"{record.FORMAT}. Verify it with the version that the page names, or a later one."
        )
    text = _text_of(markup, record_text)
    inputs, claimed = ReportInputs.in_record(found), found["results"]
    rewards = fresh = inputs.rewards()
    if claimed["status"] == "estimate" and inputs.coalitions is not None:
        rewards = claimed_estimate(claimed, fresh, inputs)
    results = results_of(inputs, rewards)
    _check_results(claimed, results)
    seal = record.seal_of(record_text)
    check_text(text, found, inputs, seal)
    if rewards.status == "estimate":
        check_guarantees(results, inputs)
        fresh = confirming_estimate(rewards, fresh, inputs)
    if inputs.earlier:
        check_earlier_estimate(inputs)
    writer = found.get("writer") or inputs.provenance["versions"]["lazyrecip"]
    return Verified(rewards, fresh, inputs, results, printable(writer), seal)


def _without_record(page: str) -> UnreadablePage:
    if "<bdi>" in page and ("Who gets what" in page or "lazyrecip verify" in page):
        return damaged(
            "the scores are missing from it. It was cut short, or a mail filter stripped them, or "
            "it is from lazyrecip 0.1.0 and a browser saved it as a single file"
        )
    writer = for_reader("write_report", "--report")
    return UnreadablePage(f"it is no report of lazyrecip. Name the file that {writer} wrote.")


def _text_of(markup: str, record_text: str) -> PageText:
    if len(markup) > _MAX_MARKUP + _MARKUP_PER_RECORD * len(record_text):
        raise damaged("it is far longer than a report of these scores")
    text = PageText(markup)
    if not text.is_complete or not text.passages:
        raise damaged("its HTML is broken or cut short")
    if text.has_script:
        raise damaged("a script was added to it, which could show a reader other numbers")
    if "\ufffd" in markup and r"\ufffd" not in record_text:
        raise damaged("parts of it are not UTF-8")
    return text


def _check_results(claimed: dict[str, Any], true: dict[str, Any]) -> None:
    """Raise `WrongPage` unless the claimed results equal the true ones.

    A report need not have the fields and the checks that later versions have added.
    """
    claimed_checks, true_checks = (
        {check["name"]: _without_wording(check) for check in results["checks"]}
        for results in (claimed, true)
    )
    # Not a share of the largest score: a forger could hide a huge one among the scores.
    slack = _LAST_DIGITS * math.fabs(true["value"])
    wrong = _differences(
        claimed | {"checks": claimed_checks}, true | {"checks": true_checks}, slack, "results"
    )
    if listed := first_few(wrong, 3):
        raise WrongPage(f"Its results do not follow from its scores: {listed}.")
    for name, check in true_checks.items():
        if check["is_guarantee"] and check["fails"] and name not in claimed_checks:
            raise WrongPage(f"Its audit leaves out the guarantee {name}, which fails.")


def _without_wording(check: dict[str, Any]) -> dict[str, Any]:
    facts = {
        field: fact for field, fact in check.items() if field not in ("name", "kind", "witness")
    }
    return facts | {"is_guarantee": check["kind"] == "guarantee", "fails": bool(check["witness"])}


def _differences(claimed: Any, true: Any, slack: float, place: str) -> Iterator[str]:
    if isinstance(true, dict) and isinstance(claimed, dict):
        place += f" {true['name']!r}" if "name" in true else ""
        for field in claimed:
            if field not in true:
                raise UnreadablePage(
                    f"this lazyrecip does not know its {_quoted(f'{place} → {field}')}. Verify it "
                    "with the version that the page names, or a later one."
                )
            yield from _differences(claimed[field], true[field], slack, f"{place} → {field}")
    elif isinstance(true, list) and isinstance(claimed, list) and len(claimed) == len(true):
        for pair in zip(claimed, true, strict=True):
            yield from _differences(*pair, slack, place)
    elif not _is_same(claimed, true, slack):
        yield f"{place} is {_quoted(claimed)}, but should be {_quoted(true)}"


def _is_same(claimed: object, true: object, slack: float) -> bool:
    if isinstance(claimed, Number) and isinstance(true, float):
        return math.isclose(claimed, true, rel_tol=_LAST_DIGITS, abs_tol=slack)
    return claimed == true


def _quoted(content: object) -> str:
    text = repr(content) if isinstance(content, str) else printable(content)
    return text if len(text) <= _QUOTED else f"{text[:_QUOTED]}…"
