"""Reads the owners' files into frames that a model can learn from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lazyrecip._datasets import (
    checks,
    class_codes,
    duplicate_rows,
    files,
    owner_differences,
    owners,
)
from lazyrecip._datasets.choices import Column, ReadOptions, RoutineRemark
from lazyrecip._datasets.column_kinds import ParsedColumn, remarks_on
from lazyrecip._datasets.column_names import ColumnNames
from lazyrecip._datasets.data_file import DataFile
from lazyrecip._datasets.extra_rows import rows_of_data
from lazyrecip._datasets.features import read_features
from lazyrecip._datasets.file_columns import FileColumns
from lazyrecip._datasets.near_duplicates import near_duplicate_notes
from lazyrecip._datasets.pooled_rows import PooledRows
from lazyrecip._datasets.target import read_target
from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label, label_order
from lazyrecip._support.text import pluralize
from lazyrecip._tables.spelling import as_label_from_text

_EXAMPLES = 3


class Pooled(NamedTuple):
    """Holds the fields from which `ml` builds a `Data`."""

    frame: Any
    test: Any
    owner: str
    target: str
    task: str
    rows: dict[Label, int]
    columns: dict[str, Column]
    notes: list[str]
    paths: list[Path]
    digests: dict[str, str]
    files: FileColumns
    routine_notes: int


def read_pooled(given: Sequence[Path], test: Path | None, choices: ReadOptions) -> Pooled:
    """Read and check all files, and return their rows as frames with the notes on them."""
    notes: list[str] = []
    digests: dict[str, str] = {}
    paths = files.paths_in(given, test, choices.owner, notes)
    tests = files.paths_in([test], None, choices.owner, notes) if test else []
    sheets = [
        DataFile(file, choices, is_test)
        for is_test, each in ((False, paths), (True, tests))
        for path in each
        for file in files.opened(path, choices.owner, len(paths) == 1, notes, digests)
    ]
    kept = rows_of_data(sheets, choices, notes)
    files_named = [sheet.name for sheet in sheets]
    if choices.has_one_owner:
        rows = PooledRows.of(kept, ["the owner"])
        rows = replace(rows, party=np.zeros_like(rows.party))
    else:
        rows = PooledRows.of(kept, files_named) if choices.owner else owners.by_file(kept, notes)
    names = ColumnNames(rows.sheets, choices)
    target, owner = names.spelled(choices.target), choices.owner and names.spelled(choices.owner)
    if owner == target:
        raise ValueError(f"The column {owner!r} cannot be both the owner and the target.")
    readings: dict[str, ParsedColumn] = {}
    if owner:
        rows, readings[owner] = owners.by_column(rows, owner, names.choices_for(owner))

    # Rows without a target go first, so that all else is read as if they had never been there.
    cells = rows.cells(target)
    task, reading = read_target(cells, names.choices_for(target), choices.task)
    owners.refuse_lost_rows(cells, reading.is_missing, owner)
    notes += _on_rows_left_out(rows, target, reading.is_missing)
    rows = rows.where(~reading.is_missing)
    readings[target] = y = replace(reading, values=reading.values[~reading.is_missing])
    readings |= read_features(rows, [n for n in names.all if n not in readings], names, bool(owner))
    features = {name: each for name, each in readings.items() if each.is_used and name != target}
    if task == "regression" and not (choices.task or names.choices_for(target).kind):
        class_codes.check_amounts(cells.where(~reading.is_missing), y, features.values())
    # What can move the rewards most comes first.
    on_features = list(remarks_on({n: r for n, r in readings.items() if n not in (owner, target)}))
    routine = [str(note) for note in on_features if isinstance(note, RoutineRemark)]
    notes += map(str, remarks_on({n: r for n, r in readings.items() if n in (owner, target)}))
    notes += _checks(rows, features, target, y, task)
    notes += [note for note in on_features if not isinstance(note, RoutineRemark)] + routine

    frame = pd.DataFrame({name: readings[name].values for name in [*features, target]})
    if task == "classification" and y.kind == "number" and not (y.values % 1).any():
        frame[target] = frame[target].astype(int)
    owner = owner or next(name for k in count() if (name := "owner" + "_" * k) not in readings)
    labels = np.array(list(map(as_label_from_text, rows.parties)), object)
    training = frame[~rows.is_test].reset_index(drop=True)
    training[owner] = labels[rows.party[~rows.is_test]].tolist()
    sizes = {labels[party]: size for party, size in rows.sizes.items()}
    return Pooled(
        training,
        frame[rows.is_test].reset_index(drop=True) if test else None,
        owner,
        target,
        task,
        {label: sizes[label] for label in sorted(sizes, key=label_order)},
        {name: _summary(rows.sheets, name, readings[name]) for name in names.all},
        notes,
        files.with_parts(paths + tests),
        digests,
        FileColumns(rows, names),
        len(routine),
    )


def _checks(
    rows: PooledRows, features: Mapping[str, ParsedColumn], target: str, y: ParsedColumn, task: str
) -> Iterator[str]:
    columns = {**features, target: y}
    yield from checks.leaks(rows, features, y.values, task)
    yield from owner_differences.units_and_labels(
        rows, columns, target if task == "classification" else None
    )
    if task == "classification":
        yield from owner_differences.swapped_classes(rows, features, y.values)
    yield from duplicate_rows.shared_rows(rows, [each.values for each in columns.values()])
    yield from near_duplicate_notes(rows, [each.values for each in columns.values()])
    yield from checks.tiny_owners(rows)


def _on_rows_left_out(rows: PooledRows, target: str, is_missing: Array) -> Iterator[str]:
    if is_missing.any():
        first = int(is_missing.argmax())
        yield (
            f"Left out {pluralize(int(is_missing.sum()), 'row')} without {target!r}"
            f"{rows.whose(is_missing)}, the first in {rows.place(first)} of {rows.file(first)}."
        )


def _summary(sheets: Sequence[DataFile], column: str, reading: ParsedColumn) -> Column:
    sheet, position = next((s, k) for s in sheets if (k := s.position_of(column)) is not None)
    cells = (row[position] for row in sheet.body.top if position < len(row))
    examples = list(dict.fromkeys(filter(None, cells)))[:_EXAMPLES]
    missing = int(reading.is_missing.sum())
    return Column(reading.kind, reading.is_used, missing, examples, list(map(str, reading.remarks)))
