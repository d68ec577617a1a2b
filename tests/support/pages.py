"""Reports as a reader sees them, and forged ones."""

import html
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from lazyrecip import Score, Solver, write_report
from lazyrecip._report import record
from lazyrecip._report.page import page_of
from lazyrecip._report.results import results_of
from lazyrecip._report.verification import verify_page
from support.processes import ROOT

MARKUP = ["<script>document.title='ran'</script>", '"><img src=x onerror=alert(1)>', "{{ 7*7 }}"]
STORED = sorted((ROOT / "tests/data").glob("report-format-*/*.html"))
"""Pages as earlier versions wrote them. None may ever be written again."""


def written(solver, *coalition, **limits):
    write_report(solver, "report.html", *coalition, **limits)
    return Path("report.html").read_text("utf-8")


def text_of(page, section=None):
    """Of the whole page, or of the section with this id."""
    pattern = rf'<section id="{section}">(.*?)</section>' if section else "<main.*?>(.*)</main>"
    return plain(re.search(pattern, page, re.DOTALL)[1])


def plain(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", "", markup)).split())


def record_of(page):
    return record.from_text(record.extract_record(page)[0])


def resealed(page, change):
    """The page with a changed record, and with the seal that goes with that."""
    old, found = record.extract_record(page)[0], record_of(page)
    change(found)
    new = record.as_text(found)
    return page.replace(old, new).replace(record.seal_of(old), record.seal_of(new))


def with_estimate(page, change):
    """Written again in every part, by someone who has the source and wants another estimate.

    `change` gets the rewards and the ranges as dicts.
    """
    honest = verify_page(page)
    rewards, bounds = dict(honest.rewards), honest.rewards.bounds
    change(rewards, bounds)
    forged = replace(honest.rewards, _rewards=rewards, _bounds=bounds)
    return page_of(honest.inputs, results_of(honest.inputs, forged))


def with_resamples(players, **settings):
    """Accuracies on 80 test rows, which rise with the data but for luck."""

    def accuracy(coalition):
        rng = np.random.default_rng(sum(1 << players.index(player) for player in coalition))
        return Score.from_cases(rng.random(80) < 0.9 - 0.4 / len(coalition))

    return Solver(accuracy, players, **settings)
