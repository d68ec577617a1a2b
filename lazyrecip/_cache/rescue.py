"""Finds the intact rows in a file that SQLite can no longer read.

It looks for SQLite's records byte by byte, so it needs none of the pages that lead to them. The
layout is that of sqlite.org/fileformat2.html; a row's checksum tells a true find from a false one.
"""

import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from lazyrecip._cache.rows import PAGE_SIZE, Row, verified

# A record begins with its header's length, then a NULL for the id and the type of a text.
_RECORD_START = re.compile(rb"[\x08-\x18](?=\x00[\x0d-\xff])")
_COLUMNS = 7
_INTEGER_BYTES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0)
_MAX_IN_PLACE = PAGE_SIZE - 35
_MIN_IN_PLACE = (PAGE_SIZE - 12) * 32 // 255 - 23


def intact_rows(content: bytes) -> list[Row]:
    """Return one intact row for each address that is found in a file's bytes."""
    found: dict[tuple[str, str], Row] = {}
    for start in _RECORD_START.finditer(content):
        if row := _row_at(content, start.start()):
            found[row.space, row.name] = row
    return list(found.values())


def _row_at(content: bytes, start: int) -> Row | None:
    types = list(_varints(content[start + 1 : start + content[start]]))
    if len(types) != _COLUMNS or min(types[1:4]) < 13 or max(types[4:]) >= len(_INTEGER_BYTES):
        return None
    lengths = [(kind - 12) // 2 if kind >= 12 else _INTEGER_BYTES[kind] for kind in types]
    ends = list(accumulate(lengths, initial=content[start]))
    record = _record(content, start, min(ends[-1], len(content)))
    columns: list[Any] = [record[ends[k] : ends[k + 1]] for k in range(_COLUMNS)]
    for k in (4, 5):
        columns[k] = 1 if types[k] == 9 else int.from_bytes(columns[k], signed=True)
    return verified(*columns[1:6])


def _varints(header: bytes) -> Iterator[int]:
    number = 0
    for byte in header:
        number = number << 7 | byte & 0x7F
        if byte < 0x80:
            yield number
            number = 0


def _record(content: bytes, start: int, length: int) -> bytes:
    """Return a record's bytes, following its chain of overflow pages if it is long."""
    if length <= _MAX_IN_PLACE:
        return content[start : start + length]
    in_place = _MIN_IN_PLACE + (length - _MIN_IN_PLACE) % (PAGE_SIZE - 4)
    end = start + (in_place if in_place <= _MAX_IN_PLACE else _MIN_IN_PLACE)
    record, link = bytearray(content[start:end]), content[end : end + 4]
    while len(record) < length and (number := int.from_bytes(link)):
        page = content[(number - 1) * PAGE_SIZE : number * PAGE_SIZE]
        link = page[:4] if len(page) == PAGE_SIZE else b""
        record += page[4:]
    return bytes(record[:length])
