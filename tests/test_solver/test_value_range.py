"""A declared range bounds every range that is reported, and every value that is taken."""

import math
from pathlib import Path

import numpy as np
import pytest

from lazyrecip import Solver, ValuationError, read_game
from support.games import Recorded, by_digits, noisy_learning_curve, solver_for

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

CURVE = noisy_learning_curve(8, seed=0)
NEARLY_PERFECT = {C: 1 - (max(CURVE.values()) - value) / 2 for C, value in CURVE.items()}


def highest(rewards):
    return max(high for _, high in rewards.bounds.values())


def test_an_estimates_bounds_end_with_the_range():
    free = solver_for(NEARLY_PERFECT).rewards(budget=30)
    bounded = solver_for(NEARLY_PERFECT, value_range=(0, 1)).rewards(budget=30)
    assert highest(free) > 1 == highest(bounded)
    assert bounded == free
    errors = {C: 1 - value for C, value in NEARLY_PERFECT.items()}
    mirrored = solver_for(errors, lower_is_better=True, value_range=(0, None)).rewards(budget=30)
    assert min(low for low, _ in mirrored.bounds.values()) == 0


@pytest.mark.parametrize(("factor", "ends"), [(1, (0, 1)), (100, None)])
def test_a_table_of_accuracies_has_its_range_unless_it_is_in_per_cent(cli, factor, ends):
    rows = [f"{'+'.join('abcdefgh'[i] for i in C)},{factor * v}" for C, v in NEARLY_PERFECT.items()]
    Path("t.csv").write_text("\n".join(["coalition,test_accuracy", *rows]))
    assert read_game("t.csv").value_range == ends
    options = [] if ends else ["--value-range", 0, 100]
    bounds = cli("solve", "t.csv", "--budget", 30, "--json", *options).json["bounds"]
    assert max(high for _, high in bounds.values()) == factor


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_value_outside_is_a_failure_and_is_not_kept(n_jobs):
    settings = {"cache": "cache", "key": "k", "value_range": (0, 1)}
    in_per_cent = by_digits({1: 0.5, 2: 0.6, 12: 80})
    with pytest.raises(ValuationError, match="returned 80, outside the value_range of 0 to 1") as e:
        solver_for(in_per_cent, n_jobs=n_jobs, **settings).rewards()
    assert e.value.coalition == {1, 2}
    rewards = solver_for(by_digits({1: 0.5, 2: 0.6, 12: 0.8}), **settings).rewards()
    assert (rewards.value, rewards.calls) == (0.8, 1)


@pytest.mark.parametrize("assume", [None, "monotone"])
def test_cached_told_and_listed_values_are_held_to_it(cli, assume):
    Solver(sum, [1, 2], cache="cache", key="k").rewards()
    solver = Solver(sum, [1, 2], cache="cache", key="k", value_range=(0, 2), assume=assume)
    with pytest.raises(ValuationError, match=r"value of \{1, 2\} is 3, outside the value_range"):
        solver.rewards()
    solver = Solver(None, [1], value_range=(0, None))
    with pytest.raises(ValueError, match="is -1, outside the value_range of 0 to inf"):
        solver.tell([1], -1)
    assert solver.ask() == [{1}]
    Path("t.csv").write_text("coalition,value\na,2\n")
    assert "is 2, outside" in cli("solve", "t.csv", "--value-range", "-inf", 1, code=1).stderr


def test_rounding_is_not_outside():
    above = float(np.nextafter(np.float32(1), np.float32(2)))
    assert Solver(lambda _: above, [1], value_range=(0, 1)).rewards().value == above
    with pytest.raises(ValuationError):
        Solver(lambda _: 1.0001, [1], value_range=(0, 1)).rewards()


@pytest.mark.parametrize("ends", [(1, 0), (1, 1), (0,), 1, "01", (0, math.nan), (math.inf, None)])
def test_a_range_is_two_ascending_ends(ends):
    with pytest.raises(ValueError, match="value_range must be the lowest and the highest"):
        Solver(len, [1], value_range=ends)


def test_a_function_offers_its_range_but_a_wrapper_does_not_inherit_it():
    value = Recorded(len)
    value.value_range = (0, 1)
    with pytest.raises(ValuationError, match="outside"):
        Solver(value, [1, 2]).rewards()

    class PerCent:
        def __getattr__(self, name):
            return getattr(value, name)

        def __call__(self, coalition):
            return 100 * value(coalition)

    assert Solver(PerCent(), [1]).rewards().value == 100
