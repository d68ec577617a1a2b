"""What the owners' page says."""

import html
import re
import shutil
from pathlib import Path

import pytest
from hypothesis import given

from lazyrecip import Score, Solver, audit, explain, write_report
from lazyrecip._report import packing, record
from support.games import Recorded, any_games, by_digits, players_of, smooth, solver_for
from support.pages import MARKUP, text_of, with_resamples, written
from support.processes import DATASETS, TABLES

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

CITIES = ["Berlin", "Hamburg", "Kiel"]
RIVALS = by_digits({1: 1, 2: 1, 3: 4, 12: 1, 13: 9, 23: 9, 123: 9})


def test_it_opens_with_the_answers_and_has_the_text_tables_numbers():
    solver = with_resamples(CITIES, metric="accuracy")
    page = written(solver)
    headings = re.findall("<h2>(.*?)</h2>", page)
    assert headings[:3] == ["The rewards", "How sure that is", "The guarantees"]
    assert headings.index("What other rules would pay") < headings.index("The audit")
    table = text_of(page, "rewards").replace("? ", "")
    for row in str(solver.rewards()).splitlines()[1:4]:
        city, alone, reward, gain, *ranges = row.split()
        of_reward, of_gain = " ".join(ranges[:3]), " ".join(ranges[3:6])
        assert f"{city} {alone} {reward} {of_reward} {gain} {of_gain}" in table
    assert not re.search(r"\b0\.\d{5}", text_of(page))


def test_each_owner_sees_what_it_gains_from_each_other():
    solver = solver_for(RIVALS)
    cards = re.findall("<article.*?</article>", page := written(solver), re.DOTALL)
    why = explain(solver)
    for card in cards:
        (owner,) = map(int, re.findall("<h3><bdi>(.)", card))
        for other, gain in why.gains[owner].items():
            row = f"{other} {gain} {gain} {why.without[other][owner]}"
            assert row in text_of(f"<main>{card}</main>")
    assert (len(cards), why.gains[1][2]) == (3, -5)
    assert "A negative gain means" in text_of(page)


def test_it_names_who_would_prefer_a_smaller_coalition():
    said = text_of(written(solver_for(RIVALS)), "smaller")
    assert "no group can break away" in said
    assert "1 would do best without 2: 6 in place of 1. But 3 would get 9 there, and gets 9" in said
    assert "3 would do best" not in said
    assert "No one." in text_of(written(Solver(sum, [1, 2, 3])), "smaller")


@given(any_games(most=4))
def test_preferences_agree_with_the_rewards_of_every_subset(game):
    solver, everyone = solver_for(game, on_decrease="keep"), frozenset(players_of(game))
    results, paid = record.found_in(written(solver))["results"], solver.table()
    for owner in results["owners"]:
        i, favourite = owner["name"], owner["favourite"]
        best = max(paid[C][i] for C in game if i in C)
        assert (favourite or {}).get("reward") == (best if best > paid[everyone][i] else None)
    leavers = [C for C in game if all(paid[C][i] > paid[everyone][i] for i in C)]
    assert frozenset(results["breakaway"]) in (leavers or [frozenset()])


def test_broken_guarantees_are_said_first():
    page = written(solver_for(by_digits({1: 5, 2: 4, 12: 2}), on_decrease="keep"))
    assert "The guarantees 2 fail" in text_of(page)
    assert "A group can break away: 1 would do better alone" in text_of(page, "smaller")
    assert text_of(page, "audit").endswith("Verdict: 2 guarantees fail.")


def test_a_fall_in_the_data_is_no_failure():
    solver = solver_for(by_digits({1: 5, 2: 4, 12: 2}))
    said = text_of(written(solver))
    assert not audit(solver)["monotone"].holds
    assert "The guarantees They hold" in said
    assert "leaves out the data of 2" in said
    assert "Fails" not in said


