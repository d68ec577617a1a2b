"""Reports as a reader sees them, and forged ones."""

import html
import re
from pathlib import Path

import numpy as np

from lazyrecip import Score, Solver, write_report
from lazyrecip._report import record
from lazyrecip._report.page import page_of

MARKUP = ["<script>document.title='ran'</script>", '"><img src=x onerror=alert(1)>', "{{ 7*7 }}"]


def written(solver, *coalition, **limits):
    write_report(solver, "report.html", *coalition, **limits)
    return Path("report.html").read_text("utf-8")


def text_of(page, section=None):
    """Of the whole page, or of the section with this id."""
    pattern = rf'<section id="{section}">(.*?)</section>' if section else "<main.*?>(.*)</main>"
    inner = re.search(pattern, page, re.DOTALL)[1]
    return " ".join(html.unescape(re.sub("<[^>]*>", "", inner)).split())


def forged(page, change):
    """By someone who has the source: the record is changed, and the page written again from it."""
    found = record.found_in(page)
    change(found)
    return page_of(found)


def with_resamples(players, **settings):
    """Accuracies on 80 test rows, which rise with the data but for luck."""

    def accuracy(coalition):
        rng = np.random.default_rng(sum(1 << players.index(player) for player in coalition))
        return Score.from_cases(rng.random(80) < 0.9 - 0.4 / len(coalition))

    return Solver(accuracy, players, **settings)
