"""Rows of text cells."""

from dataclasses import dataclass

from lazyrecip._support.errors import TableError


@dataclass
class Grid:
    """The rows that are not blank, each without surrounding spaces or trailing empty cells."""

    rows: list[list[str]]
    lines: list[int]
    separator: str | None = None
    """None where cells have types, so that a number is never spelt in a local way."""
    unit: str = "line"

    def place(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def after(self, row: int) -> "Grid":
        """The rows below one, without repeats of it, as joined files have."""
        header = self.rows[row]
        kept = [k for k in range(row + 1, len(self.rows)) if self.rows[k] != header]
        rows, lines = [self.rows[k] for k in kept], [self.lines[k] for k in kept]
        return Grid(rows, lines, self.separator, self.unit)

    def column(self, position: int) -> list[str]:
        return [row[position] if position < len(row) else "" for row in self.rows]

    def refuse_rows_wider_than(self, width: int) -> None:
        for index, row in enumerate(self.rows):
            if len(row) > width:
                raise TableError(
                    f"{self.place(index)} has {len(row)} cells, but the header has {width}. "
                    f"Quote a cell that holds {self.separator or ','!r}, as a coalition or a "
                    "decimal comma may, or name the right one with --separator."
                )

    def add(self, line: int, cells: list[str]) -> None:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            self.rows.append(cells)
            self.lines.append(line)
