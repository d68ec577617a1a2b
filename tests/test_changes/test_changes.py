"""The change in a reward between two solvers, in three parts."""

import json
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from sklearn.linear_model import Ridge

from lazyrecip import Score, Solver, TooLargeError, changes
from lazyrecip.ml import ModelValue, RidgeValue
from support.games import (
    Recorded,
    exact_kinds,
    monotone_games,
    noisy_learning_curve,
    smooth,
    solver_for,
)
from support.pages import MARKUP
from support.reference import subsets
from support.splits import owners_frame

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

PARTS = ("leavers", "data", "joiners")


def parts_of(change):
    return [getattr(change, part) for part in PARTS]


def weighed(weights, **settings):
    return Solver(lambda coalition: sum(map(weights.get, coalition)), weights, **settings)


@st.composite
def two_games(draw):
    numbers, others = draw(exact_kinds), st.sets(st.integers(1, 4), max_size=3)
    return [{C: draw(numbers) for C in subsets(sorted({0} | draw(others)))} for _ in range(2)]


@pytest.mark.slow
@given(two_games(), st.booleans(), st.sampled_from(["lift", "keep"]))
def test_the_parts_are_as_defined_and_add_up(games, is_loss, on_decrease):
    rules = {"lower_is_better": is_loss, "on_decrease": on_decrease}
    found = changes(*(solver_for(game, **rules) for game in games))
    old, new = (solver_for(game, **rules) for game in games)
    stayed = set(old.players) & set(new.players)
    assert set(found) == {*old.players, *new.players}
    assert (set(found.stayed), found.status) == (stayed, "exact")
    for i, change in found.items():
        assert change.before == old.rewards().get(i)
        assert change.after == new.rewards().get(i)
        if i not in stayed:
            assert [change.total, *parts_of(change)] == [None] * 4
            continue
        assert change.leavers == old.reward(i, stayed) - change.before
        assert change.data == new.reward(i, stayed) - old.reward(i, stayed)
        assert sum(parts_of(change)) == change.total == change.after - change.before


def test_it_prints_as_a_table():
    found = changes(weighed({"a": 3, "b": 2, "c": 1}), weighed({"a": 3, "b": 4, "d": 2}))
    assert repr(found).splitlines()[:6] == [
        "player  before  after  total  leavers  data  joiners",
        "a            6      8     +2       -1    +1       +2",
        "b            5      9     +4       -1    +3       +2",
        "d            -      6      -        -     -        -",
        "c            3      -      -        -     -        -",
        "total is the sum of three parts: leavers (c), the data of those who stayed, and joiners "
        "(d).",
    ]


def test_json_and_a_frame_have_the_same_numbers():
    found = changes(weighed({1: Fraction(1, 2), 2: 2}), weighed({2: 3, 3: 1}))
    data, frame = json.loads(found.to_json()), found.to_frame()
    assert (data["left"], data["stayed"], data["joined"]) == ([1], [2], [3])
    assert list(frame) == ["before", "after", "total", *PARTS]
    assert [data["changes"]["2"][name] for name in frame] == [2.5, 4, 1.5, -0.5, 1, 1]
    assert frame.loc[2].tolist() == [2.5, 4, 1.5, -0.5, 1, 1]
    assert data["changes"]["3"]["before"] is None
    assert pd.isna(frame.loc[3, "before"])


def test_names_stay_text():
    found = changes(Solver(len, MARKUP[:2]), Solver(len, [*MARKUP[1:], "\x1b[2J"]))
    assert "<script>" not in found._repr_html_()
    assert "<img" not in found._repr_html_()
    assert "\x1b" not in repr(found)


def test_a_name_is_the_same_as_a_number_and_as_text():
    assert changes(Solver(len, [1, 2]), Solver(len, ["2", "x"])).stayed == ("2",)


@pytest.mark.parametrize("assumed", [None, "monotone"])
def test_after_two_exact_queries_it_values_nothing(assumed):
    functions = Recorded(smooth), Recorded(smooth)
    old, new = (
        Solver(f, range(k, k + 7), assume=assumed) for f, k in zip(functions, [0, 2], strict=True)
    )
    paid = old.rewards(), new.rewards()
    asked = [len(f.asked) for f in functions]
    found = changes(old, new)
    assert [len(f.asked) for f in functions] == asked
    assert (found[3].before, found[3].after) == (paid[0][3], paid[1][3])
    assert "total" not in found.estimated


def test_solvers_that_prune_and_have_no_rewards_yet_give_exact_parts():
    truth = changes(Solver(smooth, range(7)), Solver(smooth, range(2, 9)))
    found = changes(*(Solver(smooth, range(k, k + 7), assume="monotone") for k in (0, 2)))
    assert (found.status, found.assumed) == ("exact", "monotone")
    assert parts_of(found[4]) == pytest.approx(parts_of(truth[4]))


