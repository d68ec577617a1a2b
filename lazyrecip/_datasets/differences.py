"""Notes on an owner, or a test file, whose units or labels differ from the others'."""

from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np
import pandas as pd

from lazyrecip._datasets.choices import MOST_CATEGORIES
from lazyrecip._datasets.kinds import Reading
from lazyrecip._datasets.pool import Rows, quoted
from lazyrecip._game.numbers import Array
from lazyrecip._support.text import first_few, printable

_FEWEST_ROWS = 5
_MOST_ROWS = 2_000  # of each party
_MOST_LABELS = {"number": 5, "category": MOST_CATEGORIES}
_MOST_NOTES = 5
_COMMON = 0.15
_LEAST_FACTOR = 1.5  # a mile has 1.6 kilometres
_SURE = 3  # standard errors

Parts = Mapping[str, Array]
"""Each party's values in one column."""


def units_and_labels(rows: Rows, columns: Mapping[str, Reading]) -> Iterator[str]:
    samples, notes = _samples(rows), {}
    for name, reading in reversed(list(columns.items())):  # the target first
        parts = {who: reading.values[own[~reading.is_missing[own]]] for who, own in samples.items()}
        if lacking := [who for who, own in parts.items() if not len(own)]:
            notes[name] = f"it is empty for {first_few(lacking)}"
        parts = {who: own for who, own in parts.items() if len(own) >= _FEWEST_ROWS}
        if reading.kind not in _MOST_LABELS or len(parts) < 2:
            continue
        labels = pd.unique(np.concatenate(list(parts.values())))
        if len(labels) <= _MOST_LABELS[reading.kind] and (found := _other_labels(parts, labels)):
            notes[name] = f"{_joined(found)}. If they mean the same, spell them alike"
        elif reading.kind == "number" and (found := _other_units(parts)):
            notes[name] = f"{_joined(found)}. If the units differ, convert them"
    yield from (f"{name!r}: {note}." for name, note in islice(notes.items(), _MOST_NOTES))
    if len(notes) > _MOST_NOTES:
        yield f"The owners also differ in {quoted(list(notes)[_MOST_NOTES:], 20)}."


def swapped_classes(rows: Rows, features: Mapping[str, Reading], target: Array) -> Iterator[str]:
    """With two classes: a party in whose rows the best feature points the other way."""
    y, classes = pd.factorize(target)
    numbers = [each.values for each in features.values() if each.values.dtype != object]
    samples = _samples(rows)
    if len(classes) != 2 or not numbers or len(samples) < 2:
        return
    evidence = np.array([[_evidence(x[own], y[own]) for x in numbers] for own in samples.values()])
    best = evidence[:, np.median(abs(evidence), axis=0).argmax()]
    best = best * (np.sign(np.sign(best).sum()) or np.sign(best[0]))
    swapped = [who for who, own in zip(samples, best, strict=True) if own < -_SURE]
    if swapped and best.max() > _SURE:
        yield (
            f"In the rows of {first_few(swapped)}, the features point to the other class than in "
            f"the others'. Check that {quoted(map(_shown, classes))} are not swapped there."
        )


def _samples(rows: Rows) -> dict[str, Array]:
    """Evenly spaced rows of each party that has enough."""
    groups = pd.Series(rows.party).groupby(rows.party).indices
    return {
        printable(rows.parties[party]): own[:: len(own) // _MOST_ROWS + 1]
        for party, own in groups.items()
        if len(own) >= _FEWEST_ROWS
    }


def _evidence(x: Array, y: Array) -> float:
    """Their correlation, in standard errors."""
    if not (is_filled := ~np.isnan(x)).any():
        return 0.0
    x, y = (each[is_filled] - each[is_filled].mean() for each in (x, y))
    spread = np.sqrt((x**2).sum() * (y**2).mean())
    return float((x * y).sum() / spread) if spread else 0.0


def _other_labels(parts: Parts, labels: Array) -> list[str]:
    """Labels that few others have, in the place of labels that most of them have."""
    shares = np.array([[(own == label).mean() for label in labels] for own in parts.values()])
    if (np.count_nonzero(shares, axis=1) == 1).all():  # it only says where a row is from
        return []
    others = len(parts) - 1
    is_rare = np.count_nonzero(shares, axis=0) - 1 <= others // 3
    is_usual = np.count_nonzero(shares >= _COMMON, axis=0) > others / 2
    found = []
    for who, own in zip(parts, shares, strict=True):
        is_foreign, is_lacking = is_rare & (own > 0), is_usual & (own == 0)
        if is_lacking.any() and own[is_foreign].sum() >= _COMMON:
            mine, theirs = (quoted(map(_shown, labels[each])) for each in (is_foreign, is_lacking))
            found.append(f"{who} has {mine} where others have {theirs}")
    return found


def _other_units(parts: Parts) -> list[str]:
    """Numbers that are a multiple of the middle party's, and hardly overlap with them."""
    sizes = {who: np.sort(abs(own[own != 0])) for who, own in parts.items()}
    sizes = {who: own for who, own in sizes.items() if len(own) >= _FEWEST_ROWS}

    def at(who: str, share: float) -> float:
        return float(sizes[who][round(share * (len(sizes[who]) - 1))])

    ranked = sorted(sizes, key=lambda who: at(who, 0.5))
    middle, found = (len(ranked) - 1) // 2, []
    for position, who in enumerate(ranked):
        low, high = (ranked[k] for k in sorted([position, middle]))
        factor = at(high, 0.5) / at(low, 0.5)
        tails = 0.25 if factor > 8 else 0.1
        if factor > _LEAST_FACTOR and at(low, 1 - tails) < at(high, tails):
            usual = f"{ranked[middle]} around {at(ranked[middle], 0.5):.4g}"
            found.append(f"{who} has numbers around {at(who, 0.5):.4g}, and {usual}")
    return found


def _joined(findings: list[str]) -> str:
    more = f"; and so on for {len(findings) - 2} more" if len(findings) > 2 else ""
    return "; ".join(findings[:2]) + more


def _shown(label: object) -> str:
    return f"{label:g}" if isinstance(label, float) else str(label)
