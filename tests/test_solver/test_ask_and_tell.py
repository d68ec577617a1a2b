"""Values from elsewhere give a callback's rewards, for no more valuations."""

import pickle
import random
from fractions import Fraction
from pathlib import Path

import pytest

import lazyrecip
from lazyrecip import (
    AssumptionError,
    CacheError,
    ConflictingValueError,
    MissingValuesError,
    Solver,
    TableError,
    TooLargeError,
    read_game,
)
from lazyrecip._cache.inventory import Inventory
from lazyrecip._planners.sampling.planner import SurrogateSearch
from support.games import EXAMPLE_1, EXAMPLE_1_REWARDS, Recorded
from support.processes import finish, start

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

ON_DISK = {"cache": "cache", "key": "round-1"}


def covered(coalition):
    """Monotone and submodular."""
    return len({item for i in coalition for item in random.Random(i).sample(range(60), 4 + i)})


def noisy(coalition):
    return covered(coalition) ** 0.5 + random.Random(str(sorted(coalition))).random()


MODES = {
    "enumeration": (noisy, 5, {}, {}),
    "keep": (noisy, 4, {"on_decrease": "keep"}, {}),
    "one coalition": (covered, 40, {"assume": "monotone"}, {"coalition": [30, 3, 17, 8, 9]}),
    "monotone": (covered, 7, {"assume": "monotone"}, {}),
    "submodular": (covered, 9, {"assume": "submodular"}, {}),
    "pruned to a budget": (covered, 9, {"assume": "monotone"}, {"budget": 40}),
    "sampled": (noisy, 7, {}, {"budget": 45}),
    "to a precision": (noisy, 7, {}, {"precision": 3}),
    "a budget that suffices": (noisy, 4, {}, {"budget": 99}),
    "smooth": (covered, 18, {}, {"budget": 70}),
    "found to be rough": (noisy, 18, {}, {"budget": 70}),
    "ordered under an assumption": (covered, 24, {"assume": "submodular"}, {"budget": 70}),
}
SLOW_MODES = {"sampled", "to a precision", "found to be rough"}


def outcome(rewards):
    return dict(rewards), rewards.bounds, rewards.status, rewards.value, rewards.best_subset


@pytest.mark.parametrize(
    "mode", [pytest.param(m, marks=[pytest.mark.slow] * (m in SLOW_MODES)) for m in MODES]
)
@pytest.mark.parametrize("share", [1, 0.3], ids=["whole batches", "a few at a time"])
@pytest.mark.parametrize("place", [{}, ON_DISK], ids=["one solver", "a new solver each time"])
def test_every_mode_matches_a_callback(mode, share, place):
    function, players, settings, query = MODES[mode]
    callback = Recorded(function)
    expected = Solver(callback, range(players), **settings).rewards(**query)
    told, rng = [], random.Random(0)
    solver = Solver(None, range(players), **settings, **place)
    while asked := solver.ask(**query):
        for coalition in rng.sample(asked, max(1, int(share * len(asked)))):
            solver.tell(coalition, function(coalition))
            told.append(coalition)
        if place:
            solver = Solver(None, reversed(range(players)), **settings, **place)
    assert len(told) == len(set(told))
    assert set(told) <= set(callback.asked)
    rewards = solver.rewards(**query)
    assert (outcome(rewards), rewards.calls) == (outcome(expected), 0)


@pytest.mark.parametrize("mode", MODES)
def test_the_error_lists_what_ask_does(mode):
    function, players, settings, query = MODES[mode]
    solver = Solver(None, range(players), **settings)
    while asked := solver.ask(**query):
        assert solver.ask(**query) == asked
        with pytest.raises(MissingValuesError) as caught:
            solver.rewards(**query)
        assert list(caught.value.missing) == asked
        for coalition in asked[::2]:
            solver.tell(coalition, function(coalition))
    assert solver.plan(**query).needed == 0


def test_ask_gives_frozensets_smallest_first():
    asked = Solver(None, ["b", "a"]).ask()
    assert (type(asked), asked) == (list, [{"a"}, {"b"}, {"a", "b"}])
    assert all(isinstance(coalition, frozenset) for coalition in asked)
    assert Solver(None, ["b", "a"]).ask([]) == []


def test_the_error_says_which_and_how_and_where_it_looked():
    solver = Solver(None, ["A", "C"], **ON_DISK)
    solver.tell(["A"], 1)
    with pytest.raises(MissingValuesError) as caught:
        solver.rewards()
    message = str(caught.value)
    assert "2 coalitions next: {C}, {A, C}. Give each with solver.tell(coalition, value)" in message
    assert "1 value under 'round-1' in" in message
    assert list(pickle.loads(pickle.dumps(caught.value)).missing) == [{"C"}, {"A", "C"}]


