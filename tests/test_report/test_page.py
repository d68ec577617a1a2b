"""What the owners' page says."""

import html
import re
import shutil
from pathlib import Path

import pytest
from hypothesis import given

from lazyrecip import Score, Solver, audit, explain, write_report
from lazyrecip._report import resample_packing
from support.games import Recorded, any_games, by_digits, players_of, smooth, solver_for
from support.pages import MARKUP, plain, record_of, text_of, with_resamples, written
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
    table = text_of(page, "rewards")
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
            yours, theirs = why.without[other][owner], why.without[owner][other]
            assert f"{other} {gain:.2f} {yours:.2f} {theirs:.2f}" in plain(card)
    assert (len(cards), why.gains[1][2]) == (3, -5)
    assert "A negative gain means" in text_of(page)


def test_it_names_who_would_prefer_a_smaller_coalition():
    said = text_of(written(solver_for(RIVALS)), "smaller")
    assert "no group can break away" in said
    assert "1 would do best without 2: 6.00 in place of 1.00. But 3 would get 9.00 there" in said
    assert "3 would do best" not in said
    assert "No one." in text_of(written(Solver(sum, [1, 2, 3])), "smaller")


@pytest.mark.slow
@given(any_games(most=4))
def test_preferences_agree_with_the_rewards_of_every_subset(game):
    solver, everyone = solver_for(game, on_decrease="keep"), frozenset(players_of(game))
    results, paid = record_of(written(solver))["results"], solver.table()
    for owner in results["owners"]:
        i, favourite = owner["name"], owner["favourite"]
        best = max(paid[C][i] for C in game if i in C)
        assert (favourite or {}).get("reward") == (best if best > paid[everyone][i] else None)
    leavers = [C for C in game if all(paid[C][i] > paid[everyone][i] for i in C)]
    assert frozenset(results["breakaway"]) in (leavers or [frozenset()])


def test_broken_guarantees_are_said_first():
    page = written(solver_for(by_digits({1: 5, 2: 4, 12: 2}), on_decrease="keep"))
    assert "The guarantees 2 fail in this payout" in text_of(page)
    assert "A group can break away: 1 would do better alone" in text_of(page, "smaller")
    assert text_of(page, "audit").endswith("Verdict: 2 guarantees fail in this payout.")


def test_a_guarantee_that_fails_only_in_a_smaller_group_contradicts_nothing():
    game = by_digits({1: 5, 2: 4, 3: 4, 12: 2, 13: 9, 23: 9, 123: 30})
    said = text_of(page := written(solver_for(game, on_decrease="keep")))
    assert "3 of 3 owners do better than alone" in said
    assert "The guarantees They hold in this payout" in said
    assert "Holds here but not in a smaller group" in said
    assert "Fails" not in said
    assert text_of(page, "audit").endswith("but 2 would fail in a smaller group.")


def test_it_says_when_pooling_helped_nobody():
    assert "Pooling helped nobody" in text_of(written(Solver(max, [1, 2, 3])))
    assert "helped nobody" not in text_of(written(Solver(sum, [1, 2, 3])))
    assert "helped nobody" not in text_of(written(Solver(sum, [1])))


def test_an_estimate_marks_the_gains_that_may_be_zero():
    solver = Solver(lambda C: smooth(C - {0}), range(30), assume="monotone")
    rows = re.findall("<tr><th scope=.row.>.*", written(solver, budget=200))
    rewards = solver.rewards(budget=200)
    marked = [int(plain(row).split()[0]) for row in rows if "may be zero" in row]
    assert marked == [p for p, (low, _) in rewards.bounds.items() if low == rewards.alone[p]]
    assert 0 < len(marked) < 30


