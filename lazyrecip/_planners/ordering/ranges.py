"""Proved ranges for rewards under an assumption, from a few values for each player."""

from itertools import accumulate

from lazyrecip._game.bits import without_one
from lazyrecip._game.numbers import Known, Number, Range, clamp


def monotone_ranges(players: int, known: Known) -> list[Range]:
    """Return each player's range in a monotone game.

    A player who joins last gets v(C). Any other gets at least its own value plus its last gain.
    """
    value = known[(1 << players) - 1]
    gains = _last_gains(players, known)
    return [(min(known[1 << i] + gain, value), value) for i, gain in enumerate(gains)]


def submodular_ranges(
    players: int, known: Known, empty_value: Number, known_paths: Known
) -> list[Range]:
    """Return each player's range in a submodular game.

    Wherever a player joins, it adds at least its last gain and at most its first.
    """
    everyone = (1 << players) - 1
    value, last = known[everyone], _last_gains(players, known)
    ranges = []
    for i in range(players):
        alone, others = known[1 << i], sorted(last[:i] + last[i + 1 :])
        low: Number = alone + sum(min(last[i], gain) for gain in others)
        high: Number = alone + (players - 1) * (alone - empty_value)
        if everyone in known_paths:  # P(C) is at most a known path, P(C − i) at least this one
            least_without = sum(empty_value + gained for gained in accumulate(others))
            high = min(high, known_paths[everyone] - least_without)
        low = clamp(low, alone, value)
        ranges.append((low, clamp(high, low, value)))
    return ranges


def _last_gains(players: int, known: Known) -> list[Number]:
    everyone = (1 << players) - 1
    value = known[everyone]
    return [max(value - known.get(rest, value), 0) for rest in without_one(everyone)]
