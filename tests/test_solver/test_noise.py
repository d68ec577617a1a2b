"""From the resamples that come with values to the ranges that users see."""

import csv
import json
import pickle
import sqlite3
from pathlib import Path

import numpy as np
import pytest

from lazyrecip import ConflictingValueError, Score, Solver, plots
from support.reference import expected_rewards, lifted, subsets

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

SKILL = {"a": 0.2, "b": 0.1, "c": 0.0}  # c adds nothing


def hits(coalition, cases=400, sample=0):
    difficulty = np.random.default_rng(sample).random(cases)
    luck = np.random.default_rng([sample, *map(ord, sorted(coalition))]).normal(0, 0.05, cases)
    return difficulty + luck < 0.55 + sum(SKILL[player] for player in sorted(coalition))


def accuracy(coalition):
    return Score.from_cases(hits(coalition))


def plain(coalition):
    return float(hits(coalition).mean())


@pytest.fixture(scope="module")
def rewards():
    return Solver(accuracy, SKILL, value_range=(0, 1), metric="accuracy").rewards()


def test_noise_costs_no_valuation_and_changes_no_reward(rewards):
    without = Solver(plain, SKILL).rewards()
    assert (rewards, rewards.calls, rewards.status) == (without, 7, "exact")
    assert (without.noise, without.noise_note) == (None, None)
    assert rewards.bounds == {player: (reward, reward) for player, reward in rewards.items()}
    assert (rewards.noise.unclear, rewards.noise.cases) == (("c",), 400)
    assert pickle.loads(pickle.dumps(rewards)).noise == rewards.noise


def test_ranges_hold_the_populations_rewards_and_gains():
    population = {C: hits(C, cases=200_000).mean() for C in subsets(SKILL)}
    truth, held, widths, found = expected_rewards(lifted(population)), [], [], []
    for sample in range(1, 61):
        paid = Solver(lambda C, k=sample: Score.from_cases(hits(C, sample=k)), SKILL).rewards()
        for player, reward in truth.items():
            gain = reward - population[frozenset(player)]
            (low, high), (least, most) = paid.noise.rewards[player], paid.noise.gains[player]
            held += [low <= reward <= high, least <= gain <= most]
        widths.append(np.ptp(paid.noise.rewards["a"]))
        found.append(paid["a"])
    assert np.mean(held) >= 0.93
    assert np.mean(widths) <= 5.5 * np.std(found)


def test_a_gain_of_zero_is_seldom_taken_for_a_real_one():
    """The best of many equal scores is lucky, and plain resamples miss most of that."""
    rng, mistaken = np.random.default_rng(0), []
    for _ in range(10):
        difficulty = rng.random(400)
        game = {C: difficulty + rng.normal(0, 0.05, 400) < 0.6 for C in subsets(range(8))}
        rewards = Solver(lambda C, game=game: Score.from_cases(game[C]), range(8)).rewards()
        mistaken += [player not in rewards.noise.unclear for player in rewards]
        assert rewards.noise.optimism > (rewards.value - game[frozenset(range(8))].mean()) / 10
    assert np.mean(mistaken) <= 0.04


def test_one_erratic_coalition_does_not_hide_the_others_gains():
    def loss(coalition):
        errors = np.random.default_rng(0).exponential(1 / len(coalition), 200)
        errors[0] += 1e5 * (coalition == {0, 1, 2})
        return Score.from_cases(errors)

    assert Solver(loss, range(6), lower_is_better=True).rewards().noise.unclear == ()


def test_luck_that_all_coalitions_share_is_not_in_the_gains():
    luck = np.random.default_rng(0).normal(0, 1, 100)
    noise = Solver(lambda C: Score(sum(C), sum(C) + luck), [1, 2]).rewards().noise
    assert np.ptp(noise.rewards[1]) > 3
    assert noise.gains[1] == pytest.approx((1, 1))
    assert (noise.unclear, noise.optimism) == ((), 0)


def test_losses_mirror_scores(rewards):
    errors = Solver(lambda C: Score.from_cases(~hits(C)), SKILL, lower_is_better=True).rewards()
    for player, (low, high) in rewards.noise.rewards.items():
        assert errors.noise.rewards[player] == pytest.approx((1 - high, 1 - low))
        assert errors.noise.gains[player] == pytest.approx(rewards.noise.gains[player])
    assert errors.noise.optimism == pytest.approx(rewards.noise.optimism)


