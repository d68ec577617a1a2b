"""A game is solved once for all who read it, kept within bounds, and never kept too long."""

import weakref
from collections import Counter

import pytest

from lazyrecip import AssumptionError, Solver, audit, baselines, explain
from lazyrecip._game.potential import Potential
from lazyrecip._solver import state, subgame_of
from support.games import EXAMPLE_1, by_digits, solver_for


@pytest.fixture
def computed(monkeypatch):
    """How often the potential of each coalition was computed."""
    counts, compute = Counter(), Potential.__missing__

    def counting(potential, coalition):
        counts[coalition] += 1
        return compute(potential, coalition)

    monkeypatch.setattr(Potential, "__missing__", counting)
    return counts


@pytest.fixture
def table(tmp_path):
    rows = [f"{'+'.join(map(str, C))},{value}" for C, value in EXAMPLE_1.items()]
    (tmp_path / "game.csv").write_text("\n".join(["coalition,value", *rows]))
    return "game.csv"


def test_the_command_line_solves_once(cli, table, computed):
    fields = cli("solve", table, "--audit", "--compare", "--explain", "--json").json
    assert fields["compare"]["reciprocity"] == fields["rewards"]
    assert computed == dict.fromkeys(range(1, 15), 1)


@pytest.mark.parametrize("mode", [["--assume", "monotone"], ["--budget", "7"]])
def test_after_a_search_the_sections_share_one_solved_game(cli, table, computed, mode):
    cli("solve", table, *mode)
    for_the_rewards = computed.copy()
    computed.clear()
    cli("solve", table, *mode, "--audit", "--compare", "--explain")
    assert computed - for_the_rewards == dict.fromkeys(range(1, 15), 1)


def test_the_library_solves_once(computed):
    solver = solver_for(EXAMPLE_1)
    for read in (Solver.rewards, Solver.table, audit, explain, baselines.largest_rho):
        read(solver)
    assert (solver.reward(3), set(computed.values())) == (8, {1})


def test_a_result_may_be_changed_without_harm():
    solver = solver_for(EXAMPLE_1)
    expected = dict(baselines.shapley(solver))
    baselines.shapley(solver).clear()
    assert baselines.shapley(solver) == expected


@pytest.mark.filterwarnings("ignore::lazyrecip.IdentityChangedWarning")
@pytest.mark.parametrize("budget", [None, 5])
def test_a_changed_function_is_solved_anew(budget):
    rows = {"a": 1, "b": 2, "c": 3}
    solver = Solver(lambda C: sum(map(rows.get, C)), rows, cache="cache")
    solver.rewards(budget=budget)
    assert solver.ask(budget=budget) == []
    rows["c"] = 30
    assert solver.rewards(budget=budget).value == 33


def test_a_game_that_breaks_the_rules_is_refused_every_time():
    solver = solver_for(by_digits({1: 5, 2: 1, 12: 4}), on_decrease="raise")
    for _ in range(2):
        with pytest.raises(AssumptionError):
            solver.rewards()


def test_the_games_kept_are_bounded_by_their_size(monkeypatch):
    monkeypatch.setattr(state, "_MAX_COALITIONS_KEPT", 200)
    solver = Solver(sum, range(20))

    def solve(members):
        return weakref.ref(subgame_of(solver, members).solved())

    small = [solve(range(first, first + 6)) for first in range(4)]
    assert [game() is not None for game in small] == [False, False, True, True]
    large = solve(range(9))
    assert [game() is not None for game in [*small, large]] == [False] * 4 + [True]
