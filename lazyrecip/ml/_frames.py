"""Splits one frame with an owner column into each owner's data and a test set."""

import zlib
from typing import Any

import numpy as np

from lazyrecip._game.players import Label, as_label, label_order, suggestion
from lazyrecip.ml._columns import is_pandas, is_polars
from lazyrecip.ml._rows import Dataset, pooled, take


def split_frame(
    frame: Any, owner: str, target: str, test: Any, holdout: float, seed: int
) -> tuple[dict[Label, Dataset], Dataset]:
    if owner == target:
        raise ValueError(f"The column {owner!r} cannot be both the owner and the target.")
    _check_columns(frame, "frame", filled=[owner, target])
    features = [column for column in frame.columns if column not in (owner, target)]
    if not features:
        raise ValueError("There is no column to learn from besides the owner and the target.")

    def dataset(rows: Any) -> Dataset:
        if is_polars(rows):
            return rows[features], rows[target]
        # Without the index, which would tie one owner's key to the others' row counts.
        return rows[features].reset_index(drop=True), rows[target].reset_index(drop=True)

    positions: dict[Any, list[int]] = {}
    for position, label in enumerate(frame[owner].to_list()):
        positions.setdefault(label, []).append(position)
    labels = sorted(map(as_label, positions), key=label_order)
    groups = {label: take(frame, positions[label]) for label in labels}
    if test is not None:
        if not isinstance(test, tuple):
            _check_columns(test, "test", filled=[target], present=features)
            test = dataset(test)
        return {label: dataset(rows) for label, rows in groups.items()}, test
    if not 0 < holdout < 1:
        raise ValueError(f"holdout is a share between 0 and 1, not {holdout}.")
    held = {label: _held_out(label, len(rows), holdout, seed) for label, rows in groups.items()}
    if not any(chosen.any() for chosen in held.values()):
        raise ValueError("There are too few rows to hold any out. Give separate test data.")
    data = {label: dataset(_where(rows, ~held[label])) for label, rows in groups.items()}
    return data, pooled([dataset(_where(rows, held[label])) for label, rows in groups.items()])


def _where(rows: Any, is_chosen: Any) -> Any:
    return take(rows, np.flatnonzero(is_chosen))


def _held_out(owner: Label, rows: int, share: float, seed: int) -> Any:
    """The same share of each owner's rows, always leaving it one to train on."""
    rng = np.random.default_rng([seed, zlib.crc32(str(owner).encode())])
    return rng.permutation(rows) < min(round(share * rows), rows - 1)


def _check_columns(
    frame: Any, name: str, filled: list[str], present: list[str] | None = None
) -> None:
    if not (is_pandas(frame) or is_polars(frame)) or not hasattr(frame, "shape"):
        raise TypeError(f"{name} must be a pandas or polars DataFrame, not {type(frame).__name__}.")
    for column in filled + (present or []):
        if column not in frame.columns:
            raise ValueError(
                f"{name} has no column {column!r}. {suggestion(column, frame.columns)}"
            )
    for column in filled:
        cells = frame[column]
        empty = frame.index[cells.isna()] if is_pandas(frame) else cells.is_null().arg_true()
        if len(empty):
            raise ValueError(f"{name} has no {column!r} in row {empty[0]}. Fill or drop such rows.")
