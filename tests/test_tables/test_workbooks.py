"""Workbooks as other programs write them: each cell's right value, or a refusal by its cause."""

import re
import zipfile
from datetime import datetime, timedelta
from pathlib import Path
from xml.sax.saxutils import escape

import openpyxl
import pytest
import xlsxwriter
import xlwt

from lazyrecip import TableError, read_game
from lazyrecip._cli.table_files import write_table
from lazyrecip._tables.workbook import from_workbook
from support.data import clean_frame, read, read_frame, said

pytestmark = pytest.mark.usefixtures("worded_for_command_line")

FRAME = clean_frame().sort_values(["site", "ward"], ignore_index=True)
ROWS = [list(FRAME), *FRAME.to_numpy().tolist()]


def xlsx(rows, merged=(), hidden=(), hidden_columns=(), **options):
    """A merge is its first and last row and column. All positions count from 0."""
    with xlsxwriter.Workbook("data.xlsx", options) as book:
        sheet = book.add_worksheet()
        styles = {datetime: "yyyy-mm-dd", timedelta: "[h]:mm"}
        styles = {kind: book.add_format({"num_format": each}) for kind, each in styles.items()}
        for k, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(k, j, cell, styles.get(type(cell)))
        for top, bottom, left, right in merged:
            sheet.merge_range(top, left, bottom, right, rows[top][left])
        for k in hidden:
            sheet.set_row(k, options={"hidden": True})
        for j in hidden_columns:
            sheet.set_column(j, j, options={"hidden": True})
    return "data.xlsx"


def xls(rows, merged=(), hidden=(), hidden_columns=(), date_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = date_1904
    sheet = book.add_sheet("data", cell_overwrite_ok=True)
    as_date = xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for k, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(k, j, cell, *[as_date] * isinstance(cell, datetime))
    for top, bottom, left, right in merged:
        sheet.write_merge(top, bottom, left, right, rows[top][left])
    for k in hidden:
        sheet.row(k).hidden = True
    for j in hidden_columns:
        sheet.col(j).hidden = True
    book.save("data.xls")
    return "data.xls"


def ods(rows, merged=(), hidden=(), hidden_columns=()):
    """A cell that starts with < is XML. Covered cells keep their values, as in LibreOffice."""
    spans = {(a, c): (b - a + 1, d - c + 1) for a, b, c, d in merged}
    inside = {(k, j) for a, b, c, d in merged for k in range(a, b + 1) for j in range(c, d + 1)}

    def cell(k, j, value):
        if str(value).startswith("<"):
            return value
        tag, span = "table:table-cell", ""
        if (k, j) in spans:
            height, width = spans[k, j]
            span = f'table:number-rows-spanned="{height}" table:number-columns-spanned="{width}"'
        elif (k, j) in inside:
            tag = "table:covered-table-cell"
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        text = f"<text:p>{escape(str(value))}</text:p>"
        return f"<{tag} {span} office:value-type={kind}>{text}</{tag}>"

    def hide(is_hidden):
        return 'table:visibility="collapse"' * is_hidden

    body = [f"<table:table-column {hide(j in hidden_columns)}/>" for j in range(len(rows[0]))]
    for k, row in enumerate(rows):
        cells = "".join(cell(k, j, value) for j, value in enumerate(row))
        body.append(f"<table:table-row {hide(k in hidden)}>{cells}</table:table-row>")
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile("data.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet>"
            f'<table:table table:name="data">{"".join(body)}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return "data.ods"


any_format = pytest.mark.parametrize("write", [xlsx, xls, ods])


def patched(path, pattern, replacement):
    """As another program would have written its XML."""
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name).decode() for name in old.namelist()}
    assert any(re.search(pattern, xml) for xml in parts.values())
    with zipfile.ZipFile(path, "w") as new:
        for name, xml in parts.items():
            new.writestr(name, re.sub(pattern, replacement, xml))
    return path


def cells(path):
    return list(from_workbook(Path(path).read_bytes(), None, is_game=False).rows)