@pytest.mark.parametrize(
    "query",
    [
        lambda solver: solver.value([1, 2]),
        lambda solver: solver.reward(1),
        lambda solver: solver.table()[frozenset([1, 2])],
        lambda solver: solver.rewards([1, 2], outsiders=True),
        lambda solver: lazyrecip.explain(solver).gains,
        lambda solver: str(lazyrecip.audit(solver)),
        lazyrecip.baselines.shapley,
    ],
)
def test_any_query_can_be_fed_from_its_errors(query):
    solver = Solver(None, range(4), assume="monotone")
    with pytest.raises(MissingValuesError):
        query(solver)
    for _ in range(15):
        try:
            query(solver)
        except MissingValuesError as error:
            for coalition in error.missing:
                solver.tell(coalition, covered(coalition))
    assert query(solver) == query(Solver(covered, range(4), assume="monotone"))


@pytest.mark.parametrize("place", [{}, ON_DISK])
def test_a_second_value_must_be_the_same(place):
    solver = Solver(None, [1, 2], **place)
    solver.tell([2, 1], Fraction(1, 2))
    solver.tell({1, 2}, 0.5)
    with pytest.raises(
        ConflictingValueError, match=r"\{1, 2\} already has the value 1/2"
    ) as caught:
        solver.tell([1, 2], 0.5000001)
    assert caught.value.coalition == {1, 2}
    assert type(solver.value([1, 2])) is Fraction


@pytest.mark.slow
def test_of_rival_processes_one_value_stands():
    script = (
        "import sys; from lazyrecip import *\n"
        "solver = Solver(None, range(40), cache='cache', key='round-1')\n"
        "for player in range(40):\n"
        "    try: solver.tell([player], int(sys.argv[1])); print(player)\n"
        "    except ConflictingValueError: pass"
    )
    rivals = {value: start("-c", script, value) for value in range(3)}
    accepted = [
        (int(player), value)
        for value, rival in rivals.items()
        for player in finish(rival).stdout.split()
    ]
    solver = Solver(None, range(40), **ON_DISK)
    assert sorted(accepted) == [(player, solver.value([player])) for player in range(40)]


def test_a_told_value_survives_a_kill():
    script = (
        "import os; from lazyrecip import Solver\n"
        "Solver(None, [1, 2], cache='cache', key='round-1').tell([1], 0.1); os.kill(os.getpid(), 9)"
    )
    finish(start("-c", script), code=-9)
    assert Solver(None, [1, 2], **ON_DISK).value([1]) == 0.1


@pytest.mark.parametrize(
    ("coalition", "value", "error", "message"),
    [
        (["Kiel"], float("nan"), ValueError, r"value of \{Kiel\} must be one finite number"),
        (["Kiel"], "0.9", ValueError, "the text '0.9'"),
        (["Kiel"], None, ValueError, "not None"),
        (["Kiell"], 1, ValueError, "Did you mean 'Kiel'"),
        ("Kiel", 1, TypeError, r"write \['Kiel'\]"),
        ([], 1, ValueError, "empty_value="),
    ],
)
def test_bad_input_stores_nothing(coalition, value, error, message):
    with pytest.raises(error, match=message):
        Solver(None, ["Kiel", "Bonn"], **ON_DISK).tell(coalition, value)
    assert not Path("cache").exists()


def test_a_cache_needs_a_key():
    with pytest.raises(ValueError, match='key="round-1"'):
        Solver(None, [1], cache="cache")


def test_ask_refuses_what_rewards_would():
    with pytest.raises(TooLargeError, match="budget="):
        Solver(None, range(23)).ask()
    with pytest.raises(ValueError, match="smallest that works is 24"):
        Solver(None, range(23)).ask(budget=5)
    solver = Solver(None, [1, 2], assume="monotone")
    for coalition in solver.ask():
        solver.tell(coalition, -len(coalition))
    with pytest.raises(AssumptionError):
        solver.ask()


def test_a_cache_that_cannot_be_written_shows_before_the_work():
    Path("cache").write_text("a file is in the way")
    solver = Solver(None, [1, 2], **ON_DISK)
    with pytest.raises(CacheError):
        solver.ask()
    with pytest.raises(CacheError):
        solver.tell([1], 1)
    Path("cache").unlink()
    assert len(solver.ask()) == 3


