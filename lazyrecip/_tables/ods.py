"""Reads an .ods: its cells through calamine, and its size and markup from its XML."""

import io
import zipfile
from xml.parsers import expat

from lazyrecip._tables.source import MAX_BYTES, UNPACKED, refuse_above
from lazyrecip._tables.worksheet import Area, Markup

_BYTES_A_CELL = 64
_CELLS = ("table-cell", "covered-table-cell")


def ods_markup(content: bytes) -> dict[str, Markup]:
    """Return each sheet's markup, unless the sheets are too large for the memory.

    A few bytes can repeat a cell a billion times, and calamine aborts if memory runs out.
    """
    scan, parser = _Scan(), expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = scan.start, scan.text
    with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open("content.xml") as xml:
        parser.ParseFile(xml)
    cells = sum(rows * columns for rows, columns in scan.sizes)
    refuse_above(scan.characters + _BYTES_A_CELL * cells, MAX_BYTES, UNPACKED)
    return scan.sheets


class _Scan:
    """Gathers each sheet's size and markup while the XML is parsed."""

    def __init__(self) -> None:
        self.sheets: dict[str, Markup] = {}
        self.sizes = [(0, 0)]
        """Each sheet's rows and columns, up to the last that are filled."""
        self.characters = 0
        self._markup = Markup()
        self._rows, self._columns, self._copies = range(1), range(0), 1
        self._lacks_result = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        def count(what: str) -> int:
            return int(attributes.get(f"table:number-{what}", 1))

        name = tag.rpartition(":")[2]
        is_hidden = attributes.get("table:visibility", "visible") != "visible"
        if name == "table":
            self._markup = self.sheets[attributes.get("table:name", "")] = Markup()
            self.sizes.append((0, 0))
            self._rows, self._columns = range(1), range(0)
        elif name == "table-column":
            self._columns = _after(self._columns, count("columns-repeated"))
            self._markup.hidden_columns += [self._columns] * is_hidden
        elif name == "table-row":
            self._rows, self._columns = _after(self._rows, count("rows-repeated")), range(0)
            self._markup.hidden_rows += [self._rows] * is_hidden
        elif name in _CELLS:
            self._columns = _after(self._columns, count("columns-repeated"))
            self._cell(attributes, count("rows-spanned"), count("columns-spanned"))
        elif name == "p" and self._lacks_result:  # LibreOffice gives an empty text no type
            self._markup.add_formula(self._markup.uncalculated.pop(), "")
            self._lacks_result = False

    def text(self, text: str) -> None:
        self.characters += len(text.strip()) * self._copies

    def _cell(self, attributes: dict[str, str], height: int, width: int) -> None:
        rows, columns = self._rows, self._columns
        self._copies, self._lacks_result = len(rows) * len(columns), False
        if any(key.startswith("office:") or key == "table:formula" for key in attributes):
            self.sizes[-1] = rows.stop - 1, max(columns.stop, self.sizes[-1][1])
            self.text(attributes.get("office:string-value", ""))
        if "table:formula" in attributes:
            self._lacks_result = "office:value-type" not in attributes
            result = None if self._lacks_result else attributes.get("office:value", "")
            self._markup.add_formula(Area(rows, columns), result)
        if height * width > 1:
            spanned = (range(s.start, s.start + n) for s, n in ((rows, height), (columns, width)))
            self._markup.merged.append(Area(*spanned))


def _after(previous: range, length: int) -> range:
    return range(previous.stop, previous.stop + length)