def test_the_notes_on_the_data_come_before_the_rewards_and_cannot_be_taken_out(cli):
    rows = [f"{'ab'[k % 2]},{k % 7},{3.1 * k**0.5},{k**0.5}" for k in range(160)]
    Path("data.csv").write_text("\n".join(["site,age,<b>bill,nights", *rows]))
    arguments = ["data.csv", "--owner", "site", "--target", "nights", "--report", "r.html"]
    notes = cli("train", *arguments, "--json").json["notes"]
    page = Path("r.html").read_text("utf-8")
    assert any("'<b>bill' alone all but gives the target away" in note for note in notes)
    assert all(note in text_of(page, "notes") for note in notes)
    assert page.index('id="notes"') < page.index('id="rewards"')
    assert all(note in cli("verify", "r.html").stdout for note in notes)
    Path("r.html").write_text(page.replace("all but gives", "never gives", 1), "utf-8")
    assert "lacks or changes" in cli("verify", "r.html", code=1).stderr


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
    assert "2 10.00 5.00 5.00 1 20.00 15.00 5.00" in text_of(page, "rewards")
    assert "Undefined for these scores" in text_of(page, "comparison")
    assert "only the differences between owners" in text_of(page, "comparison")


def test_no_word_on_a_page_of_losses_takes_more_for_better():
    game = {C: 10 - value for C, value in RIVALS.items()}
    said = text_of(written(solver_for(game, lower_is_better=True, empty_value=10)))
    assert "would get a better reward in a smaller group" in said
    assert not re.search(r"gets? (more|less)|earns (more|less)|largest|adds to|exceeds", said)


@pytest.mark.parametrize("sign", [1, -1])
def test_all_shares_are_of_the_improvement_over_no_data(sign):
    game = by_digits({1: 100 + sign * 10, 2: 100 + sign * 30, 12: 100 + sign * 60})
    said = text_of(written(solver_for(game, empty_value=100, lower_is_better=sign < 0)))
    assert "that is an improvement of 60" in said
    assert re.search(r"Proportional 2 (40|40.0+) \1 45(.0+)? 1 (20|20.0+) \3 15", said)


@pytest.mark.parametrize(
    ("size", "shape"),
    [
        (1, r"\d\.\d{4}"),
        (1e-3, r"0\.\d{6}"),
        (1e6, r"\d{1,3}(,\d{3})*"),
        (1e-12, r"\d\.\d{4}e[-+]\d\d"),
    ],
)
def test_one_page_has_one_number_format(size, shape):
    game = {C: size * (value + 0.123456) for C, value in RIVALS.items()}
    said = text_of(written(solver_for(game))).partition("Checking this page The page")[0]
    numbers = re.findall(r"\d[\d,]*[.,]\d+(?:e[-+]\d+)?", re.sub(r"ρ = \S+", "", said))
    assert len(numbers) > 50
    assert [each for each in numbers if not re.fullmatch(shape, each)] == []


def test_metrics_have_readable_names_and_the_chart_has_a_scale():
    page = written(Solver(sum, [1, 2, 4], metric="roc_auc"))
    assert "is the ROC AUC that its model is to have" in text_of(page)
    assert "together 1.00 better → 7.00" in text_of(page, "rewards")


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
    assert "You and each other owner" not in written(solver)
    explain(solver)
    assert written(solver).count("You and each other owner") == 9
    audit(solver)
    assert "further trainings" not in written(solver)


def test_a_coalitions_page_says_nothing_of_outsiders():
    assert "Hamburg" not in written(with_resamples(CITIES), ["Berlin", "Kiel"])


def test_ranges_that_it_cannot_carry_are_left_out(monkeypatch):
    monkeypatch.setattr(resample_packing, "MAX_BYTES", 0)
    said = text_of(written(with_resamples(CITIES)))
    assert "would make this page too large" in said
    assert "95%" not in said


def test_names_stay_text():
    names = [*MARKUP, "\u202eKiel\x00"]
    page = written(Solver(len, names, metric="</title><b>"))
    assert all(name in text_of(page, "rewards") for name in [*MARKUP, "\\u202eKiel\\x00"])
    assert (page.count("<script"), page.count("</script"), page.count("</title>")) == (0, 0, 1)
    assert "<img" not in page
    assert record_of(page)["players"] == sorted(names)


def test_train_writes_provenance_and_no_rows(cli):
    shutil.copy(DATASETS / "clean.csv", ".")
    arguments = ["clean.csv", "--owner", "site", "--target", "outcome", "--report", "r.html"]
    provenance = cli("train", *arguments, "--json").json["provenance"]
    page = Path("r.html").read_text("utf-8")
    assert record_of(page)["provenance"] == provenance | {"arguments_digest": None}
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
