"""The recursion and the vectorised form agree, for the potential and for lifting."""

from itertools import accumulate, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lazyrecip._game.lifting import Lifted, lift_all, lift_game
from lazyrecip._game.numbers import as_array, as_sequence
from lazyrecip._game.potential import Lattice, PartialPotential, Potential, all_potentials
from lazyrecip._planners.ordering.known_graph import KnownGraph

numbers = st.sampled_from(
    [st.integers(-6, 6), st.fractions(-3, 3, max_denominator=5), st.floats(-1e6, 1e6)]
)


@st.composite
def tables(draw, most=6):
    """Values by bitmask."""
    size = 1 << draw(st.integers(1, most))
    return draw(st.lists(draw(numbers), min_size=size, max_size=size))


def players_in(table):
    return len(table).bit_length() - 1


@given(tables())
def test_potentials_agree_to_the_last_bit(table):
    potential = Potential(table)
    vectorised = Lattice(players_in(table)).potentials(as_array(table))
    assert vectorised.tolist() == [potential[mask] for mask in range(len(table))]


@pytest.mark.parametrize("players", [0, 1, 11, 12, 19])
def test_potentials_row_by_row_are_those_of_one_lattice(players):
    table = np.random.default_rng(players).normal(size=1 << players)
    assert np.array_equal(all_potentials(table), Lattice(players).potentials(table))


@given(tables())
def test_an_array_is_lifted_as_a_list_is(table):
    table = list(map(float, table))
    lifted, decrease = lift_game(as_sequence(np.array(table)))
    assert (list(lifted), decrease) == lift_game(table)


@given(tables())
def test_lifted_values_agree(table):
    lifted = Lifted(table)
    assert lift_all(as_array(table)).tolist() == [lifted[mask] for mask in range(len(table))]


def test_the_recursion_touches_only_subsets():
    potential = Potential(list(range(64)))
    assert potential[0b10100] == 0b10100 + 0b00100
    assert set(potential) == {0, 0b00100, 0b10000, 0b10100}


@given(tables(most=4), st.data())
def test_known_paths_give_the_cheapest_chain_that_is_known_throughout(table, data):
    unknown = data.draw(st.sets(st.integers(1, len(table) - 1)))
    known = {mask: table[mask] for mask in range(1, len(table)) if mask not in unknown}
    cheapest = {0: 0}
    for order in permutations(1 << player for player in range(players_in(table))):
        cost = 0
        for mask in accumulate(order):
            if mask not in known:
                break
            cost += known[mask]
            cheapest[mask] = min(cost, cheapest.get(mask, cost))
    assert PartialPotential(known) == cheapest


@pytest.mark.slow
@given(tables(most=5), st.data())
def test_a_graph_that_grows_has_the_potential_of_one_built_at_once(table, data):
    known = {}
    graph = KnownGraph(players_in(table), known)
    for mask in data.draw(st.permutations(range(1, len(table)))):
        known[mask] = table[mask]
        if mask % 3:
            assert graph.potential() == PartialPotential(known)


def test_a_known_path_may_be_longer_than_pythons_stack():
    chain = {(1 << size) - 1: 10**400 for size in range(1500, 0, -1)}
    assert PartialPotential(chain)[max(chain)] == 1500 * 10**400
