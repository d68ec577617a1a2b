"""Errors name the cause and the way out, and nothing is lost."""

import math

import numpy as np
import pytest

from lazyrecip import Solver, TooLargeError, ValuationError
from support.games import Recorded

CITIES = ["Berlin", "Hamburg", "Kiel"]


@pytest.mark.parametrize(
    ("coalition", "error", "words"),
    [
        (["Berlni"], ValueError, "Unknown player 'Berlni'. Did you mean 'Berlin'"),
        (["kiel"], ValueError, "Did you mean 'Kiel'"),
        (["Oslo"], ValueError, "Choose from 'Berlin', 'Hamburg', 'Kiel'"),
        (["Kiel", "Kiel"], ValueError, "'Kiel' twice"),
        ("Kiel", TypeError, r"write \['Kiel'\]"),
        (3, TypeError, "collection of players"),
        ([1.5], TypeError, "string or an integer"),
    ],
)
@pytest.mark.parametrize("query", ["rewards", "value", "plan", "table"])
def test_bad_coalitions(query, coalition, error, words):
    value = Recorded(len)
    with pytest.raises(error, match=words):
        getattr(Solver(value, CITIES), query)(coalition)
    assert not value.asked


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"value": {}}, TypeError, "must be a function"),
        ({"players": None}, TypeError, "who the players are"),
        ({"players": []}, ValueError, "empty"),
        ({"players": "abc"}, TypeError, "bare str"),
        ({"players": ["a", "a"]}, ValueError, "Duplicate"),
        ({"players": [1, "1"]}, ValueError, "both 1 and '1'"),
        ({"players": [True]}, TypeError, "bool"),
        ({"assume": "monotonic"}, ValueError, "Did you mean 'monotone'"),
        ({"on_decrease": "ignore"}, ValueError, "Choose from 'lift'"),
        ({"empty_value": math.nan}, ValueError, "finite"),
        ({"n_jobs": 0}, ValueError, "-1"),
        ({"n_jobs": 1.5}, TypeError, "whole number"),
        ({"cache": 3}, TypeError, "folder"),
        ({"cache": ""}, ValueError, "empty string"),
        ({"key": 3}, TypeError, "string"),
        ({"key": " "}, ValueError, "printable"),
        ({"player_keys": {"Keil": "v2"}}, ValueError, "Did you mean 'Kiel'"),
    ],
)
def test_bad_settings(arguments, error, words):
    with pytest.raises(error, match=words):
        Solver(**{"value": len, "players": CITIES} | arguments)


@pytest.mark.parametrize(
    ("returned", "words"),
    [
        (math.nan, "returned nan"),
        (-math.inf, "returned -inf"),
        (np.float32("inf"), "returned inf"),
        (None, "returned None"),
        ("0.5", "returned the text '0.5'"),
        (np.array([0.5]), r"returned an array of shape \(1,\)"),
        ([0.5], "list"),
        (1j, "complex"),
        (np.ma.masked, "masked"),
        (OSError("no GPU"), "raised OSError: no GPU"),
        (SystemExit(2), "raised SystemExit"),
    ],
)
def test_a_failed_valuation_is_named_and_never_cached(returned, words):
    def faulty(coalition):
        if len(coalition) < 3:
            return len(coalition)
        if isinstance(returned, BaseException):
            raise returned
        return returned

    with pytest.raises(ValuationError, match=f"For {{Berlin, Hamburg, Kiel}}.*{words}") as caught:
        Solver(faulty, CITIES, cache="cache", key="k").rewards()
    assert caught.value.coalition == set(CITIES)
    assert caught.value.__cause__ is (returned if isinstance(returned, BaseException) else None)
    assert "6 valuations" in caught.value.__notes__[0]
    mended = Solver(len, CITIES, cache="cache", key="k").rewards()
    assert (mended.calls, mended.value) == (1, 3)


def test_without_a_cache_the_solver_keeps_what_it_valued():
    failures = [ValueError()]

    def flaky(coalition):
        if len(coalition) == 3 and failures:
            raise failures.pop()
        return len(coalition)

    solver = Solver(flaky, CITIES)
    with pytest.raises(ValuationError):
        solver.rewards()
    assert solver.rewards().calls == 1


@pytest.mark.parametrize("assume", [None, "monotone"])
def test_more_than_22_members_are_refused_before_any_valuation(assume):
    value = Recorded(len)
    solver = Solver(value, range(23), assume=assume)
    for query in (solver.rewards, solver.table, lambda: solver.reward(0)):
        with pytest.raises(TooLargeError, match=r"8,388,607 valuations.*budget=.*assume="):
            query()
    assert not value.asked
