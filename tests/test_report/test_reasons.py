"""The sentences that tell an owner why are read from the page, and held against the definition."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lazyrecip import Solver
from support.games import Recorded, any_games, by_digits, coverage_games, players_of, solver_for
from support.pages import plain, written

pytestmark = pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning")

NUMBER = r"(-?[\d.,]*\d|a little)"
decimals = st.integers(-50, 99).map(lambda hundredths: hundredths / 100)
games = any_games(5, st.integers(0, 6)) | any_games(5, decimals)


def sentences_on(page):
    cards = re.findall(r"<article.*?<bdi>(\d+)</bdi>.*?<ul>(.*?)</ul>", page, re.DOTALL)
    return {
        int(owner): list(map(plain, re.findall("<li>.*</li>", items))) for owner, items in cards
    }


def parts(pattern, sentence):
    found = re.fullmatch(pattern.replace("#", NUMBER), sentence)
    assert found, sentence
    return found.groups()


def means(shown, number):
    if shown == "a little":
        return 0 < number < 0.01
    last_place = 10 ** -len(shown.partition(".")[2])
    return abs(float(shown.replace(",", "")) - number) <= 0.5001 * last_place


def owners_in(text):
    return set(map(int, re.findall(r"\d+", text)))


def check_alone(sentence, i, alone, sign):
    own, better = parts(
        r"Alone, your \w+ is #, and (\w+) other owners? do(?:es)? better alone\.", sentence
    )
    assert means(own, alone[i])
    assert better == str(sum(sign * other > sign * alone[i] for other in alone.values()) or "no")


@settings(max_examples=150)
@given(games.filter(lambda game: len(game) > 1), st.sampled_from(["lift", "keep"]), st.booleans())
@pytest.mark.slow
def test_all_three_are_true_in_any_game(game, on_decrease, is_loss):
    solver = solver_for(game, on_decrease=on_decrease, lower_is_better=is_loss)
    everyone, sign = frozenset(players_of(game)), -1 if is_loss else 1
    paid, without = solver.rewards(), {i: solver.rewards(everyone - {i}) for i in everyone}
    said = sentences_on(written(solver))
    assert said.keys() == everyone
    for i, (first, second, third) in said.items():
        check_alone(first, i, {j: game[frozenset([j])] for j in everyone}, sign)

        helps = {j: sign * (paid[j] - without[i][j]) for j in everyone - {i}}
        if (most := max(helps.values())) > 1e-9:
            pattern = r"You help (.*) most: .* reward is # better with you than without you\."
            helped, amount = parts(pattern, second)
            assert owners_in(helped) == {j for j in helps if helps[j] > most - 1e-9}
            assert means(amount, most)
        else:
            assert second == "No other owner’s reward is better with you than without you."

        if (gap := max(sign * (reward - paid[i]) for reward in paid.values())) > 1e-9:
            pattern = (
                r"Your reward falls # short of the best, because (\d) would get # without you, "
                r"you would get # without \2, and the rule keeps that gap\."
            )
            shortfall, top, theirs, yours = parts(pattern, third)
            assert means(shortfall, gap)
            assert sign * (paid[int(top)] - paid[i]) == pytest.approx(gap)
            assert means(theirs, without[i][int(top)])
            assert means(yours, without[int(top)][i])
            assert sign * (without[i][int(top)] - without[int(top)][i]) == pytest.approx(gap)
        else:
            assert third == "No owner gets a better reward than you."


@pytest.mark.slow
@settings(max_examples=30)
@given(
    st.tuples(games, st.none()) | st.tuples(coverage_games(6), st.just("submodular")),
    st.integers(6, 20),
    st.booleans(),
)
def test_those_of_an_estimate_claim_only_what_was_scored(case, budget, is_loss):
    (game, assume), sign = case, -1 if is_loss else 1
    game = {C: sign * value / max(1, *map(abs, game.values())) for C, value in game.items()}
    value, everyone = Recorded(game.__getitem__), players_of(game)
    solver = Solver(value, everyone, assume=assume, lower_is_better=is_loss)
    paid = solver.rewards(budget=budget + 1)
    if paid.status == "exact":
        return
    scored = set(value.asked)
    for i, (first, second, third) in sentences_on(written(solver, budget=budget + 1)).items():
        check_alone(first, i, paid.alone, sign)

        helps = {C: sign * (game[C | {i}] - game[C]) for C in scored if C | {i} in scored - {C}}
        if (most := max(helps.values(), default=0)) > 1e-9:
            pattern = r"As far as was tried, .* to that of (.*): the \w+ goes from # to #\."
            group, before, after = parts(pattern, second)
            group = frozenset(owners_in(group))
            assert helps[group] == pytest.approx(most)
            assert means(before, game[group])
            assert means(after, game[group | {i}])
        else:
            assert second.startswith("No group was seen to score better")

        assert third.startswith("By this estimate")
        if (gap := max(sign * (reward - paid[i]) for reward in paid.values())) > 1e-9:
            shortfall, top = parts(r".* falls # short of the best, because (\d) .*", third)
            (low, high), (its_low, its_high) = paid.bounds[i], paid.bounds[int(top)]
            assert means(shortfall, gap)
            assert sign * (paid[int(top)] - paid[i]) == pytest.approx(gap)
            assert ("ranges overlap" in third) == (max(low, its_low) <= min(high, its_high))


def test_an_example():
    said = sentences_on(
        written(solver_for(by_digits({1: 3, 2: 2, 3: 1, 12: 5, 13: 4, 23: 3, 123: 6})))
    )
    assert said[2] == [
        "Alone, your score is 2, and 1 other owner does better alone.",
        "You help 1 most: its reward is 2 better with you than without you.",
        "Your reward falls 1 short of the best, because 1 would get 4 without you, you would get 3 "
        "without 1, and the rule keeps that gap.",
    ]
