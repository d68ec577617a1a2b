"""Notes on an owner, or a test file, whose units or labels differ from the others'."""

from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np
import pandas as pd

from lazyrecip._datasets import comparison
from lazyrecip._datasets.choices import MAX_CATEGORIES
from lazyrecip._datasets.column_kinds import ParsedColumn
from lazyrecip._datasets.pooled_rows import PooledRows, quoted
from lazyrecip._game.numbers import Array
from lazyrecip._support.text import first_few, printable

_MIN_ROWS = 5
_MAX_CODES = 5  # that a numeric feature may have, to be compared as labels
_MAX_NOTES = 5


def units_and_labels(
    rows: PooledRows, columns: Mapping[str, ParsedColumn], classes: str | None
) -> Iterator[str]:
    """Yield a note for each column that differs. `classes` names the target, if it has those."""
    samples, notes = _samples(rows), {}
    for name, reading in reversed(list(columns.items())):  # the target first
        parts = {who: reading.values[own[~reading.is_missing[own]]] for who, own in samples.items()}
        if lacking := [who for who, own in parts.items() if not len(own)]:
            notes[name] = f"it is empty for {first_few(lacking)}"
        parts = {who: own for who, own in parts.items() if len(own) >= _MIN_ROWS}
        if reading.kind not in ("number", "category") or len(parts) < 2:
            continue
        most = _MAX_CODES if reading.kind == "number" and name != classes else MAX_CATEGORIES
        if len(pd.unique(np.concatenate(list(parts.values())))) <= most:
            others = comparison.other_labels(parts)
            if found := [str(each) for each in others if each.may_be_recoded(name == classes)]:
                notes[name] = f"{_joined(found)}. If they mean the same, spell them alike"
        elif reading.kind == "number" and (found := _other_units(parts, name, columns, samples)):
            notes[name] = f"{_joined(found)}. If the units differ, convert them"
    yield from (f"{name!r}: {note}." for name, note in islice(notes.items(), _MAX_NOTES))
    if len(notes) > _MAX_NOTES:
        yield f"The owners also differ in {quoted(list(notes)[_MAX_NOTES:], 20)}."


def swapped_classes(
    rows: PooledRows, features: Mapping[str, ParsedColumn], target: Array
) -> Iterator[str]:
    """Yield a note on a party in whose rows the best feature points to the other class."""
    y, classes = pd.factorize(target)
    numbers = [each.values for each in features.values() if each.values.dtype != object]
    samples = _samples(rows)
    if len(classes) != 2 or not numbers or len(samples) < 2:
        return
    if swapped := comparison.swapped_classes(
        {who: [x[own] for x in numbers] for who, own in samples.items()},
        {who: y[own] for who, own in samples.items()},
    ):
        yield (
            f"In the rows of {first_few(swapped)}, the features point to the other class than in "
            f"the others'. Check that {quoted(map(_shown, classes))} are not swapped there."
        )


def _other_units(
    parts: comparison.Parts,
    name: str,
    columns: Mapping[str, ParsedColumn],
    samples: Mapping[str, Array],
) -> list[str]:
    numbers = [each.values for n, each in columns.items() if each.kind == "number" and n != name]

    def is_explained(found: comparison.OtherUnits) -> bool:
        own, theirs = samples[found.party], samples[found.other]
        column = columns[name].values[theirs]
        return any(found.is_explained_by(x[own], x[theirs], column) for x in numbers)

    return [str(found) for found in comparison.other_units(parts) if not is_explained(found)]


def _samples(rows: PooledRows) -> dict[str, Array]:
    """Return evenly spaced rows of each party that has enough."""
    groups = pd.Series(rows.party).groupby(rows.party).indices
    return {
        printable(rows.parties[party]): comparison.sample(own)
        for party, own in groups.items()
        if len(own) >= _MIN_ROWS
    }


def _joined(findings: list[str]) -> str:
    more = f"; and so on for {len(findings) - 2} more" if len(findings) > 2 else ""
    return "; ".join(findings[:2]) + more


def _shown(label: object) -> str:
    return f"{label:g}" if isinstance(label, float) else str(label)
