"""Compares one column across parties, for one whose labels or units are not the others'.

Owners really differ, so a difference alone says little. It counts where the others agree, and the
party's values look like theirs under other names or on another scale. It needs only NumPy.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from statistics import median
from typing import NamedTuple

import numpy as np

from lazyrecip._datasets.cased_units import differing_by_case
from lazyrecip._game.numbers import Array
from lazyrecip._support.text import first_few, truncate

Parts = Mapping[str, Array]
"""Each party's values in one column, of which none is missing."""

MAX_ROWS = 2_000  # of each party, that are worth comparing

_EXPECTED = 4  # rows with a label, for its absence to be no chance
_MIN_NUMBERS = 5  # different ones
_MIN_FACTOR = 1.5  # a mile has 1.6 kilometres
_SURELY_UNITS = 90  # a factor
_BEYOND_OTHERS = 3  # times their own differences, on a scale of logarithms
_SAME_SHAPE = 1.5
_SURE = 3  # standard errors
_DISTINGUISHING = re.compile(r"[+<>=−]|-(?!\w)|\d+|\b[ivx]+\b")


class OtherLabels(NamedTuple):
    """Describes a party that has other labels than most parties have."""

    party: str
    own: list[Hashable]
    usual: list[Hashable]
    others: list[str]
    """The parties that have the usual labels."""
    shares_labels: bool
    is_one_to_one: bool
    """Whether it has as many labels as they have."""

    def __str__(self) -> str:
        own, usual = (first_few(map(_shown, each), 3) for each in (self.own, self.usual))
        return f"{self.party} has {own} where others have {usual}"

    def may_be_recoded(self, are_classes: bool) -> bool:
        """Tell whether the labels may mean the same, unlike A+ and A-, or two different towns."""
        if not all(isinstance(label, str) for label in self.own + self.usual):
            return self.is_one_to_one
        if differing_by_case(map(str, self.own + self.usual)):
            return False
        own, usual = ([str(label).casefold() for label in each] for each in (self.own, self.usual))
        if all(any(_are_alike(mine, theirs) for theirs in usual) for mine in own):
            return True
        marks = [sorted(map(_DISTINGUISHING.findall, each)) for each in (own, usual)]
        are_marked_apart = all(map(any, marks)) and marks[0] != marks[1]
        is_all = are_classes or not self.shares_labels
        return self.is_one_to_one and is_all and not are_marked_apart


class OtherUnits(NamedTuple):
    """Describes a party whose numbers are on another scale than the others'."""

    party: str
    size: float
    other: str
    usual_size: float

    def __str__(self) -> str:
        usual = f"{self.other} around {self.usual_size:.4g}"
        return f"{self.party} has numbers around {self.size:.4g}, and {usual}"

    def is_explained_by(self, own: Array, theirs: Array, their_column: Array) -> bool:
        """Tell whether another column explains the difference, as a plant's width does its height.

        `own` and `theirs` are the two parties' values in that column. The same factor in both
        columns is no explanation, since both may be in another unit.
        """
        shift, is_known = np.log(self.size / self.usual_size), (theirs > 0) & (their_column > 0)
        if abs(shift) > np.log(_SURELY_UNITS) or min(is_known.sum(), (own > 0).sum()) < 3:
            return False
        x, y = np.log(theirs[is_known]), np.log(their_column[is_known])
        other_shift = np.median(np.log(own[own > 0])) - np.median(x)
        if abs(_correlation_z_score(x, y)) < _SURE or abs(other_shift - shift) < np.log(1.15):
            return False
        return bool(np.polyfit(x, y, 1)[0] * other_shift / shift > 1 / 3)