def test_new_solvers_go_by_the_cache():
    for players in range(4), range(1, 5):
        Solver(smooth, players, cache="cache", key="k").rewards()
    both = [Solver(None, players, cache="cache", key="k") for players in (range(4), range(1, 5))]
    found = changes(*both)
    assert (found.status, found[2].data, found.new_rows) == ("exact", 0, ())


GAME = noisy_learning_curve(9, seed=3)


def estimated(players, budget=50, value=GAME.__getitem__, **settings):
    solver = Solver(value, players, **settings)
    return solver, solver.rewards(budget=budget)


def test_estimates_are_those_that_were_paid_and_are_marked():
    function = Recorded(GAME.__getitem__)
    (old, first), (new, second) = (estimated(range(k, k + 8), value=function) for k in (0, 1))
    old.value(range(1, 8)), new.value(range(1, 8))
    asked, found = len(function.asked), changes(old, new)
    assert len(function.asked) == asked
    assert (found.status, found.unknown) == ("estimate", ())
    truth = changes(*(Solver(GAME.__getitem__, range(k, k + 8)) for k in (0, 1)))
    for i in found.stayed:
        assert (found[i].before, found[i].after) == (first[i], second[i])
        assert sum(parts_of(found[i])) == pytest.approx(found[i].total)
        for part, (low, high) in found[i].ranges.items():
            assert low <= getattr(truth[i], part) <= high
            assert (part in found[i].unclear) == (low <= 0 <= high and low < high)
    assert "ESTIMATE" in repr(found)
    assert repr(found).splitlines()[1].count("~") == 5  # the data is known to be the same
    assert set(found.to_frame()["status"]) == {"estimate"}


def told(game, coalitions, **settings):
    solver = Solver(None, max(game, key=len), **settings)
    for coalition in coalitions:
        solver.tell(coalition, game[frozenset(coalition)])
    return solver


@pytest.mark.slow
@given(monotone_games(most=5), st.booleans(), st.data())
def test_without_the_value_of_those_who_stayed_the_ranges_are_still_proved(game, is_loss, data):
    assume(len(game) > 3)
    game = {C: -worth if is_loss else worth for C, worth in game.items()}
    everyone, rules = max(game, key=len), {"lower_is_better": is_loss}
    stayed = frozenset(range(data.draw(st.integers(2, len(everyone) - 1))))
    skipped = {stayed} | data.draw(st.sets(st.sampled_from(list(game))))
    known = [C for C in game if len(C) in (1, len(everyone)) or C not in skipped]
    new = Solver(len, stayed, **rules)
    found = changes(told(game, known, assume="monotone", **rules), new)
    truth = changes(solver_for(game, **rules), new)
    assert {"leavers", "data"} <= set(found.estimated)
    for i, part in product(stayed, ["leavers", "data"]):
        low, high = found[i].ranges[part]
        assert low <= getattr(truth[i], part) <= high


def test_where_values_may_fall_a_part_is_left_out_until_that_value_is_known():
    old = told(GAME, [range(9), *([i] for i in range(9))], on_decrease="keep")
    new = Solver(GAME.__getitem__, range(4))
    found = changes(old, new)
    assert parts_of(found[0]) == [None, None, 0]
    assert found[0].total == new.reward(0) - old.estimate()[0]
    assert "Left out: leavers and data. They need" in repr(found)
    old.tell(range(4), GAME[frozenset(range(4))])
    assert changes(old, new).unknown == ()


@pytest.mark.slow
def test_estimates_of_one_game_are_not_taken_for_a_change_of_data():
    old, _ = estimated(range(7), 30, cache="a", key="same")
    new, _ = estimated(range(9), 30, cache="b", key="same")
    found = changes(old, new)
    assert all(parts_of(found[i]) == [0, 0, found[i].total] for i in range(7))


@pytest.mark.slow
def test_a_key_does_not_hide_that_the_scores_differ():
    old, _ = estimated(range(7), 30, cache="a", key="same")
    new, _ = estimated(range(9), 30, lambda C: GAME[C] + 1, cache="b", key="same")
    new.value(range(7))
    assert changes(old, new)[0].data == pytest.approx(1, abs=0.1)


def test_an_exact_query_replaces_the_estimate():
    solver, _ = estimated(range(6), 20)
    solver.table()
    assert changes(solver, solver).status == "exact"


@pytest.mark.slow
def test_an_estimate_of_replaced_data_is_forgotten():
    value = ModelValue.from_frame(Ridge(), owners_frame(a=9, b=9, c=9, d=9), "owner", "y")
    solver = Solver(value, cache="cache")
    solver.rewards(budget=8)
    value.data["a"] = value.data["b"]
    assert changes(solver, solver)["a"].before == pytest.approx(Solver(value).reward("a"))


def accuracies(shares, seed=0, **settings):
    """Each test row has a difficulty, and a model gets those right that are below its skill."""
    difficulty = np.random.default_rng(seed).random(400)

    def score(coalition):
        is_right = difficulty < 0.4 + sum(map(shares.get, coalition))
        return Score.from_cases(is_right != settings.get("lower_is_better", False))

    return Solver(score, shares, **settings)