def test_losses():
    page = written(solver_for(by_digits({1: 20, 2: 10, 12: 5}), lower_is_better=True, metric="mse"))
    assert "lower is better" in text_of(page)
    assert "2 10 5 5 1 20 15 5" in text_of(page, "rewards")
    assert "Undefined for these scores" in text_of(page, "comparison")


@pytest.mark.parametrize(
    ("settings", "limits", "certainty"),
    [
        ({}, {"budget": 100}, "An estimate"),
        ({}, {"budget": 20}, "Too rough to pay by"),
        ({"assume": "submodular"}, {"budget": 20}, "The ranges are proved if"),
        ({"assume": "submodular"}, {}, "Exact, on an assumption"),
    ],
)
def test_it_trains_no_more_than_the_rewards_and_says_what_it_leaves_out(
    settings, limits, certainty
):
    value = Recorded(smooth)
    page = written(Solver(value, range(9), **settings), **limits)
    assert len(value.asked) == Solver(smooth, range(9), **settings).rewards(**limits).calls
    assert certainty in text_of(page)
    assert ("≈" in text_of(page, "rewards")) == ("Exact" not in text_of(page)) == bool(limits)
    for section in ("smaller", "comparison", "audit"):
        assert "would need further trainings" in text_of(page, section)


def test_it_uses_what_has_been_valued_since():
    solver = Solver(lambda C: sum(2**p for p in C) ** 0.5, range(9), assume="submodular")
    assert "<article" not in written(solver)
    explain(solver)
    assert written(solver).count("<article") == 9
    audit(solver)
    assert "further trainings" not in written(solver)


def test_a_coalitions_page_says_nothing_of_outsiders():
    assert "Hamburg" not in written(with_resamples(CITIES), ["Berlin", "Kiel"])


def test_ranges_that_it_cannot_carry_are_left_out(monkeypatch):
    monkeypatch.setattr(packing, "MOST_BYTES", 0)
    said = text_of(written(with_resamples(CITIES)))
    assert "would make this page too large" in said
    assert "95%" not in said


def test_names_stay_text():
    names = [*MARKUP, "\u202eKiel\x00"]
    page = written(Solver(len, names, metric="</title><b>"))
    assert all(name in text_of(page, "rewards") for name in [*MARKUP, "\\u202eKiel\\x00"])
    assert (page.count("<script"), page.count("</script"), page.count("</title>")) == (1, 1, 1)
    assert "<img" not in page
    assert record.found_in(page)["players"] == sorted(names)


def test_train_writes_provenance_and_no_rows(cli):
    shutil.copy(DATASETS / "clean.csv", ".")
    arguments = ["clean.csv", "--owner", "site", "--target", "outcome", "--report", "r.html"]
    provenance = cli("train", *arguments, "--json").json["provenance"]
    page = Path("r.html").read_text("utf-8")
    assert record.found_in(page)["provenance"] == provenance
    shown = text_of(page, "provenance")
    assert provenance["inputs"]["clean.csv"] in shown
    assert provenance["function"]["identity"] in shown
    assert f"lazyrecip train {' '.join(arguments)}" in shown
    assert not re.search(r"\b(south|sick|dose)\b", html.unescape(page))
    assert "Verified" in cli("verify", "r.html").stdout


@pytest.mark.parametrize(
    ("name", "message"), [("report.pdf", "end in .html"), ("nowhere/r.html", "folder that exists")]
)
def test_a_bad_path_is_refused_before_any_training(cli, name, message):
    value = Recorded(len)
    with pytest.raises(ValueError, match=message):
        write_report(Solver(value, CITIES), name)
    assert value.asked == []
    stdout, stderr = cli("solve", TABLES / "plain.csv", "--report", name, code=1)
    assert (stdout, message in stderr) == ("", True)


def test_no_gain_is_called_luck_where_there_is_none():
    said = text_of(written(Solver(lambda _: Score(0.5, [0.4, 0.6]), CITIES)))
    assert "0 of 3 owners do better than alone" in said
    assert "only luck" not in said
