"""A written file has the format that its name says."""

import json
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

from lazyrecip import Solver, read_game
from support.processes import TABLES, write

PLAIN = TABLES / "plain.csv"


def test_a_workbook_has_numbers_as_numbers_and_names_as_text(cli):
    write("game.csv", "=A1,007,value\n1,0,0.1\n0,1,0.2\n1,1,0.30000000000000004\n")
    rewards = cli("solve", "game.csv", "--output", "out.XLSX", "--json").json["rewards"]
    with open("out.XLSX", "rb") as file:
        _, *rows = openpyxl.load_workbook(file).active.rows
    assert {row[0].value: row[2].value for row in rows} == rewards
    assert {row[0].data_type for row in rows} == {"s"}


def test_json_tabs_and_plain_names(cli):
    for name in ("out.json", "out.tsv", "out.dat"):
        fields = cli("solve", PLAIN, "--output", name, "--json").json
    assert json.loads(Path("out.json").read_text())["rewards"] == fields["rewards"]
    assert Path("out.tsv").read_text().replace("\t", ",") == Path("out.dat").read_text()
    assert Path("out.tsv").read_text().startswith("player\talone")


@pytest.mark.parametrize("name", ["out.csv", "out.tsv", "out.xlsx", "out.json"])
@pytest.mark.parametrize("unit", [Fraction(-1, 3), 0.1 + 0.2, 10**20 + 1])
def test_an_export_reads_back_exactly(cli, name, unit):
    solver = Solver(lambda _: unit, ["=a", "b", 12], cache=".lazyrecip", key="k")
    solver.rewards()
    cli("cache", "export", "--output", name)
    assert Solver(read_game(name)).rewards() == solver.rewards()


def test_missing_rows_as_a_workbook(cli):
    cli("solve", TABLES / "missing_row.csv", "--missing", "next.xlsx", code=1)
    rows = list(openpyxl.load_workbook("next.xlsx").active.values)
    assert rows == [("coalition", "value"), ("2+4", None)]


@pytest.mark.parametrize(
    ("option", "name", "way_out"),
    [
        ("--output", "x.html", "--report FILE.html"),
        ("--output", "x.csv.gz", ".xlsx"),
        ("--missing", "x.ods", ".xlsx"),
    ],
)
def test_other_formats_are_refused_before_the_work(cli, option, name, way_out):
    stdout, stderr = cli("solve", PLAIN, option, name, code=1)
    assert (stdout, way_out in stderr, Path(name).exists()) == ("", True, False)
