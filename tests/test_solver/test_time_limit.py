"""Time limits and forecasts, on a clock that only the value function moves."""

import json
import time
from pathlib import Path

import numpy as np
import pytest

from lazyrecip import MissingValuesError, Solver, write_report
from lazyrecip._cache.run_status import runs_in
from support.games import noisy_learning_curve, ranges_hold, smooth

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

HOUR = 3600
GAME = noisy_learning_curve(9, seed=1)


class Clock:
    def __init__(self):
        self.hours, self.asked = 0.0, []

    def slow(self, value=GAME.get, hours=len):
        def slow_value(coalition):
            self.asked.append(coalition)
            self.hours += hours(coalition)
            return value(coalition)

        return slow_value


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    for name in ("monotonic", "perf_counter", "time"):
        real = getattr(time, name)
        monkeypatch.setattr(time, name, lambda real=real: real() + HOUR * clock.hours)
    return clock


def solver_of(value, players=9, **settings):
    return Solver(value, range(players), progress=False, **settings)


@pytest.mark.parametrize("hours", [len, lambda C: 3, lambda C: (sum(C) / 9 + 1) ** 2])
def test_it_uses_its_time_and_ends_within_it(clock, hours):
    rewards = solver_of(clock.slow(hours=hours)).rewards(time_limit=150 * HOUR)
    assert 120 < clock.hours <= 150
    assert (rewards.status, rewards.stopped_by) == ("estimate", "time")
    assert (rewards.calls, rewards.reused) == (len(clock.asked), 0)
    assert all(ranges_hold(rewards, solver_of(GAME.get).rewards()))
    assert "Stopped at the time limit" in str(rewards)
    assert json.loads(rewards.to_json())["provenance"]["options"]["time_limit"] == 150 * HOUR


def test_it_chooses_what_a_budget_would(clock):
    solver_of(clock.slow(hours=lambda C: 1)).rewards(time_limit=40.5 * HOUR)
    timed = set(clock.asked)
    clock.asked.clear()
    solver_of(clock.slow()).rewards(budget=40)
    assert timed == set(clock.asked)


def test_each_run_goes_on_until_the_rewards_are_exact(clock):
    value, results = clock.slow(), []
    while not results or results[-1].status != "exact":
        solver = solver_of(value, 6, cache="cache", key="k")
        results.append(solver.rewards(time_limit=50 * HOUR))
        assert results[-1].calls
    assert len(results) > 3
    assert len(clock.asked) == len(set(clock.asked)) == 63
    assert (results[-1], results[-1].stopped_by) == (solver_of(GAME.get, 6).rewards(), None)
    assert solver.rewards(time_limit=1e-9) == results[-1]


def test_it_is_exact_if_the_time_suffices(clock):
    rewards = solver_of(clock.slow()).rewards(time_limit=5000 * HOUR)
    assert (rewards.status, rewards.calls) == ("exact", 511)
    assert rewards == solver_of(GAME.get).rewards()


@pytest.mark.parametrize(("limit", "missing", "need"), [(4.5, 6, "14 h"), (15, 1, "9 h")])
def test_too_little_time_says_what_is_needed_and_loses_nothing(clock, limit, missing, need):
    solver = solver_of(clock.slow(), cache="cache", key="k")
    with pytest.raises(MissingValuesError, match=f"too short.* about {need}") as caught:
        solver.rewards(time_limit=limit * HOUR)
    assert clock.hours <= limit
    assert len(caught.value.missing) == missing
    assert f"{len(clock.asked)} valuations" in caught.value.__notes__[0]
    assert solver.rewards(time_limit=20 * HOUR).stopped_by == "time"
    assert len(clock.asked) == len(set(clock.asked))


def test_a_training_of_fixed_length_is_not_taken_to_grow(clock):
    rewards = solver_of(clock.slow(hours=lambda C: 1)).rewards(time_limit=12.5 * HOUR)
    assert (rewards.stopped_by, rewards.calls) == ("time", 12)


def test_whichever_of_budget_and_time_ends_first_stops_it(clock):
    solver = solver_of(clock.slow(hours=lambda C: 1))
    assert solver.rewards(budget=40, time_limit=20.5 * HOUR).stopped_by == "time"
    rewards = solver.rewards(budget=40, time_limit=99 * HOUR)
    assert (rewards.stopped_by, rewards.calls, rewards.reused) == ("budget", 20, 20)
    assert rewards == solver_of(GAME.get).rewards(budget=40)


