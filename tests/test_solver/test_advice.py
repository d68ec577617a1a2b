"""Users learn a sensible budget before the first valuation, and after one that was too small."""

import json
import re
from itertools import pairwise

import pytest

from lazyrecip import Solver
from lazyrecip._solver.advice import FLAT_GUESS_WAS_CLOSER, MEASURED, advised_budget
from support.games import Recorded
from support.processes import ROOT, write


def test_a_plan_names_a_budget_and_its_error_without_a_valuation():
    value = Recorded(len)
    plan = Solver(value, range(30)).plan()
    assert (plan.refused, plan.advice.budget, plan.advice.measured_at) == (True, 2700, 40)
    assert all(text in str(plan) for text in ("refused", "2,700", f"{plan.advice.error:.1%}"))
    assert not value.asked
    assert not Solver(value, range(30)).plan(budget=100).refused


def test_the_advice_is_for_the_coalition_that_is_asked_about():
    solver = Solver(len, range(30))
    assert solver.plan(range(14)).advice.budget == 392
    assert solver.plan(range(5)).advice is None


@pytest.mark.parametrize("settings", [{"assume": "monotone"}, {"on_decrease": "keep"}])
def test_no_error_is_quoted_for_settings_that_it_was_not_measured_under(settings):
    plan = Solver(len, range(30), **settings).plan()
    assert (plan.advice.budget, plan.advice.error) == (2700, None)
    assert "%" not in str(plan)


def test_more_members_never_get_less():
    budgets = [advised_budget(members) for members in range(1, 300)]
    assert all(fewer < more for fewer, more in pairwise(budgets))


def test_the_quoted_errors_are_those_on_the_benchmark_page():
    page = (ROOT / "docs/reference/benchmarks.md").read_text(encoding="utf-8")
    for owners, (budget, error) in MEASURED.items():
        assert re.search(rf"\| {owners} (real )?owners \| \**{budget:,}\** \| \**{error:.1%}", page)
    closer, games = FLAT_GUESS_WAS_CLOSER
    assert re.search(rf"100 owners \| \*\*10,000.* {games - closer} of {games} ", page)


@pytest.mark.parametrize(
    ("members", "assume", "is_warned"),
    [(41, None, True), (40, None, False), (41, "monotone", False)],
)
def test_an_unproved_estimate_for_very_many_says_that_it_is_rough(members, assume, is_warned):
    solver = Solver(sum, range(members), assume=assume)
    rewards = solver.rewards(budget=2 * members)
    texts = str(solver.plan()), str(rewards), " ".join(rewards.notes)
    assert ["paying everyone that value was closer" in text for text in texts] == [is_warned] * 3


def test_a_result_from_far_too_small_a_budget_says_so():
    solver = Solver(sum, range(30))
    rough, fair = solver.rewards(budget=300), solver.rewards(budget=1400)
    assert "far below the 2,700 advised for 30 members" in str(rough)
    assert "far below" in rough._repr_html_()
    assert json.loads(rough.to_json())["advised_budget"] == 2700
    assert (fair.advised_budget, "far below" in str(fair)) == (None, False)


def test_a_dry_run_fails_where_the_run_would(cli):
    write("score.py", "def score(coalition):\n    return len(coalition) ** 0.5\n")
    command = ["run", "score.py:score", "--players", ",".join(f"p{i}" for i in range(30))]
    refused = cli(*command, "--dry-run", code=1)
    assert "2,700" in refused.stdout
    assert "--budget 2700" in refused.stderr
    plan = cli(*command, "--dry-run", "--json", "--budget", "2700").json
    assert (plan["needed"], plan["advice"]["budget"]) == (2700, 2700)
    result = cli(*command, "--json", "--budget", "2700", "--precision", "5").json
    assert (result["stopped_by"], result["calls"] < 2700) == ("precision", True)
