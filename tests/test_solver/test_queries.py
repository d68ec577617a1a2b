"""What a query costs, and what it returns."""

import json
import math
import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest

from lazyrecip import AssumptionError, NonMonotoneWarning, Solver
from support.games import EXAMPLE_1, Recorded, by_digits, solver_for
from support.reference import subsets

FALLING = by_digits({1: 5, 2: 1, 3: 2, 12: 4, 13: 6, 23: 3, 123: 3})


def test_five_of_a_thousand_cost_31_calls_and_four_of_them_none():
    value = Recorded(sum)
    solver = Solver(value, range(1000))
    first = solver.rewards([3, 999, 17, 400, 64])
    assert (first.calls, first.reused) == (31, 0)
    assert sorted(value.asked, key=sorted) == sorted(subsets(first), key=sorted)
    second = solver.rewards([3, 999, 17, 400])
    assert (second.calls, second.reused, len(value.asked)) == (0, 15, 31)


def test_an_outsider_costs_one_valuation():
    value = Recorded(sum)
    assert Solver(value, range(100)).reward(7, [1, 2, 3]) == 7
    assert value.asked == [{7}]


def test_outsiders_are_listed_on_request():
    rewards = solver_for(EXAMPLE_1).rewards([1, 3], outsiders=True)
    assert (dict(rewards), rewards.calls) == ({1: 4, 2: 2, 3: 4, 4: 4}, 5)
    assert "2 (outside)" in str(rewards)


def test_the_empty_coalition_is_never_valued():
    value = Recorded(sum)
    solver = Solver(value, [1, 2], empty_value=-3)
    assert (solver.value([]), dict(solver.rewards([])), value.asked) == (-3, {}, [])


def test_plan_calls_nothing_and_counts_what_is_left():
    value = Recorded(sum)
    solver = Solver(value, range(60))
    assert (solver.plan().needed, solver.plan().seconds, value.asked) == (2**60 - 1, None, [])
    solver.rewards([1, 2])
    plan = solver.plan([1, 2, 3])
    assert (plan.needed, plan.cached, len(value.asked)) == (4, 3, 3)
    assert "At most 4 new valuations needed, 3 cached" in str(plan)


def test_the_callback_sees_its_members_in_sorted_order():
    value = Recorded(len)
    Solver(value, ["z", 10, "a", 9]).value(["a", "z", 9, 10])
    assert isinstance(value.asked[0], frozenset)
    assert (
        list(value.asked[0])
        == list(pickle.loads(pickle.dumps(value.asked[0])))
        == [9, 10, "a", "z"]
    )


def test_numpy_labels_count_as_pythons():
    assert json.loads(Solver(sum, np.arange(2)).rewards([np.int8(1)]).to_json())["coalition"] == [1]
    assert list(map(type, Solver(len, np.array(["a", "b"])).players)) == [str, str]


@pytest.mark.parametrize(
    ("returned", "kind"),
    [
        (10**40 + 1, int),
        (Fraction(1, 3), Fraction),
        (np.int16(3), int),
        (np.float32(0.5), float),
        (np.array(0.25), float),
    ],
)
def test_numbers_keep_their_kind_and_every_digit(returned, kind):
    rewards = Solver(lambda _: returned, ["a", "b"]).rewards()
    assert (rewards["a"], type(rewards["a"])) == (returned, kind)


def test_lifting_warns_once_with_a_pair_and_a_count():
    solver = solver_for(FALLING)
    with pytest.warns(NonMonotoneWarning) as caught:
        rewards = solver.rewards()
    assert "{1, 2, 3} is worth 3, less than its subset {1, 3} with 6. 2 of 7" in str(
        caught[0].message
    )
    assert caught[0].filename == __file__
    assert (rewards.value, rewards.best_subset, solver.value([1, 2, 3])) == (6, {1, 3}, 3)
    assert solver.rewards([1, 2]) == {1: 5, 2: 1}  # a second warning would be an error here


def test_keep_uses_the_raw_values():
    rewards = solver_for(FALLING, on_decrease="keep").rewards([1, 2])
    assert (dict(rewards), rewards.best_subset) == ({1: 4, 2: 0}, {1, 2})


def test_raise_names_the_pair_and_keeps_the_valuations():
    solver = solver_for(FALLING, on_decrease="raise")
    with pytest.raises(AssumptionError, match='on_decrease="lift"') as caught:
        solver.rewards()
    assert caught.value.values == by_digits({13: 6, 123: 3})
    assert solver.plan().needed == 0


@pytest.mark.parametrize("on_decrease", ["lift", "raise"])
def test_rounding_noise_is_no_decrease(on_decrease):
    game = by_digits({1: 0.1 + 0.2, 2: 0.1, 12: 0.3})
    with warnings.catch_warnings(action="error"):
        assert solver_for(game, on_decrease=on_decrease).rewards()[1] == 0.1 + 0.2


def test_negative_scores_are_not_lifted_to_the_empty_coalition():
    assert solver_for(by_digits({1: -5, 2: -3, 12: -2})).rewards() == {1: -4, 2: -2}


def test_the_result_is_read_only():
    rewards = solver_for(EXAMPLE_1).rewards()
    with pytest.raises(TypeError):
        rewards[1] = 0
    with pytest.raises(AttributeError):
        rewards.value = 0


def test_json_has_every_field():
    rewards = Solver(lambda C: Fraction(len(C), 2), ["a", "b"]).rewards()
    fields = json.loads(rewards.to_json())
    assert fields.pop("provenance") == rewards.provenance
    assert fields == {
        "rewards": {"a": 1, "b": 1},
        "alone": {"a": 0.5, "b": 0.5},
        "bounds": {"a": [1, 1], "b": [1, 1]},
        "coalition": ["a", "b"],
        "value": 1,
        "best_subset": ["a", "b"],
        "status": "exact",
        "assumed": None,
        "certified": True,
        "calls": 3,
        "reused": 0,
        "precision": None,
        "stopped_by": None,
        "advised_budget": None,
        "lower_is_better": False,
        "metric": None,
        "noise": None,
        "noise_note": None,
        "notes": [],
        "floor": None,
        "raised": [],
    }


def test_frame():
    frame = solver_for(EXAMPLE_1).rewards().to_frame()
    assert frame.loc[3].to_dict() == {"alone": 1, "reward": 8, "gain": 7}


def test_names_stay_text_in_terminals_and_notebooks():
    rewards = Solver(len, ["<script>", "\x1b[2J"]).rewards()
    assert "&lt;script&gt;" in rewards._repr_html_()
    assert "<script>" not in rewards._repr_html_()
    assert "\x1b" not in str(rewards)


def test_a_callback_may_consult_another_solver():
    inner = Solver(sum, [1, 2, 3])
    outer = Solver(lambda C: math.sqrt(inner.value(C)), [1, 2, 3], cache="cache")
    assert (outer.rewards().value, inner.plan().needed) == (math.sqrt(6), 0)