@pytest.mark.parametrize(("players", "assume"), [(9, "monotone"), (30, "submodular"), (30, None)])
@pytest.mark.slow
def test_under_an_assumption_and_at_any_size(clock, players, assume):
    value = clock.slow(smooth, hours=lambda C: 1)
    rewards = solver_of(value, players, assume=assume).rewards(time_limit=40.5 * HOUR)
    assert (rewards.stopped_by, rewards.calls, rewards.certified) == ("time", 40, bool(assume))


@pytest.mark.slow
def test_a_vectorized_function_gets_no_more_rows_than_fit(clock):
    def value(rows):
        clock.hours += len(rows)
        return np.sqrt(rows @ np.arange(1, 13))

    rewards = solver_of(value, 12, vectorized=True).rewards(time_limit=100 * HOUR)
    assert rewards.stopped_by == "time"
    assert 90 < clock.hours <= 100


def test_no_retry_starts_too_late(clock, caplog):
    def fails_late(coalition):
        return GAME[coalition] if len(clock.asked) != 20 else None

    value = clock.slow(fails_late, hours=lambda C: 1)
    assert solver_of(value, retries=3).rewards(time_limit=20.5 * HOUR).calls == 19
    assert clock.hours == 20


@pytest.mark.slow
def test_its_report_verifies(clock, cli):
    write_report(solver_of(clock.slow()), "page.html", time_limit=100 * HOUR, seed=2)
    assert clock.hours <= 100
    assert "time_limit=360000" in Path("page.html").read_text("utf-8")
    cli("verify", "page.html")


@pytest.mark.parametrize("limit", [0, -1, "90m", True, float("nan")])
def test_a_bad_limit_costs_no_valuation(clock, limit):
    with pytest.raises(ValueError, match="time_limit must"):
        solver_of(clock.slow()).rewards(time_limit=limit)
    assert not clock.asked


def rows(coalition):
    return sum(1.6**owner for owner in coalition)


@pytest.mark.slow
@pytest.mark.parametrize("hours", [len, rows, lambda C: 2, lambda C: 9 + rows(C) ** 2])
def test_after_a_tenth_a_plan_knows_how_long_the_rest_takes(clock, hours):
    def stops(coalition):
        if len(clock.asked) == 27:
            raise KeyboardInterrupt
        return GAME[coalition]

    solver = solver_of(clock.slow(stops, hours), 8, cache="cache", key="k")
    with pytest.raises(KeyboardInterrupt) as caught:
        solver.rewards()
    assert "provisional answer from them" in caught.value.__notes__[-1]
    assert solver.estimate().status == "estimate"
    plan, before = solver.plan(), clock.hours
    shared = solver_of(len, 8, cache="cache", key="k", n_jobs=4).plan()
    solver.rewards()
    assert plan.wall_seconds == plan.seconds == pytest.approx((clock.hours - before) * HOUR, 0.15)
    assert (shared.workers, shared.wall_seconds) == (4, pytest.approx(plan.seconds / 4, 0.05))
    assert "on 4 workers" in str(shared)


def test_an_estimate_is_advised_only_where_exact_rewards_take_long(clock):
    quick, slow = solver_of(GAME.get), solver_of(clock.slow())
    assert "Nothing has been timed yet" in str(quick.plan())
    for solver in quick, slow:
        solver.rewards(range(3))
    assert (quick.plan().advice, "estimate" in str(quick.plan())) == (None, False)
    assert slow.plan().advice.budget == 162
    assert "With a time limit" in str(slow.plan(range(5)))


def test_a_slow_first_valuation_is_soon_out_of_the_status(clock, monkeypatch):
    monkeypatch.setattr("lazyrecip._valuation.workload._REST_PER_FORECAST", 1e12)
    seen = []

    def watched(coalition):
        if len(clock.asked) == 14:
            seen.extend([clock.hours - len(coalition), runs_in(Path("cache"))[0].status])
        return GAME[coalition]

    value = clock.slow(watched, hours=lambda C: len(C) + 5 * (len(clock.asked) == 1))
    solver_of(value, 7, cache="cache", key="k").rewards()
    then, status = seen
    assert status.seconds_to_go(status.updated) == pytest.approx((clock.hours - then) * HOUR, 0.3)
