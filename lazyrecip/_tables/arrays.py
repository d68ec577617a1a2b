"""Games saved as arrays: shapiq's .npz, and vectors that leave the coalitions implied."""

import io
from itertools import combinations

import numpy as np

from lazyrecip._errors import TableError
from lazyrecip._numbers import Array, Number, as_number
from lazyrecip._tables.game import Game
from lazyrecip._tables.source import MOST_PLAYERS, MOST_ROWS, refuse_above
from lazyrecip._tables.spelling import Coalitions


def from_npz(name: str, content: bytes) -> Game:
    """The values as stored: shapiq subtracts `normalization_value` only when it is called."""
    try:
        with np.load(io.BytesIO(content), allow_pickle=False) as archive:
            if not {"values", "coalitions"} <= set(archive.files):
                raise ValueError(f"it has the arrays {archive.files}")
            values, members = archive["values"], archive["coalitions"]
            empty_value = as_number(archive.get("normalization_value", 0))
    except Exception as error:  # NumPy lets through whatever zipfile and zlib raise
        raise TableError(
            f"it is no game in shapiq's format ({str(error).rstrip('.')}). It needs the arrays "
            "'values' and 'coalitions', as numbers: pickled objects are never loaded."
        ) from None
    if members.ndim != 2 or values.shape != members.shape[:1]:
        raise TableError(
            f"its 'values' {values.shape} and 'coalitions' {members.shape} do not match. "
            "Each value needs one row of booleans."
        )
    refuse_above(len(values), MOST_ROWS, "rows")
    refuse_above(members.shape[1], MOST_PLAYERS, "players")
    if members.dtype.kind not in "biuf" or not np.all((members == 0) | (members == 1)):
        raise TableError("its 'coalitions' must hold only True and False, or 1 and 0.")
    packed = np.packbits(members.astype(bool), axis=1, bitorder="little")
    masks = [int.from_bytes(row.tobytes(), "little") for row in packed]
    coalitions = Coalitions(list(range(members.shape[1])), masks)
    return Game(name, coalitions, _numbers(values), "row {}".format, empty_value)


def from_npy(name: str, content: bytes, order: str | None) -> Game:
    try:
        values = np.load(io.BytesIO(content), allow_pickle=False)
    except Exception as error:
        raise TableError(f"it is no array of numbers ({error}). Save it again.") from None
    if values.ndim != 1:
        raise TableError(f"it has shape {values.shape}, but a vector has one value a coalition.")
    refuse_above(len(values), MOST_ROWS, "rows")
    return from_vector(name, _numbers(values), order)


def from_vector(name: str, values: list[Number | None], order: str | None) -> Game:
    """2ⁿ − 1 values, or 2ⁿ with the empty coalition's first. Players are numbered from 1."""
    players = (len(values) + 1).bit_length() - 1
    if len(values) not in (2**players - 1, 2**players) or not players:
        raise TableError(
            f"it holds {len(values):,} values and no coalitions, but a bare vector for n players "
            "has 2^n - 1 or 2^n. Add a coalition column, or name the separator with --separator."
        )
    if order not in ("size", "bitmask") and (order is not None or players > 2):
        raise TableError(
            f"it is a bare vector for {players} players, whose order differs between tools. Use "
            "--order size for 1, 2, 3, 1+2, … (as in R's CoopGame), or --order bitmask for "
            "1, 2, 1+2, 3, …"
        )
    masks = list(range(2**players))
    if order == "size":
        bits = [1 << position for position in range(players)]
        masks = [sum(each) for size in range(players + 1) for each in combinations(bits, size)]
    coalitions = Coalitions(list(range(1, players + 1)), masks[-len(values) :])
    return Game(name, coalitions, values, lambda row: f"value {row + 1}")


def _numbers(values: Array) -> list[Number | None]:
    """NaN stands for a coalition that was not valued."""
    if values.dtype.kind not in "biuf":
        raise TableError(f"its values are of type {values.dtype}. Save them as numbers.")
    numbers: list[Number | None] = []
    for row, value in enumerate(values.tolist()):
        try:
            numbers.append(None if value != value else as_number(value))
        except ValueError as error:
            raise TableError(f"row {row} has the value {error}. Correct or remove it.") from None
    return numbers