def test_ranges_end_with_the_value_range():
    def nearly_perfect(coalition):
        return Score.from_cases(np.arange(100) >= 3 - len(coalition))

    assert Solver(nearly_perfect, [1, 2]).rewards().noise.rewards[1][1] > 1
    assert Solver(nearly_perfect, [1, 2], value_range=(0, 1)).rewards().noise.rewards[1][1] == 1


def test_a_gain_can_be_negative_only_if_decreases_are_kept(rewards):
    kept = Solver(accuracy, SKILL, on_decrease="keep").rewards().noise
    assert kept.gains["c"][0] < 0 == rewards.noise.gains["c"][0]
    assert kept.optimism == 0 < rewards.noise.optimism


def test_a_part_of_the_players_outsiders_and_the_table_agree():
    solver = Solver(accuracy, SKILL)
    part = solver.rewards(["a", "c"], outsiders=True).noise
    assert part == solver.table()[frozenset("ac")].noise
    assert part.rewards["a"] == Solver(accuracy, ["a", "c"]).rewards().noise.rewards["a"]
    assert part.rewards["b"] == solver.rewards(["b"]).noise.rewards["b"]
    assert part.gains["b"] == (0, 0)
    assert solver.table()[frozenset()].noise.rewards["b"] == part.rewards["b"]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_resamples_come_from_workers_and_from_the_cache(rewards, n_jobs):
    first = Solver(accuracy, SKILL, cache="cache", n_jobs=n_jobs).rewards()
    again = Solver(accuracy, SKILL, cache="cache").rewards()
    assert first.noise == again.noise == rewards.noise
    assert again.calls == 0


@pytest.mark.parametrize("cache", [None, "cache"])
def test_resamples_are_told_also_after_their_values(rewards, cache):
    solver = Solver(None, SKILL, cache=cache, key="k")
    for coalition in solver.ask():
        solver.tell(coalition, plain(coalition) if coalition == {"b"} else accuracy(coalition))
    assert solver.rewards().noise is None
    assert "1 of 7 values, such as that of {b}. To get it, tell" in str(solver.rewards())
    for told in (accuracy, accuracy, plain):
        solver.tell(["b"], told(["b"]))
    with pytest.raises(ConflictingValueError, match="with other resamples"):
        solver.tell(["b"], Score.from_cases(np.sort(hits(["b"]))))
    reader = Solver(None, SKILL, cache=cache, key="k") if cache else solver
    assert reader.rewards().noise == rewards.noise


def test_resamples_may_come_with_a_value_that_differs_by_rounding():
    solver = Solver(None, ["a"])
    solver.tell(["a"], 0.5)
    for other in (0.5 + 1e-15, Score(0.5 + 1e-6, [0.4, 0.6] * 50)):
        with pytest.raises(ConflictingValueError, match="already has the value"):
            solver.tell(["a"], other)
    solver.tell(["a"], Score(0.5 + 1e-15, [0.4, 0.6] * 50))
    assert (solver.rewards()["a"], solver.rewards().noise.resamples) == (0.5, 100)


@pytest.mark.parametrize(("cached", "calls"), [("abc", 0), ("ab", 4)])
def test_values_cached_without_resamples_are_served_with_a_note(rewards, cached, calls):
    Solver(plain, SKILL, cache="cache", key="k").rewards(list(cached))
    served = Solver(accuracy, SKILL, cache="cache", key="k").rewards()
    assert (served, served.calls, served.noise) == (rewards, calls, None)
    assert f"no resamples for {7 - calls} of 7 values" in str(served)
    assert "in a new folder, which cache= names" in json.loads(served.to_json())["noise_note"]


def test_a_function_of_plain_numbers_gets_no_note():
    for _ in range(2):
        assert Solver(plain, SKILL, cache="cache").rewards().noise_note is None


@pytest.mark.filterwarnings("ignore::lazyrecip.InputChangedWarning")
def test_each_version_of_a_file_has_its_own_resamples():
    def from_file(coalition):
        return Score.from_cases(np.loadtxt("cases.txt"))

    found = []
    for cases in ("0 0 0 4", "1 1 0 2", "0 0 0 4"):  # the same value
        Path("cases.txt").write_text(cases)
        found.append(Solver(from_file, [1], cache="cache").rewards())
    assert [each.calls for each in found] == [1, 1, 0]
    assert found[0].noise == found[2].noise != found[1].noise


