"""Lays a record out as a page. It goes by the record alone, so the same one gives the same page."""

import hashlib
import re
import shlex
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.resources import files
from operator import itemgetter
from typing import Any

from lazyrecip._fairness.findings import MEANINGS
from lazyrecip._fairness.payouts import MOST_AUDITED_MEMBERS
from lazyrecip._game.bits import select
from lazyrecip._game.numbers import Number, rounding_noise
from lazyrecip._report.comparison import SHARES
from lazyrecip._report.record import as_text
from lazyrecip._support.text import as_people_sort, counted, number_column, printable, table_number

_MOST_SCORES_SHOWN = 63
_MOST_RANKED = 22  # among more, owners find themselves by name
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def page_of(record: dict[str, Any]) -> str:
    results, options, text = record["results"], record["provenance"]["options"], as_text(record)
    owners = sorted(_with_cells(record), key=lambda owner: as_people_sort(owner["name"]))
    if len(owners) <= _MOST_RANKED:
        owners.sort(key=itemgetter("reward"), reverse=not options["lower_is_better"])
    place = {owner["name"]: k for k, owner in enumerate(owners)}
    for owner in owners:
        owner["rows"].sort(key=lambda row: place[row["name"]])
    page: str = _template().render(
        record,
        options=options,
        owners=owners,
        by_name={owner["name"]: owner for owner in owners},
        groups=2 ** len(owners) - 1,
        widest=max(high - low for low, high in map(_range_of, owners)),
        marks=_marks(owners, results["value"]),
        listed=_scores_listed(record),
        seal=seal_of(text),
        record_text=text,
    )
    return page


def seal_of(record_text: str) -> str:
    return hashlib.sha256(record_text.encode()).hexdigest()


def _with_cells(record: dict[str, Any]) -> list[dict[str, Any]]:
    """Each owner, with its numbers as the text tables have them."""
    results = record["results"]
    owners = [owner | {"cells": {}, "worse": []} for owner in results["owners"]]
    is_estimate = results["status"] == "estimate"

    def fill(name: str, cells: Iterable[object]) -> None:
        for owner, cell in zip(owners, cells, strict=True):
            owner["cells"][name] = cell

    fill("alone", number_column([owner["alone"] for owner in owners]))
    for name in ("reward", "gain"):
        column = [float(owner[name]) if is_estimate else owner[name] for owner in owners]
        fill(name, ("≈\xa0" * is_estimate + cell for cell in number_column(column)))
    for name in ("bounds", "range", "range_of_gain"):
        if owners[0][name]:
            ends = number_column([end for owner in owners for end in owner[name]])
            fill(name, map("{} to {}".format, ends[::2], ends[1::2]))
    sign = -1 if record["provenance"]["options"]["lower_is_better"] else 1
    rounding = rounding_noise([float(results["value"]), *(float(o["alone"]) for o in owners)])
    for rule, column in results["comparison"]["payouts"].items() if results["comparison"] else ():
        fill(rule, number_column(column))
        for owner, paid in zip(owners, column, strict=True):
            owner["worse"] += [rule] * (
                rule not in SHARES and sign * (owner["alone"] - paid) > rounding
            )
    partners = [partner for owner in owners for partner in owner["partners"] or ()]
    gains, withouts = (iter(number_column([p[n] for p in partners])) for n in ("gain", "without"))
    for owner in owners:
        owner["rows"] = [
            partner | {"gain_cell": next(gains), "without_cell": next(withouts)}
            for partner in owner["partners"] or ()
        ]
    return owners


def _range_of(owner: dict[str, Any]) -> Sequence[Number]:
    ends: Sequence[Number] = owner["bounds"] or owner["range"] or [owner["reward"]] * 2
    return ends


def _marks(owners: list[dict[str, Any]], value: Number) -> list[list[str]]:
    """For each owner's chart, where its score alone, its reward, its range and `value` lie."""
    rows = [[owner["alone"], owner["reward"], *_range_of(owner), value] for owner in owners]
    low, high = min(map(min, rows)), max(map(max, rows))
    return [[f"{4 + 92 * float((x - low) / (high - low or 1)):.1f}%" for x in row] for row in rows]


def _scores_listed(record: dict[str, Any]) -> list[tuple[list[object], str]]:
    if len(scores := record["scores"]) > _MOST_SCORES_SHOWN:
        return []
    masks = [int(mask, 16) for mask in record["coalitions"] or ()] or range(1, len(scores) + 1)
    rows = sorted(zip(masks, number_column(scores), strict=True), key=lambda r: r[0].bit_count())
    return [(list(select(record["players"], mask)), cell) for mask, cell in rows]


def _counted(count: int, noun: str) -> str:
    return re.sub(
        r"e\+(\d+)", lambda power: f" × 10{power[1].translate(_RAISED)}", counted(count, noun)
    )


@cache
def _template() -> Any:
    from jinja2 import Environment, FunctionLoader, StrictUndefined

    folder = files(__package__) / "templates"
    environment = Environment(
        loader=FunctionLoader(lambda name: (folder / name).read_text("utf-8")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        text=printable, counted=_counted, number=table_number, words=shlex.join
    )
    environment.globals.update(MEANINGS=MEANINGS, MOST_AUDITED=MOST_AUDITED_MEMBERS)
    return environment.get_template("page.html")
