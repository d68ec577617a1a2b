"""What tables show."""

import pytest

from lazyrecip import Score, Solver, baselines, explain

BEST = {"a": 0.1, "b": 0.7, "c": 0.3, "d": 0.9}


@pytest.mark.parametrize("unit", [1, 1e-12, 1e12])
def test_a_gain_that_is_only_rounding_is_zero(unit):
    def best(coalition):
        value = unit * max(map(BEST.get, coalition))
        return Score(value, [value * 1.1, value, value / 1.1])

    solver = Solver(best, BEST)
    rewards = solver.rewards()
    assert list(rewards.to_frame()["gain"]) == [0] * 4
    assert set(rewards.noise.gains.values()) == {(0, 0)}
    assert {gain for row in explain(solver).gains.values() for gain in row.values()} == {0}
    assert [line.split()[3] for line in str(rewards).splitlines()[1:5]] == ["0.0000"] * 4


def test_a_share_that_is_only_rounding_is_zero():
    solver = Solver(lambda C: 0.1 + 0.2 if "a" in C else 0.3, ["a", "b"], empty_value=0.3)
    assert baselines.shapley(solver) == {"a": 0, "b": 0}


def test_a_small_gain_is_kept():
    rewards = Solver(lambda C: 1e9 + len(C) / 64, ["a", "b"]).rewards()
    assert list(rewards.to_frame()["gain"]) == [1 / 64] * 2


@pytest.mark.parametrize(
    ("name", "cells"),
    [("東京\u3000大学", 10), ("กรุงเทพที่", 7), ("\u1109\u1165", 2), ("👍🏽", 2), ("👩\u200d🔬", 2)],
)
def test_names_take_their_width_in_a_terminal(name, cells):
    header, row, *_ = str(Solver(len, [name, "x" * 12]).rewards()).splitlines()
    assert row.startswith(name)
    assert len(row) - len(name) + cells == len(header)


def test_a_joiner_that_only_hides_is_spelt_out():
    assert "Kiel\\u200d" in str(Solver(len, ["Kiel", "Kiel\u200d"]).rewards())