def test_resamples_go_with_their_values(cli):
    def spaces():
        with sqlite3.connect("cache/lazyrecip.sqlite") as connection:
            return {space for (space,) in connection.execute("SELECT space FROM items")}

    Solver(accuracy, SKILL, cache="cache", key="k").rewards()
    with sqlite3.connect("cache/lazyrecip.sqlite") as connection:  # as an older version removes
        connection.execute("DELETE FROM items WHERE space = 'values:k'")
    assert Solver(len, SKILL, cache="cache", key="k").rewards().noise is None
    assert "resamples:k" in spaces()
    cli("cache", "remove", "cache", "k")
    assert not spaces()


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (lambda C: Score.from_cases(range(1 + len(C))), "{1} has 100 resamples of 2 cases and"),
        (lambda C: Score(len(C), range(1 + len(C))), "{1} has 2 resamples and {1, 2} has 3"),
        (lambda C: Score(1, [0, 2]) if len(C) == 1 else 2, "the function must return a Score"),
    ],
)
def test_resamples_that_cannot_be_paired_give_no_noise(value, cause):
    rewards = Solver(value, [1, 2]).rewards()
    assert rewards.noise is None
    assert cause in str(rewards)


def additive(coalition):
    return Score(total := sum(2**player for player in coalition), [0.9 * total, 1.1 * total])


def test_noise_needs_every_subset_and_says_so():
    solver = Solver(additive, range(7), assume="submodular")
    assert solver.rewards().noise is None
    assert "that the assumption spared. To get it, leave out assume" in str(solver.rewards())
    solver = Solver(additive, range(7))
    assert solver.rewards(budget=127).noise is not None
    estimate = solver.rewards(budget=20)
    assert estimate.noise is None
    assert "left out of an estimate: low and high are only about" in str(estimate)


@pytest.mark.slow
def test_noise_is_left_out_above_its_limit():
    assert "above 18 members" in str(Solver(additive, range(19), assume="submodular").rewards())


def test_memory_for_resamples_is_bounded(monkeypatch):
    for module in ("_solver.noise", "_cache.memory_values"):
        monkeypatch.setattr(f"lazyrecip.{module}.MAX_NUMBERS", 400)
    assert Solver(accuracy, SKILL).rewards().noise.resamples == 50
    monkeypatch.setattr("lazyrecip._cache.memory_values.MAX_MEMBERS", 2)
    assert "no longer fit in memory" in str(Solver(accuracy, SKILL).rewards())


def test_every_form_shows_the_ranges_and_marks_unclear_gains(rewards):
    noise, lines = rewards.noise, str(rewards).splitlines()
    assert "{:.4f} to {:.4f}".format(*noise.rewards["a"]) in lines[1]
    assert [line.endswith("?") for line in lines[1:4]] == [False, False, True]
    assert "these 400 test rows" in lines[-1]
    assert f"flatters the coalition's accuracy by about {noise.optimism:.4f}" in lines[-1]
    assert "cannot be told from zero" in rewards._repr_html_()
    data = json.loads(rewards.to_json())["noise"]
    assert (data["gains"]["c"], data["unclear"]) == (list(noise.gains["c"]), ["c"])
    frame = rewards.to_frame()
    assert tuple(frame.loc["b", ["noise_low", "noise_high"]]) == noise.rewards["b"]
    assert frame["gain_unclear"].tolist() == [False, False, True]
    (axes,) = plots.rewards(rewards).axes
    whiskers = axes.containers[0].lines[2][0].get_segments()
    assert whiskers[0][:, 0] == pytest.approx(noise.rewards["a"])
    (marks,) = (line for line in axes.lines if "told from zero" in line.get_label())
    assert (list(marks.get_xdata()), axes.get_xlabel()) == ([rewards["c"]], "accuracy")


def test_the_output_file_has_the_ranges(cli):
    Path("game.py").write_text(
        "from lazyrecip import Score\n"
        "def game(members):\n"
        "    return Score.from_cases([k < 50 * len(members - {'c'}) for k in range(100)])\n"
    )
    options = ["--players", "a,b,c", "--metric", "=1+1", "--output", "out.csv", "--json"]
    noise = cli("run", "game.py:game", *options).json["noise"]
    first, _, last = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert [float(first["gain_low"]), float(first["gain_high"])] == noise["gains"]["a"]
    assert (first["gain_unclear"], last["gain_unclear"], last["metric"]) == (
        "False",
        "True",
        "'=1+1",
    )
