"""Reads games that NumPy has saved: shapiq's .npz, and a bare vector as .npy."""

import io

import numpy as np

from lazyrecip._game.numbers import Array, Number, as_number
from lazyrecip._support.errors import TableError
from lazyrecip._tables.source import MAX_PLAYERS_IN_FILE, MAX_ROWS, refuse_above
from lazyrecip._tables.spelling import Coalitions
from lazyrecip._tables.value_table import ValueTable
from lazyrecip._tables.vectors import from_vector


def from_npz(name: str, content: bytes) -> ValueTable:
    """Read shapiq's values as they are stored, without subtracting `normalization_value`."""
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
    refuse_above(len(values), MAX_ROWS, "rows")
    refuse_above(members.shape[1], MAX_PLAYERS_IN_FILE, "players")
    if members.dtype.kind not in "biuf" or not np.all((members == 0) | (members == 1)):
        raise TableError("its 'coalitions' must hold only True and False, or 1 and 0.")
    packed = np.packbits(members.astype(bool), axis=1, bitorder="little")
    masks = [int.from_bytes(row.tobytes(), "little") for row in packed]
    coalitions = Coalitions(list(range(members.shape[1])), masks)
    return ValueTable(name, coalitions, _numbers(values), "row {}".format, empty_value)


def from_npy(name: str, content: bytes, order: str | None) -> ValueTable:
    """Read a bare vector of values in the given order."""
    try:
        values = np.load(io.BytesIO(content), allow_pickle=False)
    except Exception as error:
        raise TableError(f"it is no array of numbers ({error}). Save it again.") from None
    if values.ndim != 1:
        raise TableError(f"it has shape {values.shape}, but a vector has one value a coalition.")
    refuse_above(len(values), MAX_ROWS, "rows")
    return from_vector(name, _numbers(values), order)


def _numbers(values: Array) -> list[Number | None]:
    """Return an array's values, with None for NaN, which marks a coalition without a value."""
    if values.dtype.kind not in "biuf":
        raise TableError(f"its values are of type {values.dtype}. Save them as numbers.")
    numbers: list[Number | None] = []
    for row, value in enumerate(values.tolist()):
        try:
            numbers.append(None if value != value else as_number(value))
        except ValueError as error:
            raise TableError(f"row {row} has the value {error}. Correct or remove it.") from None
    return numbers
