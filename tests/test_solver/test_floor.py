"""With a floor, everything is as for the game in which each worse value is the floor."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lazyrecip import AssumptionError, Score, Solver, audit, baselines, explain
from lazyrecip.ml import InformationGain
from support.games import any_games, monotone_games, noisy_learning_curve, solver_for
from support.reference import expected_rewards, lifted

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

R2 = {frozenset("a"): 0.5, frozenset("b"): -8.5, frozenset("ab"): 0.75}
floors = st.integers(0, 6)


def floored(game, floor):
    return {coalition: max(value, floor) for coalition, value in game.items()}


@given(any_games(), floors)
def test_the_rewards_are_those_of_the_floored_game(game, floor):
    rewards = solver_for(game, floor=floor).rewards()
    assert dict(rewards) == expected_rewards(lifted(floored(game, floor)))
    assert set(rewards.raised) == {i for i in rewards if game[frozenset([i])] < floor}
    kept = solver_for(game, floor=floor, on_decrease="keep").rewards()
    assert dict(kept) == expected_rewards(floored(game, floor))


@given(any_games(), floors)
def test_the_guarantees_hold_and_no_reward_is_below_the_floor(game, floor):
    solver = solver_for(game, floor=floor)
    assert audit(solver).holds
    assert all(min(paid.values(), default=floor) >= floor for paid in solver.table().values())


@given(any_games(), floors)
def test_no_loss_counts_as_higher(game, floor):
    losses = {coalition: -value for coalition, value in game.items()}
    paid = solver_for(losses, floor=-floor, lower_is_better=True).rewards()
    mirror = solver_for(game, floor=floor).rewards()
    assert ({i: -loss for i, loss in paid.items()}, paid.raised) == (dict(mirror), mirror.raised)


@pytest.mark.slow
@given(monotone_games(), st.data())
def test_pruning_stays_exact(game, data):
    floor = data.draw(st.sampled_from(sorted(game.values())))
    truth = expected_rewards(floored(game, floor))
    assert dict(solver_for(game, floor=floor, assume="monotone").rewards()) == truth
    for player, reward in truth.items():
        assert solver_for(game, floor=floor, assume="monotone").reward(player) == reward


@given(any_games(most=4), floors)
def test_every_tool_sees_the_floored_game(game, floor):
    solver, twin = solver_for(game, floor=floor + 1), solver_for(floored(game, floor + 1))
    for tool in baselines.shapley, baselines.proportional, explain:
        assert tool(solver) == tool(twin)
    first, *others = solver.players
    assert solver.reward(first, others) == twin.reward(first, others)
    assert solver.rewards(others, outsiders=True) == twin.rewards(others, outsiders=True)


@pytest.mark.parametrize("floor", [0.6, 0.8, 2])
def test_an_estimate_is_of_the_floored_game(floor):
    value = noisy_learning_curve(9, seed=1).get
    ours = Solver(value, range(9), floor=floor).rewards(budget=70)
    twin = Solver(lambda coalition: float(max(value(coalition), floor)), range(9)).rewards()
    assert dict(ours) == pytest.approx(dict(twin), abs=0.03)
    assert all(low <= twin[player] <= high for player, (low, high) in ours.bounds.items())
    assert min(low for low, _ in ours.bounds.values()) >= floor


def test_it_costs_no_valuation_and_the_cache_keeps_raw_values():
    assert Solver(R2.get, ["a", "b"], cache="cache", floor=0).rewards()["b"] == 0.25
    for floor, reward in ("none", -8.25), (0.25, 0.5):
        solver = Solver(R2.get, ["a", "b"], cache="cache", floor=floor)
        assert (solver.rewards()["b"], solver.rewards().calls) == (reward, 0)
        assert solver.value(["b"]) == -8.5


def test_every_form_of_the_result_names_who_was_raised():
    solver = Solver(R2.get, ["a", "b"], floor=0)
    rewards, sentence = solver.rewards(), "floor of 0. Raised to it from a worse score alone: b."
    assert (rewards.floor, rewards.raised, rewards.alone) == (0, ("b",), {"a": 0.5, "b": 0})
    assert sentence in str(rewards)
    assert sentence in rewards._repr_html_()
    assert sentence in str(audit(solver))
    assert sentence in str(solver.table()[frozenset("a")])
    fields = json.loads(rewards.to_json())
    assert (fields["floor"], fields["raised"], fields["provenance"]["options"]["floor"]) == (
        0,
        ["b"],
        0,
    )
    assert rewards.to_frame()["raised"].to_dict() == {"a": False, "b": True}


def test_by_default_there_is_none():
    def value(coalition):
        return R2[coalition]

    value.floor = value.constant_score = 0.25  # released programs may have such attributes
    rewards = Solver(value, ["a", "b"]).rewards()
    assert (rewards.floor, rewards.raised, rewards["b"]) == (None, (), -8.25)
    assert "floor" not in str(rewards)
    assert Solver(value, ["a", "b"], floor="constant").rewards().floor == 0.25


def test_exact_numbers_stay_exact():
    assert Solver(sum, [1, 2], floor=Fraction(3, 2)).rewards()[1] == Fraction(5, 2)


def test_a_fall_below_the_floor_contradicts_nothing():
    game = {frozenset("a"): -1, frozenset("b"): -2, frozenset("ab"): -3}
    with pytest.raises(AssumptionError):
        solver_for(game, on_decrease="raise").rewards()
    assert dict(solver_for(game, on_decrease="raise", floor=0).rewards()) == {"a": 0, "b": 0}


def test_submodularity_does_not_survive_and_is_refused():
    assert audit(Solver(len, range(3)))["submodular"].holds
    assert not audit(Solver(len, range(3), floor=2))["submodular"].holds
    with pytest.raises(ValueError, match='Use assume="monotone"'):
        Solver(len, range(3), floor=2, assume="submodular")
    declares_it = InformationGain({"a": [[1.0]], "b": [[2.0]]})
    with pytest.raises(ValueError, match='Use assume="monotone"'):
        Solver(declares_it, floor=0.5)
    assert Solver(declares_it, floor=0.5, assume="monotone").rewards().raised == ("a",)


@pytest.mark.parametrize(
    ("floor", "error", "words"),
    [
        (50, ValueError, "floor 50 is outside the range of the accuracy, which is 0 to 1"),
        (-0.1, ValueError, "outside the range"),
        (float("nan"), ValueError, "floor must be one finite number"),
        ("const", ValueError, '"constant" or "none", not \'const\''),
        ("constant", ValueError, "offers no constant_score"),
        (True, TypeError, "floor is a number"),
    ],
)
def test_a_bad_floor_is_refused_at_once(floor, error, words):
    with pytest.raises(error, match=words):
        Solver(pytest.fail, ["a"], value_range=(0, 1), metric="accuracy", floor=floor)


def lucky(coalition):
    rng = np.random.default_rng(sum(map(ord, coalition)))
    return Score.from_cases(R2[coalition] + rng.normal(0, 1, 50))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_resamples_are_floored_too(sign):
    def value(coalition, least=-np.inf):
        score = lucky(coalition)
        return Score(sign * max(score, least), sign * score.resamples.clip(least))

    settings = {"players": ["a", "b"], "lower_is_better": sign < 0}
    ours = Solver(value, floor=0, **settings).rewards().noise
    twin = Solver(lambda coalition: value(coalition, 0), **settings).rewards().noise
    assert ours.gains == twin.gains
    for player, ends in twin.rewards.items():
        assert ours.rewards[player] == tuple(sign * max(sign * end, 0) for end in ends)


def test_a_floor_that_is_a_score_has_luck_of_its_own():
    floor = Score.from_cases(np.random.default_rng(0).normal(0, 1, 50))
    low, high = Solver(lucky, ["b"], floor=floor).rewards().noise.rewards["b"]
    assert low < floor - 0.2 < floor + 0.2 < high
    assert Solver(lucky, ["b"], floor=0.5).rewards().noise.rewards["b"] == (0.5, 0.5)


def test_on_the_command_line(cli):
    Path("scores.csv").write_text("coalition,r2\na,5\nb,-85\na+b,7\n")
    paid = cli("solve", "scores.csv", "--floor", "-1", "--json", "--output", "out.csv").json
    assert (paid["rewards"], paid["floor"], paid["raised"]) == ({"a": 7, "b": 1}, -1, ["b"])
    assert pd.read_csv("out.csv")[["floor", "raised"]].to_numpy().tolist() == [[-1, 0], [-1, 1]]
    assert cli("solve", "scores.csv", "--floor", "none", "--json").json["floor"] is None
    assert "not '0,5'" in cli("solve", "scores.csv", "--floor", "0,5", code=1).stderr
