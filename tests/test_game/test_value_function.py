"""What a value function offers is heeded, unless the solver is told otherwise."""

from pathlib import Path

import pytest

from lazyrecip import Solver, baselines, read_game


def offering(**attributes):
    def value(coalition):
        return 10 + sum(coalition)

    vars(value).update(attributes)
    return value


@pytest.fixture
def table():
    Path("game.csv").write_text("coalition,value\n{},-4\na,-2\nb,-1\na+b,0\n")
    return read_game("game.csv")


def test_a_solver_takes_the_files_empty_value(table):
    assert Solver(table).value([]) == -4
    assert baselines.shapley(Solver(table)) == {"a": 1.5, "b": 2.5}
    assert Solver(table, assume="submodular").rewards() == {"a": -1, "b": 0}


def test_an_explicit_zero_overrides_it(table):
    assert baselines.shapley(Solver(table, empty_value=0)) == {"a": -0.5, "b": 0.5}


def test_a_function_may_offer_every_attribute():
    value = offering(players=[1, 2], assume="submodular", empty_value=10, player_keys={1: "old"})
    solver = Solver(value, cache="cache", key="k")
    assert (solver.players, solver.value([])) == ((1, 2), 10)
    assert (solver.rewards().assumed, solver.plan().cached) == ("submodular", 3)
    value.player_keys = {1: "new"}
    assert solver.rewards().calls == 2


def test_arguments_override_attributes():
    value = offering(players=[1, 2], assume="submodular", empty_value=10)
    solver = Solver(value, [3], assume="monotone", empty_value=1)
    assert (solver.players, solver.rewards().assumed, solver.value([])) == ((3,), "monotone", 1)


@pytest.mark.parametrize("nothing", [None, lambda: 5])
def test_none_or_a_method_is_no_empty_value(nothing):
    assert Solver(offering(empty_value=nothing), [1]).value([]) == 0


def test_an_empty_value_that_is_no_number_names_the_way_out():
    with pytest.raises(ValueError, match=r"unless you pass empty_value=, must be .* not nan"):
        Solver(offering(empty_value=float("nan")), [1])


def test_a_wrapper_that_forwards_attributes_is_still_called(table):
    class Doubled:
        def __getattr__(self, name):
            return getattr(table, name)

        def __call__(self, coalition):
            return 2 * table(coalition)

    assert Solver(Doubled()).rewards() == {"a": -2, "b": 0}
