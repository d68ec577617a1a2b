"""The manual's report format is enough to write a checker. This one uses nothing of lazyrecip."""

import hashlib
import html
import json
import re
from fractions import Fraction

import pytest

from lazyrecip import write_report
from support.pages import STORED, with_resamples, written
from support.processes import ROOT

WITH_FIGURES = [path for path in STORED if path.parent.name != "report-format-1"]
FIGURE = re.compile(r"<bdi>(.*?)</bdi>|<[^>]*>|&#?\w+;|(-?\w+(?:(?:[.,/]|(?<=\de)[-+])\d\w*)*)")


def parsed(page):
    text = re.search("data-lazyrecip-record='(.*?)'", page)[1]
    found = json.loads(
        text, object_hook=lambda o: Fraction(*o["fraction"]) if "fraction" in o else o
    )
    return found, hashlib.sha256(text.encode()).hexdigest()


def fields_in(data):
    if isinstance(data, dict):
        return set(data).union(*map(fields_in, data.values()))
    return set().union(*map(fields_in, data)) if isinstance(data, list) else set()


@pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")
def test_it_names_every_field():
    write_report(with_resamples(["Kiel", "Ulm", "Wien", "Zug"]), "old.html", budget=9)
    solver = with_resamples(["Berlin", "Hamburg", "Kiel"], on_decrease="keep")
    found, _ = parsed(written(solver, since="old.html"))
    assert found["earlier"]["estimate"]
    found["earlier"]["provenance"] = None
    found["provenance"] = found["results"]["comparison"]["shares"] = None
    found["results"]["comparison"]["payouts"] = None
    described = re.findall(
        r"`(\w+)`", (ROOT / "docs/reference/report-format.md").read_text("utf-8")
    )
    assert fields_in(found) - set(described) == set()


@pytest.mark.parametrize("name", ["2/exact", "2/loss", "3/floor"])
def test_the_rewards_follow_as_described(name):
    found, _ = parsed((ROOT / f"tests/data/report-format-{name}.html").read_text("utf-8"))
    options, bits = found["provenance"]["options"], [1 << k for k in range(len(found["players"]))]
    sign, value, potential = -1 if options["lower_is_better"] else 1, {}, {0: 0}
    for mask, score in enumerate(found["scores"], start=1):
        below = [mask ^ bit for bit in bits if mask & bit]
        lifts = [value[part] for part in below if part and options["on_decrease"] != "keep"]
        value[mask] = max([sign * score, sign * options.get("floor", score), *lifts])
        potential[mask] = value[mask] + min(potential[part] for part in below)
    rewards = [sign * (potential[mask] - potential[mask ^ bit]) for bit in bits]
    assert [o["reward"] for o in found["results"]["owners"]] == pytest.approx(rewards, rel=1e-12)


@pytest.mark.parametrize("path", WITH_FIGURES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_the_figures_and_the_seal_are_as_described(path):
    page = path.read_text("utf-8")
    found, seal = parsed(page)
    shown = [
        html.unescape(name) or word
        for name, word in FIGURE.findall(re.sub("<style>.*</style>", "", page, flags=re.DOTALL))
        if name or any(map(str.isnumeric, word))
    ]
    shown.remove(seal)
    assert shown == found["figures"]