def sample(rows: Array) -> Array:
    """Return evenly spaced ones of a party's rows, as many as are worth comparing."""
    return rows[:: len(rows) // MAX_ROWS + 1]


def other_labels(parts: Parts) -> Iterator[OtherLabels]:
    """Yield the parties that lack labels which most have, and have some which those lack."""
    counts = {who: Counter(own.tolist()) for who, own in parts.items()}
    shares = defaultdict[Hashable, list[float]](list)
    for who, own in counts.items():
        for label, times in own.items():
            shares[label].append(times / len(parts[who]))
    usual = {label: median(each) for label, each in shares.items() if 2 * len(each) >= len(parts)}
    found: list[str] = []
    for who, own in reversed(counts.items()):
        common = (label for label, share in usual.items() if share * len(parts[who]) >= _EXPECTED)
        lacking = [label for label in common if label not in own]
        if not lacking or len(own) < 2:
            continue
        others = [other for other, c in counts.items() if all(label in c for label in lacking)]
        if 2 * len(others) < len(parts) or set(found) & set(others):
            continue
        theirs = sum((counts[other] for other in others), Counter[Hashable]())
        least = _EXPECTED * own.total() / theirs.total()
        if foreign := [label for label, n in own.items() if label not in theirs and n >= least]:
            found.append(who)
            mine, lacking = sorted(foreign, key=str), sorted(lacking, key=str)
            overlaps = not theirs.keys().isdisjoint(own)
            is_one_to_one = len(mine) == len(lacking) and (len(own) == len(theirs) or not overlaps)
            yield OtherLabels(who, mine, lacking, others, overlaps, is_one_to_one)


def other_units(parts: Parts) -> list[OtherUnits]:
    """Return the parties whose numbers are a multiple of the others', who agree."""
    logs = {who: _logs(own) for who, own in parts.items()}
    logs = {who: own for who, own in logs.items() if len(np.unique(own)) >= _MIN_NUMBERS}
    if len(logs) < 2:
        return []
    ranked = sorted(logs, key=lambda who: np.median(logs[who]))
    centres = np.array([np.median(logs[who]) for who in ranked])
    cut = int(np.diff(centres).argmax()) + 1
    low, high = ranked[:cut], ranked[cut:]
    gap, within = centres[cut] - centres[cut - 1], max(np.ptp(centres[:cut]), np.ptp(centres[cut:]))
    tails = 0.25 if gap > np.log(8) else 0.1
    overlap = np.quantile(logs[low[-1]], 1 - tails) >= np.quantile(logs[high[0]], tails)
    if gap < max(np.log(_MIN_FACTOR), _BEYOND_OTHERS * within) or overlap:
        return []
    odd, others = (low, high) if len(low) < len(high) else (high, low)
    usual = others[len(others) // 2]
    sizes = dict(zip(ranked, np.exp(centres).tolist(), strict=True))
    return [
        OtherUnits(who, sizes[who], usual, sizes[usual])
        for who in odd
        if gap > np.log(_SURELY_UNITS) or any(_have_one_shape(parts[who], parts[o]) for o in others)
    ]


def swapped_classes(features: Mapping[str, Sequence[Array]], targets: Parts) -> list[str]:
    """Return the parties in whose rows the best feature points the other way, for y of 0 or 1."""
    evidence = np.array(
        [[_correlation_z_score(x, y) for x in features[who]] for who, y in targets.items()]
    )
    best = evidence[:, np.median(abs(evidence), axis=0).argmax()]
    best = best * (np.sign(np.sign(best).sum()) or np.sign(best[0]))
    if (is_usual := best > _SURE).sum() < len(best) / 3:
        return []
    # A swap turns every feature round, so none may clearly agree with the others.
    usual = evidence[is_usual].mean(0)
    agrees = ((abs(usual) > _SURE) & (evidence * np.sign(usual) > _SURE)).any(1)
    return [who for who, own in zip(targets, (best < -_SURE) & ~agrees, strict=True) if own]


def _have_one_shape(one: Array, other: Array) -> bool:
    """Tell whether two columns agree in their share of zeros and the spread of their logs."""
    spreads = [np.ptp(np.quantile(_logs(each), [0.1, 0.9])) for each in (one, other)]
    by_chance = np.sqrt(1 / len(one) + 1 / len(other))
    if abs((one == 0).mean() - (other == 0).mean()) > 0.2 + by_chance:
        return False
    return bool(max(spreads) <= _SAME_SHAPE * np.exp(by_chance) * min(spreads))


def _logs(numbers: Array) -> Array:
    return np.asarray(np.log(abs(numbers[numbers != 0])))


def _are_alike(one: str, other: str) -> bool:
    """Tell whether one label may be an abbreviation or a misspelling of the other."""
    if _DISTINGUISHING.findall(one) != _DISTINGUISHING.findall(other):
        return False
    short, long = sorted([one.rstrip("."), other.rstrip(".")], key=len)
    initials = "".join(word[0] for word in long.split())
    is_short_for = short == initials or (long.startswith(short) and " " not in long[len(short) :])
    return is_short_for or SequenceMatcher(None, one, other).ratio() > 0.8


def _correlation_z_score(x: Array, y: Array) -> float:
    """Return the correlation of two columns, in standard errors."""
    if not (is_filled := ~np.isnan(x)).any():
        return 0.0
    x, y = (each[is_filled] - each[is_filled].mean() for each in (x, y))
    spread = np.sqrt((x**2).sum() * (y**2).mean())
    return float((x * y).sum() / spread) if spread else 0.0


def _shown(label: object) -> str:
    if isinstance(label, str):
        return repr(truncate(label))
    return f"{label:g}" if isinstance(label, float) else repr(label)
