"""What the base class promises, tested on every planner."""

import random
from itertools import pairwise

import pytest

from lazyrecip._game.bits import select
from lazyrecip._game.rules import Rules
from lazyrecip._planners.adaptive import AdaptiveSearch
from lazyrecip._planners.base import Planner, required_coalitions
from lazyrecip._planners.enumeration import Enumeration
from lazyrecip._planners.ordering.planner import OrderSearch
from lazyrecip._planners.pruning.planner import LazyShortestPath
from lazyrecip._planners.relabelling import Relabelled
from lazyrecip._planners.sampling.planner import SurrogateSearch
from lazyrecip._planners.search import Search
from support import games
from support.reference import expected_rewards, lifted, subsets

PLAYERS = 6
EVERYONE = 2**PLAYERS - 1
BUDGETS = [PLAYERS + 1, PLAYERS + 2, 13, 20, 29, 45, EVERYONE - 1]


def relabelled(players, rules, known):
    return Relabelled((OrderSearch if rules.assume else SurrogateSearch)(players, rules, known))


LIFT, KEEP = Rules(), Rules(on_decrease="keep")
MONOTONE, SUBMODULAR = Rules("monotone"), Rules("submodular")
RULES_BY_PLANNER = {
    Enumeration: [LIFT, KEEP, MONOTONE, SUBMODULAR],
    LazyShortestPath: [MONOTONE, SUBMODULAR],
    SurrogateSearch: [LIFT, KEEP],
    AdaptiveSearch: [LIFT, KEEP],
    OrderSearch: [LIFT, KEEP, MONOTONE, SUBMODULAR],
    relabelled: [LIFT, KEEP, MONOTONE],
}
CASES = [
    pytest.param(
        (planner, rules, seed), id=f"{planner.__name__}-{rules.assume or rules.on_decrease}-{seed}"
    )
    for planner, supported in RULES_BY_PLANNER.items()
    for rules in supported
    for seed in range(2)
]


def game_under(rules, seed):
    if rules.is_submodular:
        held = [set(random.Random(9 * seed + i).sample(range(20), 2 + i)) for i in range(PLAYERS)]
        return {C: len(set().union(*(held[i] for i in C))) for C in subsets(range(PLAYERS))}
    noisy = games.noisy_learning_curve(PLAYERS, seed)
    noisy[frozenset([0, 1])] = noisy[frozenset([0])] - 0.1
    return lifted(noisy) if rules.assume else noisy


class Case:
    def __init__(self, planner, rules, seed):
        self.planner, self.rules = planner, rules
        game = game_under(rules, seed)
        self.values = {
            mask: game[frozenset(select(range(PLAYERS), mask))] for mask in range(1, EVERYONE + 1)
        }
        truth = expected_rewards(lifted(game) if rules.is_monotone else game)
        self.truth = [truth[player] for player in range(PLAYERS)]

    def run(self, budget):
        """The planner after a search, and the batches that were valued."""
        search, batches = Search(self.planner(PLAYERS, self.rules, {}), budget), []
        while batch := search.ask():
            batches.append(batch)
            search.tell(map(self.values.get, batch))
        return search.planner, batches


@pytest.fixture(params=CASES)
def case(request):
    return Case(*request.param)


def test_no_planner_is_left_out():
    assert set(Planner.__subclasses__()) == {*RULES_BY_PLANNER, Relabelled} - {relabelled}


@pytest.mark.slow
@pytest.mark.parametrize("budget", [20, None])
def test_it_is_deterministic(case, budget):
    (one, batches), (other, again) = case.run(budget), case.run(budget)
    assert (batches, one.answer()) == (again, other.answer())


def test_it_keeps_to_its_budget_and_asks_for_nothing_twice(case):
    for budget in BUDGETS:
        asked = [mask for batch in case.run(budget)[1] for mask in batch]
        assert len(asked) == len(set(asked)) <= budget
        assert set(required_coalitions(PLAYERS)) <= set(asked) <= case.values.keys()


@pytest.mark.slow
def test_it_continues_a_smaller_budget(case):
    known = [case.run(budget)[0].known.keys() for budget in [*BUDGETS, None]]
    assert all(smaller <= larger for smaller, larger in pairwise(known))
    assert known[0] < known[-1]


@pytest.mark.slow
def test_it_answers_after_a_batch_was_cut_short(case):
    spent, cuts = 0, []
    for batch in case.run(None)[1]:
        cuts += [spent + 1, spent + len(batch) - 1] if len(batch) > 1 else []
        spent += len(batch)
    cuts = [budget for budget in cuts if budget > PLAYERS]
    assert cuts
    for budget in cuts:
        answer = case.run(budget)[0].answer()
        if answer.ranges is None:  # only an assumption can settle what was not valued
            assert case.rules.assume
            assert answer.rewards == pytest.approx(case.truth)
            continue
        for reward, (low, high), truth in zip(
            answer.rewards, answer.ranges, case.truth, strict=True
        ):
            assert low <= reward <= high
            assert not case.rules.assume or low - 1e-12 <= truth <= high + 1e-12


def test_asking_for_its_ranges_does_not_change_its_course(case):
    search = Search(case.planner(PLAYERS, case.rules, {}), budget=PLAYERS + 1)
    for search.budget in BUDGETS[:-1]:
        while batch := search.ask():
            search.tell(map(case.values.get, batch))
        assert search.planner.widest_range() >= 0
    straight = case.run(search.budget)[0]
    assert list(search.planner.known) == list(straight.known)
    assert search.planner.answer() == straight.answer()


def test_no_valued_subset_could_break_away(case):
    for budget in BUDGETS if case.rules.is_monotone else []:
        planner = case.run(budget)[0]
        answer = planner.answer()
        assert max(answer.rewards) == answer.value
        for subset, value in planner.known.items():
            assert max(select(answer.rewards, subset)) >= value - 1e-12


@pytest.mark.parametrize("budget", [PLAYERS + 1, 29, None])
def test_it_is_exact_once_it_knows_everything(case, budget):
    planner = case.run(budget)[0]
    planner.known.update(case.values)
    answer = planner.answer()
    assert answer.ranges is None
    assert answer.rewards == pytest.approx(case.truth, rel=1e-12)
