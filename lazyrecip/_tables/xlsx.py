"""Reads an .xlsx: its cells through openpyxl, and from its XML what openpyxl does not stream."""

import io
import re
from collections.abc import Iterator
from functools import partial
from typing import IO, Any
from xml.etree.ElementTree import iterparse
from xml.parsers import expat

from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import coordinate_to_tuple, range_boundaries
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from lazyrecip._tables.worksheet import Area, Markup, Worksheet

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")  # ECMA-376, part 1, 22.9.2.19
_TRUE, _FALSE = ("1", "true"), ("0", "false")


def xlsx_sheets(content: bytes) -> dict[str, Worksheet]:
    """Return a workbook's sheets by their titles."""
    reader = _Reader(io.BytesIO(content), read_only=True, data_only=True)
    reader.read()
    parts = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}

    def markup(title: str) -> Markup:
        scan = _Scan()
        for part in (reader.parser.workbook_part_name, parts[title]):
            with reader.archive.open(part) as xml:
                scan.read(xml)
        return scan.result()

    return {
        sheet.title: Worksheet(
            partial(_rows, sheet), partial(markup, sheet.title), sheet.sheet_state == "visible"
        )
        for sheet in reader.wb.worksheets
    }


def escaped(text: str) -> str:
    """Return a text as an .xlsx must store it, if it has no control characters.

    >>> escaped("a_x000D_")
    'a_x005F_x000D_'
    """
    return re.sub(f"(?={_ESCAPE.pattern})", "_x005F", text)


def _rows(sheet: Any) -> Iterator[list[object]]:
    sheet.reset_dimensions()  # some programs record a wrong size
    for row in sheet.iter_rows(values_only=True):
        yield [_unescaped(cell) if isinstance(cell, str) and "_x" in cell else cell for cell in row]


def _unescaped(text: str) -> str:
    """Undo the escapes in a cell. Each is a unit of UTF-16, so an emoji takes two."""
    units = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


class _Reader(ExcelReader):  # type: ignore[misc]
    """Reads a workbook as openpyxl does, but leaves the escapes in its strings alone."""

    def read_strings(self) -> None:
        """Leave the escapes alone. openpyxl's own method undoes one kind, and so forges others."""
        if (part := self.package.find(SHARED_STRINGS)) is not None:
            with self.archive.open(part.PartName[1:]) as xml:
                for _, node in iterparse(xml):
                    if node.tag == f"{{{SHEET_MAIN_NS}}}si":
                        self.shared_strings.append(Text.from_tree(node).content)
                        node.clear()


class _Scan:
    """Gathers the markup from the XML of the workbook, and then from that of one sheet."""

    def __init__(self) -> None:
        self._markup = Markup()
        self._awaits_calculation = self._is_outdated = False
        self._row = self._unnamed_cells = 0
        self._last_named_cell = self._type = ""
        self._is_formula = self._is_in_result = False
        self._result: str | None = None

    def read(self, xml: IO[bytes]) -> None:
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.ParseFile(xml)

    def result(self) -> Markup:
        """Return the markup.

        A 0 from a script that asks for a calculation counts as uncalculated.
        """
        if self._awaits_calculation:
            while self._markup.zero_formulas:
                self._markup.uncalculated += self._markup.zero_formulas.popitem()[1]
        return self._markup

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name, get = tag.removeprefix(f"{SHEET_MAIN_NS} "), attributes.get
        if name == "c":
            self._type, self._is_formula, self._result = get("t", "n"), False, None
            if cell := get("r"):
                self._last_named_cell, self._unnamed_cells = cell, 0
            else:
                self._unnamed_cells += 1
        elif name in ("v", "is"):
            self._result, self._is_in_result = "", self._is_formula
        elif name == "f":
            self._is_formula = True
        elif name == "row":
            self._row = int(float(get("r", self._row + 1)))
            self._last_named_cell, self._unnamed_cells = "", 0
            if get("hidden") in _TRUE or get("ht") == "0":
                self._markup.hidden_rows.append(range(self._row, self._row + 1))
        elif name == "col" and get("hidden") in _TRUE:
            first, last = int(attributes["min"]), int(attributes["max"])
            self._markup.hidden_columns.append(range(first - 1, last))
        elif name == "mergeCell" and None not in (edges := range_boundaries(attributes["ref"])):
            left, top, right, bottom = edges
            self._markup.merged.append(Area(range(top, bottom + 1), range(left - 1, right)))
        elif name in ("calcPr", "sheetCalcPr"):
            self._awaits_calculation |= get("fullCalcOnLoad") in _TRUE
            self._is_outdated |= get("calcCompleted") in _FALSE

    def _text(self, text: str) -> None:
        if self._is_in_result:
            self._result = f"{self._result}{text}"

    def _end(self, tag: str) -> None:
        if self._is_formula and tag == f"{SHEET_MAIN_NS} c":
            named = coordinate_to_tuple(self._last_named_cell)[1] if self._last_named_cell else 0
            column = named + self._unnamed_cells - 1
            is_lacking = self._is_outdated or (
                self._result == "" and "str" not in self._type.lower()
            )
            area = Area(range(self._row, self._row + 1), range(column, column + 1))
            self._markup.add_formula(area, None if is_lacking else self._result)
            self._is_formula = self._is_in_result = False
        elif self._is_in_result and tag == f"{SHEET_MAIN_NS} v":
            self._is_in_result = False
