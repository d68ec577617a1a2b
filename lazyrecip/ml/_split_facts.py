"""Keeps what is known of how a frame's rows were split, and writes the notes on that."""

from collections.abc import Mapping
from datetime import date
from numbers import Real
from types import NoneType
from typing import Any, NamedTuple

import numpy as np

from lazyrecip._game.numbers import Array
from lazyrecip._game.players import Label
from lazyrecip._support.text import pluralize
from lazyrecip.ml._dependent_rows import MAX_COLUMNS, MAX_ROWS, Column, notes_on_dependence
from lazyrecip.ml._folds import MIN_UNITS
from lazyrecip.ml._frames import ColumnRoles
from lazyrecip.ml._hashing import as_cells, cell_hashes
from lazyrecip.ml._rows import Dataset


class SplitFacts(NamedTuple):
    """Holds what a `ModelValue` knows of its split, for notes and deliveries.

    No value depends on it. Pickles know the class by this name.
    """

    notes: tuple[str, ...] = ()
    scored_by_default: tuple[Label, ...] = ()
    test_rows: Mapping[Label, range] | None = None
    """The positions of each owner's held-out rows in the test set."""
    is_one_draw: bool = False
    test: Dataset | None = None
    """The test set of which all this is true. A user may put another in its place."""


def notes_on_groups(units: Array | None) -> tuple[str, ...]:
    """Return a note if the scored rows lie in too few groups for the bootstrap."""
    if units is None or (groups := int(units.max()) + 1) >= MIN_UNITS:
        return ()
    return (
        f"The scores rest on only {pluralize(groups, 'group')}, so any ranges for luck in the test "
        "data are too narrow.",
    )


def notes_on_frame(
    frame: Any, layout: ColumnRoles, estimator: Any, as_read: Mapping[str, Column] | None = None
) -> tuple[str, ...]:
    """Return the notes on rows that depend on each other, for a split at random.

    `as_read` has the columns of which more is known than the frame says.
    """
    from lazyrecip.ml._estimators import classifies

    first = frame.head(MAX_ROWS)
    columns = {n: c._replace(values=c.values[:MAX_ROWS]) for n, c in (as_read or {}).items()}
    for name in layout.features_of(frame)[:MAX_COLUMNS]:
        if name not in columns and _has_plain_cells(first[name]):
            columns[name] = Column.of(first[name])
    if not _has_plain_cells(first[layout.target]):
        return ()
    target = Column.of(first[layout.target])
    if classifies(estimator):
        target = target._replace(kind="label")
    owners = np.unique(cell_hashes(first[layout.owner]), return_inverse=True)[1]
    return tuple(notes_on_dependence(columns, target, owners, layout.group is not None))


def _has_plain_cells(column: Any) -> bool:
    """Tell whether a column holds single numbers, texts or dates, and no images or lists."""
    cells = as_cells(column)
    if cells.ndim != 1 or cells.dtype != object:
        return cells.ndim == 1 and cells.dtype.kind != "c"
    return all(
        issubclass(kind, str | Real | date | NoneType) or kind.__name__ == "NAType"
        for kind in set(map(type, cells))
    )
