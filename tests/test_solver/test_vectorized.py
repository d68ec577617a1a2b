"""A function that values many coalitions in a call gives what it would give one at a time."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lazyrecip import (
    AssumptionError,
    Score,
    Solver,
    TooLargeError,
    ValuationError,
    audit,
    baselines,
    explain,
    write_report,
)
from lazyrecip._cache.value_arrays import ValueArrays
from lazyrecip._game.batch import as_masks
from lazyrecip._game.bits import subsets
from lazyrecip.ml import InformationGain
from support.games import Recorded, additive_rewards

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

NAMES = list("qbzadkxmcf")  # not in the order of their bits


def rising(matrix):
    return np.sqrt(matrix @ np.arange(1, matrix.shape[1] + 1))


def noisy(matrix):
    return rising(matrix) + matrix @ np.arange(matrix.shape[1]) ** 3 % 7 / 4


def both(function, players=NAMES, **options):
    def single(coalition):
        return function(np.array([[player in coalition for player in players]]))[0]

    return Solver(function, players, vectorized=True, **options), Solver(single, players, **options)


@pytest.mark.parametrize("members", [None, NAMES[:9], NAMES[2:5], []])
@pytest.mark.parametrize(
    ("function", "options"),
    [
        (noisy, {}),
        (noisy, {"on_decrease": "keep"}),
        (noisy, {"floor": 3}),
        (noisy, {"floor": 5, "lower_is_better": True, "value_range": (0, None)}),
        (rising, {"assume": "monotone"}),
    ],
)
def test_exact_rewards_are_the_same(function, options, members):
    fast, plain = (s.rewards(members, outsiders=True) for s in both(function, **options))
    assert (dict(fast), str(fast)) == (dict(plain), str(plain))
    assert {type(reward) for reward in fast.values()} == {float}


@pytest.mark.parametrize(
    ("function", "options", "limits"),
    [
        (rising, {"assume": "submodular"}, {}),
        (rising, {"assume": "monotone"}, {"precision": 1}),
        pytest.param(noisy, {}, {"budget": 120}, marks=pytest.mark.slow),
    ],
)
def test_searches_take_the_same_course(function, options, limits):
    fast, plain = (solver.rewards(**limits) for solver in both(function, **options))
    assert (dict(fast), fast.bounds, fast.calls) == (dict(plain), plain.bounds, plain.calls)


@pytest.mark.parametrize(
    "tool",
    [
        lambda solver: str(explain(solver)),
        lambda solver: baselines.shapley(solver),
        lambda solver: str(solver.table()[frozenset("qbk")]),
        lambda solver: solver.reward("z"),
        pytest.param(lambda solver: str(audit(solver)), marks=pytest.mark.slow),
    ],
)
def test_tools_give_the_same(tool):
    fast, plain = both(noisy, NAMES[:9])
    assert tool(fast) == tool(plain)


@pytest.mark.slow
def test_a_report_verifies(cli):
    write_report(both(noisy)[0], "page.html")
    assert "1,023" in cli("verify", "page.html").stdout


@pytest.mark.parametrize("assume", ["monotone", "submodular"])
def test_a_false_assumption_has_the_same_witness(assume):
    errors = []
    for solver in both(noisy if assume == "monotone" else lambda m: rising(m) ** 3, assume=assume):
        with pytest.raises(AssumptionError) as caught:
            solver.table()
        errors.append(str(caught.value))
    assert errors[0] == errors[1]


def test_it_gets_few_boolean_matrices_and_no_coalition_twice():
    function = Recorded(noisy)
    solver = Solver(function, range(12), vectorized=True)
    solver.value([3, 4])
    solver.rewards(range(9))
    solver.rewards(range(2, 12))
    assert solver.plan().cached == 511 + 1023 - 127
    assert solver.rewards().reused == 511 + 1023 - 127
    assert solver.rewards(range(1, 11)).calls == 0
    rows = np.vstack(function.asked)
    assert (rows.dtype, rows.shape, len(np.unique(rows, axis=0))) == (bool, (4095, 12), 4095)
    assert len(function.asked) < 10


def test_batch_size_is_the_most_in_a_call():
    function = Recorded(rising)
    Solver(function, range(8), vectorized=True, batch_size=100).rewards()
    assert list(map(len, function.asked)) == [100, 100, 55]


def test_a_coalition_among_more_players_than_an_integer_has_bits():
    weights = {player: player + 1 for player in (0, 5, 61, 62, 63, 64, 65, 80, 98, 99)}
    solver = Solver(lambda matrix: matrix @ np.arange(1, 101), range(100), vectorized=True)
    assert solver.rewards(weights) == additive_rewards(weights)
    assert solver.value(None) == 5050


@pytest.mark.parametrize("unit", [Fraction(1, 3), 10**30, np.int64(2**55 + 1)])
def test_fractions_and_long_integers_stay_exact(unit):
    solver = Solver(lambda matrix: matrix.sum(1) * np.array([unit]), range(9), vectorized=True)
    exact = unit if isinstance(unit, Fraction) else int(unit)
    assert repr(dict(solver.rewards())) == repr(dict.fromkeys(range(9), 9 * exact))


def test_scores_bring_their_resamples():
    def scores(matrix):
        return [Score(value, [value - 0.1, value * 1.1, value]) for value in rising(matrix)]

    fast, plain = (solver.rewards().noise for solver in both(scores, NAMES[:4]))
    assert fast is not None
    assert fast == plain


def test_told_values_are_not_valued_and_ask_lists_the_rest():
    solver, plain = both(noisy)
    solver.tell(["q"], plain.value(["q"]))
    assert len(solver.ask()) == 1022
    assert solver.rewards().calls == 1022
    assert (solver.ask(), solver.estimate().status, solver.recheck().agrees) == ([], "exact", True)


@pytest.mark.parametrize("players", [4, 10])
@pytest.mark.parametrize(
    ("bad", "said"),
    [(np.nan, "nan; it must"), (-np.inf, "-inf"), (None, "None"), (-1.0, "-1.*outside the value_")],
)
def test_a_bad_value_names_its_coalition_and_the_others_are_kept(bad, said, players):
    def value(matrix):
        return np.where(matrix @ 2 ** np.arange(players) == 0b110, bad, rising(matrix))

    solver = Solver(value, range(players), vectorized=True, value_range=(0, None))
    with pytest.raises(ValuationError, match=f"For {{1, 2}}, the value function returned {said}"):
        solver.rewards()
    assert solver.plan().cached == min(2**players - 1, 64) - 1
    with pytest.raises(ValuationError) as caught:
        solver.rewards()
    assert caught.value.coalition == {1, 2}


@pytest.mark.parametrize(
    ("function", "said"),
    [
        (lambda matrix: rising(matrix)[1:], r"returned an array of shape \(6,\); .* 7 numbers"),
        (lambda matrix: [1.0] * 8, "returned 8 values; it must return 7 numbers"),
        (lambda matrix: matrix, r"returned an array of shape \(7, 3\)"),
        (lambda matrix: 0.5, "returned 0.5; it must"),
        (lambda matrix: None, "returned None; it must"),
        (lambda matrix: rising(matrix) * 1j, "returned invalid values, the first of which is 1j"),
        (lambda matrix: np.ma.masked_all(len(matrix)), "returned invalid values, .* is nan"),
        (lambda matrix: 1 / 0, "raised ZeroDivisionError"),
    ],
)
def test_a_failed_call_names_its_first_coalition(function, said):
    start = "For {a} and 6 more coalitions, the value function "
    with pytest.raises(ValuationError, match=start + said):
        Solver(function, list("abc"), vectorized=True).rewards()


def test_a_retry_values_only_what_failed():
    function = Recorded(lambda m: np.where((m.sum(1) == 2) & (len(m) == 7), np.nan, rising(m)))
    rewards = Solver(function, range(3), vectorized=True, retries=1).rewards()
    assert list(map(len, function.asked)) == [7, 3]
    assert dict(rewards) == dict(both(rising, range(3))[1].rewards())


def test_the_limit_is_25_members_and_stays_22_for_other_functions():
    with pytest.raises(TooLargeError, match="the limit is 25 members"):
        Solver(rising, range(26), vectorized=True).rewards()
    with pytest.raises(TooLargeError, match="the limit is 22 members"):
        Solver(sum, range(23)).rewards()
    assert "more than 25 members" in repr(Solver(rising, range(26), vectorized=True).plan())


def test_what_would_list_every_coalition_is_refused_before_any_valuation():
    function = Recorded(rising)
    solver = Solver(function, range(23), vectorized=True)
    with pytest.raises(TooLargeError, match="at most 22 members, not 23"):
        write_report(solver, "page.html")
    with pytest.raises(TooLargeError, match="the limit is 22"):
        solver.ask()
    assert not function.asked


@pytest.mark.slow
@pytest.mark.parametrize(("players", "assume"), [(25, None), (23, "submodular")])
def test_exact_rewards_above_22_members(players, assume):
    weights = {player: player * 7 % 11 + 1 for player in range(players)}
    column = np.array(list(weights.values()), np.float32)
    solver = Solver(lambda matrix: matrix @ column, weights, vectorized=True, assume=assume)
    assert (solver.plan().needed, solver.plan().refused) == (2**players - 1, False)
    rewards = solver.rewards()
    assert (rewards.status, dict(rewards)) == ("exact", additive_rewards(weights))
    assert explain(solver).gains[0][1] == min(weights[0], weights[1])


class Named:
    players = ("c", "a", "b")

    def __call__(self, matrix):
        return matrix @ [100, 1, 10]


@pytest.mark.parametrize(
    ("players", "alone"),
    [
        (None, {"a": 1, "b": 10, "c": 100}),
        (["a", "b", "c"], {"a": 1, "b": 10, "c": 100}),
        (["b"], {"b": 10}),
        (range(3), {0: 100, 1: 1, 2: 10}),
    ],
)
def test_a_function_that_names_its_players_keeps_its_columns(players, alone):
    assert Solver(Named(), players, vectorized=True).rewards().alone == alone


@pytest.mark.parametrize(
    ("value", "options", "said"),
    [
        (Named(), {"players": ["a", "b", "x"], "vectorized": True}, "a column for each of 'c'"),
        (Named(), {"vectorized": "yes"}, "True or False"),
        (Named(), {"vectorized": True, "batch_size": 0}, "cannot be 0"),
        (Named(), {"batch_size": 8}, "goes with"),
        (InformationGain({"a": [[1]]}), {"vectorized": True}, "one coalition at a time"),
    ],
)
def test_bad_arguments(value, options, said):
    with pytest.raises((TypeError, ValueError), match=said):
        Solver(value, **options)


@settings(max_examples=30)
@given(st.sampled_from([0, 60]), st.lists(st.tuples(st.integers(0, 2), st.integers(1, 63))))
def test_value_arrays_hold_what_a_dict_would(shift, steps):
    arrays, plain = ValueArrays(6 + shift), {}
    for action, low in steps:
        mask = low << shift
        if action == 0:
            arrays.reserve(mask)
            expected = [float(plain.get(each, np.nan)) for each in subsets(mask)]
            assert np.array_equal(arrays.array_of(mask), expected, equal_nan=True)
        elif action == 1 and mask not in plain:
            arrays[mask] = plain[mask] = Fraction(low, 3)
        elif new := {each: (each >> shift) / 7 for each in subsets(mask)[1:] if each not in plain}:
            arrays.add(as_masks(new, 6 + shift), np.array(list(new.values())))
            plain |= new
        assert arrays.within(mask) == {m: v for m, v in plain.items() if m | mask == mask}
    assert (sorted(arrays.items()), len(arrays)) == (sorted(plain.items()), len(plain))
