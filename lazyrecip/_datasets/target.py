"""Reads the column to predict, and decides whether it holds classes or numbers."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lazyrecip._datasets import sentinels
from lazyrecip._datasets.choices import LABEL_KINDS, ColumnOptions, column_option
from lazyrecip._datasets.column_kinds import ParsedColumn, read_column
from lazyrecip._datasets.pooled_rows import ColumnCells
from lazyrecip._game.numbers import Array
from lazyrecip._support.errors import TableError
from lazyrecip._support.option_names import for_reader, option
from lazyrecip._support.text import pluralize
from lazyrecip._tables.numerals import NEARLY_ALL

_MAX_NUMBERED_CLASSES = 20
_MIN_GRADES = 5


def read_target(
    cells: ColumnCells, choices: ColumnOptions, task: str | None
) -> tuple[str, ParsedColumn]:
    """Return the task and the target. Classes that are whole numbers stay numbers."""

    def read_as(kind: str | None) -> ParsedColumn:
        return read_column(cells, replace(choices, kind=kind), is_target=True)

    kind = choices.kind
    if kind in ("ignore", "identifier", "text") or (task == "regression" and kind in LABEL_KINDS):
        kind = None
    try:
        reading = read_as(kind)
    except TableError:
        if task != "classification" or kind:
            raise
        reading = read_as("category")
    if reading.kind == "category" and task == "regression":
        try:
            reading = read_as("number")
        except TableError as error:
            error.add_note(
                f"For classes, change the {for_reader('task', '--task or --scoring')} that asks "
                "for a regression."
            )
            raise
    if reading.kind == "number":
        sentinels.refuse_suspects(cells, reading.values, choices)
    if reading.kind != "category":
        numbers = reading.values[~reading.is_missing & ~cells.rows.is_test]
        are_whole = reading.kind == "number" and not (numbers % 1).any()
        if (task or _task_of(numbers, are_whole, reading.remarks)) == "regression":
            return "regression", reading
        reading = reading if are_whole else read_as("category")
    _check_classes(cells, reading, is_settled=bool(kind))
    return "classification", reading


def _task_of(numbers: Array, are_whole: bool, remarks: list[str]) -> str:
    distinct = len(pd.unique(numbers))
    if not are_whole or distinct > min(_MAX_NUMBERED_CLASSES, max(2, len(numbers) / 2)):
        return "regression"
    if distinct >= _MIN_GRADES:
        remarks.append(
            f"its {distinct} numbers from {numbers.min():g} to {numbers.max():g} are read as "
            f"classes ({option('task', 'regression')} if they are grades or amounts)"
        )
    return "classification"


def _check_classes(cells: ColumnCells, reading: ParsedColumn, is_settled: bool) -> None:
    is_test, is_filled = cells.rows.is_test, ~reading.is_missing
    is_known = is_filled & ~is_test
    classes = pd.unique(reading.values[is_known])
    if not is_settled and len(classes) > max(_MAX_NUMBERED_CLASSES, NEARLY_ALL * is_known.sum()):
        options = for_reader("target and task", "--target, --task, --model and --scoring")
        raise cells.error(
            is_known,
            f"{cells.quoted(is_known)}, and nearly each row would be a class of its own. Check "
            f"{options}, or insist with {column_option('--categorical', cells.column)}.",
        )
    if len(classes) == 1:
        reading.remarks.append("it has only one class, so there is nothing to learn")
    is_new = is_filled & ~pd.Series(reading.values).isin(classes).to_numpy()
    if not is_new.any() or not is_known.any():
        return
    if np.array_equal(is_new, is_filled & is_test):
        raise cells.error(
            is_new,
            f"the labels {cells.quoted(is_new)}, but the owners have {cells.quoted(is_known)}, so "
            f"no prediction could be right. Spell them alike, or give {option('test')} another "
            "file.",
        )
    reading.remarks.append(
        f"no owner has the test label {cells.quoted(is_new)}, so no model can get "
        f"{pluralize(int(is_new.sum()), 'test row')} right"
    )
