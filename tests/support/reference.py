"""The paper's Algorithm 1, step by step. It shares no code with lazyrecip's solver."""

from itertools import combinations


def subsets(players, smallest=1):
    players = list(players)
    for size in range(smallest, len(players) + 1):
        yield from map(frozenset, combinations(players, size))


def algorithm_1(v, players):
    """The matrix M, as M[coalition][player]."""
    alone = {i: v(frozenset([i])) for i in players}
    M = {frozenset(): dict(alone)} | {frozenset([i]): dict(alone) for i in players}
    for C in subsets(players, smallest=2):
        value = v(C)
        column = M[C] = {i: alone[i] for i in players if i not in C}
        j = next(iter(C))
        m = {j: value}
        for i in C - {j}:
            m[i] = m[j] - M[C - {i}][j] + M[C - {j}][i]
        k = max(m, key=m.get)
        column[k] = value
        for i in C - {k}:  # the paper prints i ≠ j here
            column[i] = column[k] - M[C - {i}][k] + M[C - {k}][i]
    return M


def lifted(game):
    """Each coalition at the value of its best non-empty subset."""
    return {C: max(game[S] for S in subsets(C)) for C in game}


def expected_rewards(game):
    """For the coalition of everyone in a dict of values."""
    everyone = max(game, key=len)
    return algorithm_1(game.__getitem__, sorted(everyone))[everyone]