@pytest.mark.parametrize("is_loss", [False, True])
def test_luck_is_marked_and_shared_by_the_same_test_rows(is_loss):
    rules = {"lower_is_better": is_loss}
    old = accuracies({"a": 0.2, "b": 0.1}, **rules)
    new = accuracies({"a": 0.24, "b": 0.1, "c": 0.01}, **rules)
    change = changes(old, new)["a"]
    assert change.unclear == ("joiners",)
    low, high = change.ranges["data"]
    assert low < (-0.04 if is_loss else 0.04) < high
    own_low, own_high = old.rewards().noise.rewards["a"]
    assert high - low < 0.7 * (own_high - own_low)


def test_other_test_rows_alone_are_mostly_taken_for_luck():
    shares = {"a": 0.2, "b": 0.1}
    found = [changes(accuracies(shares, k), accuracies(shares, k + 50))["b"] for k in range(40)]
    assert sum("data" in change.unclear or not change.data for change in found) >= 37


FRAME = owners_frame(a=40, b=40, c=40).drop(columns="row")
TEST = owners_frame(t=50).drop(columns=["row", "owner"])


def modelled(frame=FRAME, estimator=None, floor=None, **options):
    value = ModelValue.from_frame(estimator or Ridge(), frame, "owner", "y", **options)
    return Solver(value, floor=floor)


def less(amount):
    def own_r2(model, X, y):
        return model.score(X, y) - amount

    return own_r2


@pytest.mark.parametrize(
    ("first", "second", "changed", "new_rows"),
    [
        ({"test": TEST}, {"test": TEST, "frame": FRAME[:-5]}, (), ("c",)),
        ({"test": TEST}, {"test": TEST[5:]}, ("test rows",), ()),
        ({"test": TEST}, {"test": TEST, "estimator": Ridge(50)}, ("model",), ()),
        ({"test": TEST}, {"test": TEST, "scoring": "r2"}, (), ()),
        ({"test": TEST}, {"test": TEST, "floor": 0.5}, ("floor",), ()),
        ({"test": TEST, "scoring": less(0)}, {"test": TEST, "scoring": less(1)}, ("scorer",), ()),
        ({"cv": 2}, {"cv": 2, "seed": 1}, ("split",), ()),
        ({"cv": 2}, {"cv": 2, "frame": FRAME[:-5]}, ("test rows",), ("c",)),
        ({"cv": 2}, {"cv": 2, "frame": FRAME.drop(columns="z")}, ("columns",), None),
    ],
)
def test_it_says_what_else_has_changed(first, second, changed, new_rows):
    found = changes(modelled(**first), modelled(**second))
    assert (found.changed, found.new_rows) == (changed, new_rows)
    assert ("The data part includes that" in repr(found)) == bool(changed)
    assert all(f"the {what}" in " ".join(found.notes) for what in changed)


def test_sums_say_so_too():
    def sums(frame=FRAME, **options):
        return Solver(RidgeValue.from_frame(frame, "owner", "y", scored_on=["a"], **options))

    assert changes(sums(), sums(FRAME[:-5])).new_rows == ("c",)
    assert changes(sums(), sums(FRAME[5:], alpha=2)).changed == ("test rows", "model")
    found = changes(sums(), sums(seed=1))  # other folds give other sums of the same rows
    assert (found.changed, found.new_rows) == (("split",), None)


def test_of_any_other_function_it_says_that_it_cannot_tell():
    doubt = "It cannot be told whether the test rows"
    assert doubt in repr(changes(weighed({"a": 1, "b": 2}), weighed({"a": 1, "b": 3})))
    assert doubt not in repr(changes(weighed({"a": 1, "b": 2}), weighed({"a": 1, "c": 3})))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"players": ["x"]}, "no owner in common: the first has 'a', 'b', and the second 'x'"),
        ({"metric": "f1"}, "no metric in common: the first is in r2, and the second in f1"),
        ({"lower_is_better": True}, r"the second in r2 \(lower is better\)"),
    ],
)
def test_payouts_with_nothing_in_common_are_refused_before_any_valuation(settings, words):
    function, usual = Recorded(len), {"players": ["a", "b"], "metric": "r2"}
    with pytest.raises(ValueError, match=words):
        changes(Solver(function, **usual), Solver(function, **usual | settings))
    assert function.asked == []


def test_rewards_in_place_of_a_solver_are_refused():
    with pytest.raises(TypeError, match="before must be a Solver or the path of a report, not Rew"):
        changes(Solver(len, ["a"]).rewards(), Solver(len, ["a"]))


def test_a_large_solver_without_rewards_is_told_to_estimate_first():
    with pytest.raises(TooLargeError) as raised:
        changes(Solver(len, range(30)), Solver(len, range(3)))
    assert "rewards(budget=…) on each solver first" in raised.value.__notes__[0]