def test_a_new_player_key_asks_again_for_that_players_coalitions():
    solver = Solver(None, [1, 2], player_keys={1: "May"}, **ON_DISK)
    for coalition in solver.ask():
        solver.tell(coalition, 1)
    assert Solver(None, [1, 2], player_keys={1: "June"}, **ON_DISK).ask() == [{1}, {1, 2}]


@pytest.mark.parametrize("place", [{}, {"cache": "cache"}])
def test_a_callback_is_not_called_to_ask_and_spared_what_was_told(place):
    value = Recorded(EXAMPLE_1.get)
    solver = Solver(value, [1, 2, 3, 4], **place)
    for coalition in solver.ask()[:10]:
        solver.tell(coalition, EXAMPLE_1[coalition])
    assert (value.asked, solver.plan().seconds) == ([], None)
    rewards = solver.rewards()
    assert (rewards, rewards.calls, rewards.reused) == (EXAMPLE_1_REWARDS, 5, 10)
    with pytest.raises(ConflictingValueError):
        solver.tell([1, 2, 3, 4], 0)


@pytest.mark.parametrize("place", [{}, ON_DISK])
def test_a_callback_may_tell_what_it_learns_on_the_way(place):
    def value(coalition):
        for each in (coalition, coalition | {3}):
            solver.tell(each, sum(each))
        return sum(coalition)

    solver = Solver(value, [1, 2, 3], **place)
    rewards = solver.rewards()
    assert (rewards, rewards.calls) == ({1: 3, 2: 5, 3: 6}, 4)


@pytest.mark.parametrize("place", [{}, {"cache": "cache"}])
def test_a_table_is_asked_for_what_it_lacks(place):
    Path("game.csv").write_text("coalition,value\na,1\nb,2\n")
    solver = Solver(read_game("game.csv"), **place)
    with pytest.raises(TableError) as caught:
        solver.rewards()
    assert solver.ask() == list(caught.value.missing) == [{"a", "b"}]
    with pytest.raises(ConflictingValueError):
        solver.tell(["a"], 7)
    solver.tell(["a", "b"], 4)
    assert (solver.ask(), solver.rewards()) == ([], {"a": 3, "b": 4})


def test_solve_missing_lists_what_ask_does(cli):
    solver, rows = Solver(None, range(6), assume="submodular"), ["coalition,value"]
    for coalition in [frozenset([player]) for player in range(6)]:
        solver.tell(coalition, covered(coalition))
        rows.append(f"{min(coalition)},{covered(coalition)}")
    while asked := solver.ask():
        Path("game.csv").write_text("\n".join(rows))
        cli("solve", "game.csv", "--assume", "submodular", "--missing", "next.csv", code=1)
        cells = ["+".join(map(str, coalition)) for coalition in asked]
        assert Path("next.csv").read_text("utf-8-sig").split()[1:] == [f"{c}," for c in cells]
        for cell, coalition in zip(cells, asked, strict=True):
            solver.tell(coalition, covered(coalition))
            rows.append(f"{cell},{covered(coalition)}")


@pytest.mark.filterwarnings("ignore::lazyrecip.IdentityChangedWarning")
@pytest.mark.parametrize("on_disk", [False, True])
def test_a_function_that_consults_told_values_is_never_stale(on_disk):
    for told in (1, 2):
        inner = Solver(None, ["a"], **{"cache": "inner", "key": str(told)} if on_disk else {})
        inner.tell(["a"], told)
        assert Solver(inner.value, ["a"], cache="outer").rewards() == {"a": told}


def test_an_estimate_is_not_planned_anew_for_each_value(monkeypatch):
    plans = Recorded(SurrogateSearch.batches)
    monkeypatch.setattr(SurrogateSearch, "batches", lambda planner: plans(planner))
    solver = Solver(None, range(7))
    while asked := solver.ask(budget=45):
        solver.tell(asked[0], noisy(asked[0]))
    first = solver.rewards(budget=45)
    assert len(plans.asked) == 1
    assert outcome(solver.rewards(budget=45)) == outcome(first)


def test_the_cache_commands_know_told_values(cli):
    solver = Solver(None, ["a", "b"], assume="monotone", **ON_DISK)
    solver.tell(solver.ask()[0], 0.5)
    (listed,) = cli("cache", "list", "cache", "--json").json["identities"]
    assert (listed["identity"], listed["name"], listed["entries"]) == ("round-1", "told", 1)
    assert cli("cache", "export", "cache").stdout.split()[1] == "a,0.5,0.0"
    cli("cache", "remove", "cache", "round-1")
    assert Inventory(Path("cache")).verify() == ([], None)
