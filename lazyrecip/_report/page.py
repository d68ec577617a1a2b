"""Renders a report's inputs and results as an HTML page, and embeds the record in it."""

import shlex
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from operator import itemgetter
from typing import Any

from lazyrecip._fairness.findings import MEANINGS
from lazyrecip._fairness.payouts import MAX_AUDITED_MEMBERS
from lazyrecip._game.bits import select
from lazyrecip._game.numbers import Number, rounding_tolerance
from lazyrecip._game.players import Label
from lazyrecip._report import record
from lazyrecip._report.number_format import number_format, numbers_in
from lazyrecip._report.page_text import PageText
from lazyrecip._report.report_inputs import ReportInputs
from lazyrecip._report.reward_reasons import Owner, reasons_for
from lazyrecip._support.metric_names import in_words
from lazyrecip._support.text import natural_sort_key, pluralize, printable
from lazyrecip._support.version import __version__

_MAX_SCORES_SHOWN = 63
_MAX_RANKED = 22  # among more, owners find themselves by name
_MAX_DIGITS_OF_COUNT = 15
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def page_of(inputs: ReportInputs, results: dict[str, Any]) -> str:
    """Return a report's HTML. It is rendered twice, as the record lists the figures on the page."""
    data = {"format": record.FORMAT, "writer": __version__, **inputs.as_data()}
    data["results"] = results
    layout = data | _layout(inputs, results)
    draft = PageText(_template().render(layout, seal="", record_text=""))
    text = record.as_text(data | {"figures": [figure.text for figure in draft.figures()]})
    page: str = _template().render(layout, seal=record.seal_of(text), record_text=text)
    return page


def _layout(inputs: ReportInputs, results: dict[str, Any]) -> dict[str, Any]:
    """Return the variables that the templates need besides the record."""
    options, number = inputs.provenance["options"], number_format(results, inputs.scores)
    owners = _in_order_shown(inputs, results)
    chart = [[o["alone"], o["reward"], *_range_of(o), results["value"]] for o in owners]
    low, high = min(map(min, chart)), max(map(max, chart))
    return {
        "options": options,
        "metric": printable(in_words(options["metric"] or "")),
        "number": number,
        "longest_number": max(len(number(x)) for x in numbers_in(chart)),
        "owners": owners,
        "by_name": {owner["name"]: owner for owner in owners},
        "reasons": reasons_for(inputs, owners),
        "without": _rewards_without_each(owners),
        "groups": 2 ** len(owners) - 1,
        "scale": (low, high),
        "marks": [[f"{100 * float((x - low) / (high - low or 1)):.1f}%" for x in r] for r in chart],
        "listed": _scores_listed(inputs),
    }


def _in_order_shown(inputs: ReportInputs, results: dict[str, Any]) -> list[Owner]:
    """Return the owners in the page's order, each with what the baselines would pay it."""
    scale, comparison = inputs.game.rules.scale, results["comparison"] or {}
    rounding = rounding_tolerance(
        [float(o[n]) for o in results["owners"] for n in ("alone", "reward")]
    )
    owners = []
    for k, owner in enumerate(results["owners"]):
        paid, shares = (
            {rule: column[k] for rule, column in comparison.get(part, {}).items()}
            for part in ("payouts", "shares")
        )
        worse = [rule for rule in paid if scale.gain(paid[rule], owner["alone"]) < -rounding]
        owners.append(owner | {"paid": paid, "shares": shares, "worse": worse})
    owners.sort(key=lambda owner: natural_sort_key(owner["name"]))
    if len(owners) <= _MAX_RANKED:
        owners.sort(key=itemgetter("shortfall"))
    place = {owner["name"]: k for k, owner in enumerate(owners)}
    for owner in owners:
        if owner["partners"]:
            owner["partners"] = sorted(owner["partners"], key=lambda other: place[other["name"]])
    return owners


def _rewards_without_each(owners: list[Owner]) -> dict[Label, dict[Label, Number]]:
    """Return each reward without one partner, indexed by who leaves and then by who stays."""
    without: dict[Label, dict[Label, Number]] = {owner["name"]: {} for owner in owners}
    for owner in owners:
        for partner in owner["partners"] or ():
            without[partner["name"]][owner["name"]] = partner["without"]
    return without


def _range_of(owner: Owner) -> Sequence[Number]:
    ends: Sequence[Number] = owner["bounds"] or owner["range"] or [owner["reward"]] * 2
    return ends


def _scores_listed(inputs: ReportInputs) -> list[tuple[list[object], Number]]:
    if len(scores := inputs.by_mask) > _MAX_SCORES_SHOWN:
        return []
    masks = sorted(scores, key=int.bit_count)
    return [(list(select(inputs.players, mask)), scores[mask]) for mask in masks]


def _counted(count: int, noun: str) -> str:
    if (digits := len(str(count))) <= _MAX_DIGITS_OF_COUNT:
        return pluralize(count, noun)
    return f"over 10{str(digits - 1).translate(_SUPERSCRIPTS)} {noun}s"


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
    environment.filters.update(text=printable, pluralize=_counted, words=shlex.join)
    environment.globals.update(MEANINGS=MEANINGS, MAX_AUDITED=MAX_AUDITED_MEMBERS)
    return environment.get_template("page.html")