def with_column(name, cell_of):
    return [[*ROWS[0], name], *([*row, cell_of(k)] for k, row in enumerate(ROWS[1:], start=2))]


def is_clean(data, frame=FRAME):
    return data.frame.equals(read_frame(frame).frame)


@any_format
def test_a_merged_cell_holds_for_all_its_rows(write):
    merged = [
        (rows.min() + 1, rows.max() + 1, column, column)
        for column, by in enumerate(["site", ["site", "ward"]])
        for rows in FRAME.groupby(by).indices.values()
    ]
    data = read(write(ROWS, merged))
    assert is_clean(data)
    assert not data.notes


@any_format
def test_a_cell_merged_across_data_holds_for_each_column(write):
    rows = [["site", "old", "new"], ["a", 1, 2], ["b", 3, 99]]
    assert cells(write(rows, [(2, 2, 1, 2)]))[2] == ["b", "3", "3"]


@any_format
def test_merges_that_only_make_room_add_nothing(write):
    rows = [["Title", "", ""], ["site", "age", ""], ["a", 1, ""], ["", "", ""], ["Source", "", ""]]
    merged = [(0, 0, 0, 2), (1, 1, 1, 2), (2, 3, 0, 0), (2, 3, 1, 2), (4, 4, 0, 2)]
    assert cells(write(rows, merged)) == [["Title"], ["site", "age"], ["a", "1"], ["Source"]]


@any_format
def test_a_header_merged_over_two_rows(write):
    upper = ["site", "ward", "measured", "", "outcome"]
    merged = [(0, 1, 0, 0), (0, 1, 1, 1), (0, 0, 2, 3), (0, 1, 4, 4)]
    assert is_clean(read(write([upper, *ROWS], merged)))


@any_format
def test_hidden_rows_are_the_users_to_settle(write):
    path = write(ROWS, hidden=[5, 6, 40])
    with pytest.raises(
        TableError, match=r"3 hidden or filtered rows, from row 6 on. --hidden-rows"
    ):
        read(path)
    assert is_clean(read(path, hidden_rows="read"))
    shown = read(path, hidden_rows="skip")
    assert is_clean(shown, FRAME.drop([4, 5, 39]))
    assert "left out 3 hidden" in said(shown)
    assert is_clean(read(write([["Title"], *ROWS], hidden=[0])))


@any_format
def test_a_hidden_column_is_named(write):
    path = write(ROWS, hidden_columns=[3])
    assert re.match(r"'dose': learnt from, though data\.\w+ hides it", said(read(path)))
    assert not read(path, kinds={"dose": "ignore"}).notes


def test_a_hidden_sheet_is_no_rival():
    book = openpyxl.load_workbook(xlsx(ROWS))
    lookup = book.create_sheet("lookup", 0)
    lookup.append(["code", "name"])
    lookup.sheet_state, book.active = "hidden", 1
    book.save("data.xlsx")
    assert is_clean(read("data.xlsx"))
    with pytest.raises(TableError, match="no column 'outcome'"):
        read("data.xlsx", sheet="lookup")


UNCALCULATED = {
    "as 0": ("</f>", "</f>"),
    "without a value": ("</f><v>0</v>", "</f>"),
    "with an empty value": ("</f><v>0</v>", "</f><v/>"),
    "as a text without a value": ("><f>(.*?)</f><v>0</v>", r' t="str"><f>\1</f>'),
    "in cells without names": (r'<c r="\w+"', "<c"),
}


@pytest.mark.parametrize("how", UNCALCULATED.values(), ids=UNCALCULATED)
def test_formulas_that_were_never_calculated(how):
    path = patched(xlsx(with_column("x", "=C{}*2".format)), *how)
    with pytest.raises(TableError, match=r"'x'.*row 2 has a formula that was never.*--ignore x"):
        read(path)
    assert is_clean(read(path, kinds={"x": "ignore"}))
    with pytest.raises(TableError, match="never calculated"):
        read(path, owner="x")
    with pytest.raises(TableError, match="cell F2 holds a formula that was never calculated"):
        read_game(path)


