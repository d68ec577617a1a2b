import copy
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lazyrecip import Score
from lazyrecip._game.bootstrap import bootstrap
from lazyrecip._game.resampled import solve_resamples
from support.games import any_games
from support.reference import expected_rewards, lifted


def test_a_score_is_a_float_wherever_it_goes():
    score = Score(np.float32(0.5), [0.25, 0.75], cases=4)
    assert (score, str(score), json.dumps(score), type(2 * score)) == (0.5, "0.5", "0.5", float)
    for twin in (pickle.loads(pickle.dumps(score)), copy.deepcopy(score)):
        assert (twin, twin.resamples.tolist(), twin.cases) == (0.5, [0.25, 0.75], 4)
    assert not score.resamples.flags.writeable


@pytest.mark.parametrize("kind", [list, np.array, iter, pd.Series, lambda x: np.array(x)[:, None]])
def test_cases_come_in_any_container(kind):
    score = Score.from_cases(kind([True, False, True, True]))
    assert (score, score.cases) == (0.75, 4)
    assert score.resamples.tolist() == Score.from_cases([1, 0, 1, 1]).resamples.tolist()


@pytest.mark.parametrize(
    "numbers",
    [
        [],
        [1],
        0.5,
        None,
        ["1", "0"],
        [[1, 2], [3, 4]],
        [1, np.nan],
        [1, None],
        {1, 2},
        [[1], 2],
        np.ma.array([1, 2], mask=[0, 1]),
    ],
)
def test_bad_numbers_are_refused(numbers):
    with pytest.raises(ValueError, match="one finite number for each test case"):
        Score.from_cases(numbers)
    with pytest.raises(ValueError, match="one finite number for each resample"):
        Score(1, numbers)


def test_a_bad_value_or_count_is_refused():
    with pytest.raises(ValueError, match="value must be one finite number, not inf"):
        Score(np.inf, [1, 2])
    with pytest.raises(ValueError, match="cases is the number of test cases"):
        Score(1, [1, 2], cases=0)


def test_the_draws_never_change():
    """Cached resamples are paired with new ones."""
    assert [bootstrap(n).means(np.arange(n))[[1, 100]].round(6).tolist() for n in (8, 5000)] == [
        [3.5, 1.75],
        [2512.379992, 2488.438547],
    ]


@pytest.mark.parametrize("cases", [50, 400, 40_960])
@pytest.mark.parametrize("order", [np.sort, np.asarray], ids=["sorted", "alternating"])
def test_resamples_scatter_like_other_samples(cases, order):
    scores = order(np.arange(cases) % 2)
    standard_error = 0.5 / cases**0.5
    assert Score.from_cases(scores).resamples.std() == pytest.approx(standard_error, rel=0.2)


@pytest.mark.parametrize("cases", [7, 5000])
def test_the_forms_of_a_resample_agree(cases):
    scores, draws = np.random.default_rng(0).random(cases), bootstrap(cases)
    assert [scores[rows].mean() for rows in draws.positions()] == pytest.approx(draws.means(scores))
    assert draws.means(scores)[0] == pytest.approx(scores.mean())


@given(any_games(numbers=st.integers(-6, 6)), st.booleans())
def test_each_resample_is_solved_like_a_game(game, lift):
    games = [game, {C: len(C) - value for C, value in game.items()}]
    table = np.zeros((len(game) + 1, 2))
    for C in game:
        table[sum(1 << i for i in C)] = [each[C] for each in games]
    found = zip(
        *(each.resamples for each in solve_resamples(table[:, 0], table, lift).rewards), strict=True
    )
    expected = [expected_rewards(lifted(each) if lift else each) for each in games]
    assert [dict(enumerate(rewards)) for rewards in found] == expected


def test_optimism_is_the_lead_that_the_data_does_not_bear_out():
    measured = np.array([0, 5, 3, 4.0])
    resamples = np.array([[0, 0], [7, 1], [0, 6], [4, 4.0]])  # leads of 3 and 2, for 1 and -1
    assert solve_resamples(measured, resamples, lift=True).optimism == (2 + 3) / 2
    assert solve_resamples(measured, resamples, lift=False).optimism == 0
