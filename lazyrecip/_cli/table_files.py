"""Writes a table as CSV, TSV, a workbook or JSON, according to the file's suffix."""

import csv
import json
from collections.abc import Iterable, Sequence
from pathlib import Path

from lazyrecip._support.text import printable, spreadsheet_text

Table = Iterable[Sequence[object]]
"""The header, and then the rows."""

# Any other name gets CSV, as scripts use .txt, .dat or none.
_OTHER_FORMATS = {
    *(".html", ".htm", ".xhtml", ".xml", ".md", ".tex", ".yaml", ".yml", ".toml", ".jsonl"),
    *(".xls", ".xlsm", ".xlsb", ".ods", ".numbers", ".doc", ".docx", ".odt", ".rtf", ".pdf"),
    *(".parquet", ".pq", ".feather", ".arrow", ".h5", ".hdf5", ".db", ".sqlite", ".npy", ".npz"),
    *(".pkl", ".pickle", ".joblib", ".rds", ".rdata", ".mat", ".sav", ".dta"),
    *(".gz", ".bz2", ".xz", ".zst", ".zip", ".tar", ".tgz", ".png", ".jpg", ".jpeg", ".svg"),
}
_MAX_SHEET_ROWS = 1 << 20
_MAX_CELL_LETTERS = 32_767
_EXACT_IN_SHEET = 10**15


def check_format(option: str, path: Path) -> None:
    """Raise `ValueError` if the path's suffix names a format that cannot be written."""
    if (suffix := path.suffix.lower()) in _OTHER_FORMATS:
        page = " For the owners' page, use --report FILE.html." * ("htm" in suffix)
        raise ValueError(
            f"{option} cannot write {path.suffix}. Use .csv, .tsv, .xlsx or .json.{page}"
        )


def write_table(path: Path, table: Table) -> None:
    """Write a table, so that a spreadsheet takes none of its text for a formula."""
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        _write_workbook(path, list(table))
        return
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        if suffix == ".json":
            header, *rows = table
            json.dump([dict(zip(header, row, strict=True)) for row in rows], file, default=str)
        else:
            writer = csv.writer(file, delimiter="\t" if suffix in (".tsv", ".tab") else ",")
            writer.writerows(
                [spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row]
                for row in table
            )


def _write_workbook(path: Path, rows: list[Sequence[object]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    from lazyrecip._tables.xlsx import escaped

    longest = max(len(cell) for row in rows for cell in row if isinstance(cell, str))
    if len(rows) > _MAX_SHEET_ROWS or longest > _MAX_CELL_LETTERS:
        raise ValueError(f"The table is too large for a worksheet. Write {path.stem}.csv instead.")
    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet()

    def typed(content: object) -> object:
        if content is None or isinstance(content, bool):
            return content
        is_small = isinstance(content, int) and abs(content) < _EXACT_IN_SHEET
        # openpyxl would take "=…" for a formula, and cut a float to 16 digits.
        cell = WriteOnlyCell(sheet, escaped(printable(content)))
        cell.data_type = "n" if is_small or isinstance(content, float) else "s"
        return cell

    for row in rows:
        sheet.append(list(map(typed, row)))
    workbook.save(path)
