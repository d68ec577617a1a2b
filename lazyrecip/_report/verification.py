"""Checks a page: its results against its scores, and all that it shows against those results.

Nothing of the file is run. Its record is read as JSON, and the rest only compared as text.
"""

import html
import logging
import math
import re
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

from lazyrecip._game.numbers import as_number
from lazyrecip._planners.consistency import Contradiction
from lazyrecip._report import record
from lazyrecip._report.evidence import Evidence
from lazyrecip._report.page import page_of, seal_of
from lazyrecip._report.processors import this_processor
from lazyrecip._report.results import results_of
from lazyrecip._solver.results import Rewards
from lazyrecip._support.errors import LazyRecipError
from lazyrecip._support.text import first_few, printable

_log = logging.getLogger("lazyrecip")

_LAST_DIGITS = 1e-12  # processors differ in sums and logarithms
_SINGLE_PRECISION = 1e-5
_SHARE_OF_RANGE, _WIDTH_FACTOR = 0.75, 3  # sized on other games than docs/benchmarks.md has
_SLOW = 1000  # scores
_QUOTED = 120
_MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


class Verified(NamedTuple):
    rewards: Rewards
    """As this machine works them out."""
    scores: int
    seal: str
    drift: float | None
    """How far the page's estimate is from that, if another kind of processor made it."""


class UnsoundPage(LazyRecipError):
    pass


def verify_page(page: str) -> Verified:
    from jinja2 import TemplateError

    try:
        with warnings.catch_warnings(action="ignore"):
            return _verified(page)
    except UnsoundPage:
        raise
    except (*_MALFORMED, Contradiction, LazyRecipError, TemplateError, zlib.error) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:300]
        raise UnsoundPage(
            f"its record is damaged, or gives no rewards ({printable(cause)}). Ask for the file as "
            "it was written."
        ) from None


def _verified(page: str) -> Verified:
    if (found := record.found_in(page)) is None:
        raise UnsoundPage(
            "it is no report of lazyrecip, or its scores were stripped from it. Name the file "
            "that --report wrote."
        )
    given = dict(found)
    if (page_format := given.pop("format")) != record.FORMAT:
        raise UnsoundPage(
            f"it has format {page_format!r}, and this lazyrecip reads format {record.FORMAT}. "
            "Verify it with the version that the page names."
        )
    claimed = given.pop("results")
    evidence = Evidence(**given)
    if evidence.processor and len(evidence.scores) >= _SLOW:
        _log.warning("Working the estimate out again. That takes about a minute for 10,000 scores.")
    own = rewards = evidence.rewards()
    size = math.fabs(own.value)  # not the largest score, which a forger could hide among the rest
    drift = None
    if evidence.processor and evidence.processor != this_processor():
        rewards, drift = _as_claimed(own, claimed, _SINGLE_PRECISION * size)
    wrong = _differences(claimed, results_of(evidence, rewards), _LAST_DIGITS * size, "results")
    if listed := first_few(wrong, 3):
        raise UnsoundPage(
            f"its results do not follow from its scores: {listed}. Do not rely on it."
        )
    _compare_lines(page, page_of(found))
    return Verified(own, len(evidence.scores), seal_of(record.as_text(found)), drift)


def _as_claimed(
    own: Rewards, claimed: dict[str, Any], slack: float
) -> tuple[Rewards, float | None]:
    """The page's estimate and its drift. Rounding takes the models behind one elsewhere."""
    rewards, bounds, strays = {}, {}, []
    for (player, (low, high)), owner in zip(own.bounds.items(), claimed["owners"], strict=True):
        reward, lowest, highest = map(as_number, [owner["reward"], *owner["bounds"]])
        rewards[player], bounds[player] = reward, (lowest, highest)
        width, its_width = high - low + slack, highest - lowest + slack
        is_near = math.fabs(reward - own[player]) <= _SHARE_OF_RANGE * width
        is_alike = width / _WIDTH_FACTOR <= its_width <= width * _WIDTH_FACTOR
        if not (is_near and is_alike and lowest <= reward <= highest):
            strays.append(repr(player))
    drift = max(math.fabs(rewards[player] - own[player]) for player in own)
    if strays:
        raise UnsoundPage(
            "this machine cannot confirm its estimate. The reward or the range is too far off for "
            f"{printable(first_few(strays))}, and its rewards are up to {drift:.2g} from this "
            "machine's. Either it was forged, or the other machine that it names rounds so "
            "differently, as happens now and then with many owners. Verify it on that machine."
        )
    is_same = (rewards, bounds) == (dict(own), own.bounds)
    return replace(own, _rewards=rewards, _bounds=bounds), None if is_same else drift


def _differences(claimed: Any, true: Any, slack: float, place: str) -> Iterator[str]:
    if isinstance(true, dict) and isinstance(claimed, dict) and claimed.keys() == true.keys():
        place += f" {true['name']!r}" if "name" in true else ""
        for field in true:
            yield from _differences(claimed[field], true[field], slack, f"{place} → {field}")
    elif isinstance(true, list) and isinstance(claimed, list) and len(claimed) == len(true):
        for pair in zip(claimed, true, strict=True):
            yield from _differences(*pair, slack, place)
    elif type(claimed) is not type(true) or not (
        math.isclose(claimed, true, rel_tol=_LAST_DIGITS, abs_tol=slack)
        if isinstance(true, float)
        else claimed == true
    ):
        yield f"{place} is {_quoted(claimed)}, but should be {_quoted(true)}"


def _compare_lines(page: str, true: str) -> None:
    """Markup and style too, as either can show a reader other numbers."""
    lines, true_lines = (re.split(r"\r\n?|\n", text.rstrip()) for text in (page, true))
    for number, pair in enumerate(zip_longest(lines, true_lines, fillvalue=""), start=1):
        if pair[0] != pair[1]:
            shown, right = map(_visible, pair)
            if shown == right:
                raise UnsoundPage(
                    f"its record is sound, but line {number} is not as lazyrecip writes it, so "
                    "the page may show something else. It was edited, or saved again by a browser "
                    "or a mail program. Ask for the file as it was written."
                )
            alike = next(k for k, (a, b) in enumerate(zip_longest(shown, right)) if a != b)
            start = max(alike - _QUOTED // 2, 0)
            shown, right = _quoted(shown[start:]), _quoted(right[start:])
            raise UnsoundPage(
                f"what it shows does not follow from its scores: line {number} has {shown} where "
                f"{right} belongs. Do not rely on it, and ask for the file as it was written."
            )


def _visible(line: str) -> str:
    return " ".join(html.unescape(re.sub(r"<[^<>]*>", "", line)).split())


def _quoted(content: object) -> str:
    text = repr(content) if isinstance(content, str) else printable(content)
    return text if len(text) <= _QUOTED else f"{text[:_QUOTED]}…"