def test_results_that_a_script_supplied_count_unless_they_are_outdated():
    path = patched(xlsx(with_column("x", lambda k: f"={k % 3}")), r"(\d)</f><v>0", r"\1</f><v>\1")
    assert read(path).frame.x[:3].tolist() == [2, 0, 1]
    with pytest.raises(TableError, match="never calculated"):
        read(patched(path, 'fullCalcOnLoad="1"', 'calcMode="manual" calcCompleted="0"'))


def test_zeros_that_were_saved_again_get_a_note():
    path = patched(xlsx(with_column("x", "=C{}*2".format)), 'fullCalcOnLoad="1"', "")
    assert "'x': every formula in data.xlsx gives 0" in said(read(path))


def test_an_empty_text_is_a_result():
    path = patched(xlsx([["a", '=""', "b"]]), "><f>(.*?)</f><v>0", r' t="str"><f>\1</f><v>')
    assert cells(path) == [["a", "", "b"]]
    formula = '<table:table-cell table:formula="of:=[.Z1]">{}</table:table-cell>'.format
    row = ["a", formula("<text:p/>"), formula(""), "b"]
    assert cells(ods([row])) == [["a", "", "#UNCALCULATED!", "b"]]


@pytest.mark.parametrize("is_inline", [False, True])
def test_escaped_characters(is_inline):
    texts = ["a\r", "a\rb", "\x0ba", "_x000D_", "a_x005F_b", "x005F_", "a_x1", "emoji"]
    path = patched(xlsx([texts], constant_memory=is_inline), "emoji", "_xD83D__xDE00_")
    assert cells(path) == [[*map(str.strip, texts[:-1]), "😀"]]


def test_a_name_like_an_escape_is_written_as_it_reads():
    write_table(Path("out.xlsx"), [["a_x000D_", "_x0041__x0042_"]])
    assert cells("out.xlsx") == [["a_x000D_", "_x0041__x0042_"]]


@pytest.mark.parametrize("ending", ["\r", "\x01", "\u200b", " \ufeff"])
def test_an_invisible_character_makes_no_owner(ending):
    rows = [[row[0] + ending * (35 < k < 60), *row[1:]] for k, row in enumerate(ROWS)]
    assert is_clean(read(xlsx(rows)))


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#SPILL!", "#CALC!", "Err:502"])
def test_an_error_is_no_value_and_no_name(error):
    def saved(rows):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save("data.xlsx")
        return "data.xlsx"

    data = read(saved(with_column("x", lambda k: error if k == 2 else k % 7)))
    assert data.frame.x.isna().tolist() == [True] + [False] * 89
    with pytest.raises(TableError, match=f"row 92 has the spreadsheet error {error} for an owner"):
        read(saved([*ROWS, [error, *ROWS[1][1:]]]))
    with pytest.raises(TableError, match=f"row 3 has the spreadsheet error {error} for a player"):
        read_game(saved([["coalition", "value"], ["a", 1], [error, 2]]))


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize("date_1904", [False, True])
def test_both_date_systems(write, date_1904):
    rows = with_column("x", lambda k: datetime(1970, 1, 1 + k % 7))
    assert read(write(rows, date_1904=date_1904)).frame.x[:3].tolist() == [2, 3, 4]


def test_durations_of_any_length_are_days():
    rows = with_column("x", lambda k: timedelta(hours=[6, 30, 240][(k - 2) % 3]))
    assert read(xlsx(rows)).frame.x[:3].tolist() == [0.25, 1.25, 10]
    cell = '<table:table-cell office:value-type="time" office:time-value="PT{}H00M00S"/>'.format
    rows = with_column("x", lambda k: cell(["06", 30, 240][(k - 2) % 3]))
    assert read(ods(rows)).frame.x[:3].tolist() == [0.25, 1.25, 10]


def test_a_time_that_the_workbook_made_a_date():
    rows = with_column("x", lambda k: timedelta(hours=24 if k == 5 else k % 20))
    with pytest.raises(TableError, match=r"row 5 has '1900-01-01 00:00:00' beside '02:00:00'"):
        read(patched(xlsx(rows), r"\[h\]:mm", "hh:mm"))
