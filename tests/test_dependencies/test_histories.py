"""On random projects and histories of edits, a cache answers as a run without one, or refuses."""

import json

import pytest

from support.processes import ROOT, python

EACH = 3


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 60, EACH))
def test_the_cached_answer_is_that_of_an_uncached_run(first):
    lines = python(ROOT / "tests/support/histories.py", first, EACH).stdout.splitlines()
    histories = list(map(json.loads, lines))
    assert [each for each in histories if each["wrong"]] == []
    assert sum(each["reused"] for each in histories) > 0  # or it would pass without a cache
