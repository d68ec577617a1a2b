"""Tells by a file's first bytes how to get its cells, whatever it is called."""

from lazyrecip._tables.decoding import Text
from lazyrecip._tables.delimited import from_text
from lazyrecip._tables.grid import Grid
from lazyrecip._tables.json_games import JsonDocument, looks_like_json
from lazyrecip._tables.key_value_lines import from_pairs
from lazyrecip._tables.parquet import from_parquet
from lazyrecip._tables.part_files import joined
from lazyrecip._tables.source import File, archive_names
from lazyrecip._tables.workbook import from_workbook

_XLS = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def cells_in(
    file: File, separator: str | None, encoding: str | None, sheet: str | None, *, is_game: bool
) -> Grid | JsonDocument:
    """Return a file's cells, from the reader that suits its format."""
    if file.parts:
        return joined(
            file, lambda part: cells_in(part, separator, encoding, sheet, is_game=is_game)
        )
    content = file.content
    if content.startswith(b"PAR1") and b"\0" in content[:1000]:
        return from_parquet(content, encoding)
    if content.startswith(_XLS) or archive_names(content):
        return from_workbook(content, sheet, is_game=is_game)
    text = Text(content, encoding, file.name)
    if looks_like_json(text, file.path.suffix.lower()):
        return JsonDocument(str(text))
    return (from_pairs(text) if is_game and not separator else None) or from_text(text, separator)
