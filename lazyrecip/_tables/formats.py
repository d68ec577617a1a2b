"""Tells by a file's first bytes how to get its cells, whatever it is called."""

from lazyrecip._tables.decoding import Text
from lazyrecip._tables.grid import Grid
from lazyrecip._tables.parquet import from_parquet
from lazyrecip._tables.source import File, archive_names
from lazyrecip._tables.workbook import from_workbook

_XLS = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def cells_or_text(file: File, encoding: str | None, sheet: str | None) -> Grid | Text:
    content = file.content
    if content.startswith(b"PAR1") and b"\0" in content[:1000]:
        return from_parquet(content)
    if content.startswith(_XLS) or archive_names(content):
        return from_workbook(content, sheet)
    return Text(content, encoding, file.name)
