"""Files as people save them: each gives the clean file's game, or an error that says what to do."""

import json
import os
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lazyrecip import EncodingGuessWarning, Solver, TableError, read_game
from lazyrecip._cli.table_files import write_table
from lazyrecip._tables import source
from lazyrecip._tables.spelling import write_coalitions
from support.games import EXAMPLE_1, EXAMPLE_1_REWARDS
from support.processes import TABLES
from support.reference import subsets

pytestmark = pytest.mark.usefixtures("worded_for_command_line")

CITIES = {
    frozenset({"Köln"}): 0.5,
    frozenset({"São Paulo"}): 0.25,
    frozenset({"Köln", "São Paulo"}): 0.873,
}
CLEAN = "coalition,value\nKöln,0.5\nSão Paulo,0.25\nKöln+São Paulo,0.873\n"


def read(content, name="game.csv", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_game(name, **options)


def values_of(game):
    return {C: game(C) for C in subsets(game.players)}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("game.xlsx")
    return "game.xlsx"


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("braces.csv", {}),
        ("frozensets.tsv", {}),
        ("indicator_columns.csv", {}),
        ("mapping.json", {}),
        ("pandas_tuples.csv", {}),
        ("pipes.csv", {}),
        ("plain.csv", {}),
        ("quoted_commas.csv", {}),
        ("coopgame_vector.txt", {"order": "size"}),
        ("ambiguous_bits.csv", {"spelling": "bits-left"}),
    ],
)
def test_every_spelling_of_example_1(name, options):
    rewards = Solver(read_game(TABLES / name, **options)).rewards()
    assert [rewards[player] for player in sorted(rewards)] == [5, 5, 8, 9]


@pytest.mark.filterwarnings("ignore::lazyrecip.EncodingGuessWarning")
def test_a_german_spreadsheet_keeps_its_names():
    rewards = Solver(read_game(TABLES / "excel_german.csv")).rewards()
    assert rewards == {"Köln": 5, "São Paulo": 5, "St. Mary": 8, "NA": 9}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("coopgame_vector.txt", "--order size.*--order bitmask"),
        ("ambiguous_bits.csv", r"line \d+.*--spelling bits-left.*--spelling bits-right"),
        ("ambiguous_two_scores.csv", "'.+', '.+'. Choose one with --value-column"),
        ("conflicting_rows.csv", r"line \d+ and line \d+ give different values"),
    ],
)
def test_ambiguous_samples_are_refused(name, message):
    with pytest.raises(TableError, match=message):
        read_game(TABLES / name)


def test_a_missing_row_is_named_and_smaller_queries_work():
    solver = Solver(read_game(TABLES / "missing_row.csv"))
    with pytest.raises(TableError, match=r"1 coalition that the query needs: 2\+4") as caught:
        solver.rewards()
    assert list(caught.value.missing) == [{2, 4}]
    assert solver.rewards([1, 2, 3]) == Solver(EXAMPLE_1.__getitem__, [1, 2, 3]).rewards()


@pytest.mark.parametrize("blank", ["", "NA", "nan", "#N/A", "-"])
def test_a_blank_value_is_missing_and_not_zero(blank):
    with pytest.raises(TableError, match=r"b \(line 3 has none\)"):
        Solver(read(f"coalition,value\na,1\nb,{blank}\na+b,3\n")).rewards()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(encoding):
    assert values_of(read(CLEAN.encode(encoding))) == CITIES


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["Łódź", "Plzeň"]),
        ("cp1251", ["Москва", "Новосибирск"]),
        ("gbk", ["北京大学", "上海医院"]),
        ("shift_jis", ["東京だいがく", "大阪びょういん"]),
    ],
)
def test_other_code_pages_give_the_right_numbers(encoding, names):
    text = CLEAN.replace("Köln", names[0]).replace("São Paulo", names[1])
    with pytest.warns(EncodingGuessWarning):
        assert list(values_of(read(text.encode(encoding))).values()) == [0.5, 0.25, 0.873]
    assert list(read(text.encode(encoding), encoding=encoding).players) == names


@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman", "cp850"])
def test_a_code_page_is_guessed_aloud(encoding):
    with pytest.warns(EncodingGuessWarning, match="'Köln'.*--encoding"):
        assert values_of(read(CLEAN.encode(encoding))) == CITIES
    assert values_of(read(CLEAN.encode(encoding), encoding=encoding)) == CITIES


SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
AS_SAVED = {
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "declared separator": "sep=;\n" + SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "title": "Scores, March\nrun by the lab\n\n" + CLEAN,
    "padded title": "Scores;\n;\n" + SEMICOLONS,
    "blank rows": CLEAN.replace("\n", "\n\n,\n"),
    "spaces": CLEAN.replace(",", " ,  ").replace("+", " + "),
    "capitals": CLEAN.replace("coalition,value", "COALITION,Value"),
    "full width": CLEAN.replace("0.873", "０．８７３"),
    "a long blank line": " " * 50_000 + "\n" + CLEAN,
    "no header": CLEAN.partition("\n")[2],
    "joined files": CLEAN + CLEAN,
    "decomposed": CLEAN.replace("+São", "+Sa\u0303o"),
    "percentages": 'coalition;value\nKöln;50 %\nSão Paulo;25%\nKöln+São Paulo;"87,3%"\n',
    "quoted commas": 'set,score\nKöln,"0,5"\nSão Paulo,"0,25"\n"São Paulo, Köln","0,873"\n',
    "values first": "accuracy,members\n.5,Köln\n2.5e-1,São Paulo\n0.873,Köln|São Paulo\n",
    "numpy": "Köln,São Paulo,v\n1.0e+00,0.0e+00,0.5\n0.00,1.00,0.25\n1.0e+00,1.0e+00,0.873\n",
    "sizes": "coalition,size,v\nKöln,1e0,0.5\nSão Paulo,1.0,0.25\nKöln+São Paulo,2,0.873\n",
    "flags": ",Köln,São Paulo,score\n0,TRUE,FALSE,0.5\n1,FALSE,TRUE,0.25\n2,TRUE,TRUE,0.873\n",
}


@pytest.mark.parametrize("text", AS_SAVED.values(), ids=AS_SAVED)
def test_text_as_people_save_it(text):
    assert values_of(read(text)) == CITIES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        ("coalition,value\n", "no rows"),
        ("coalition,value\n1,1\n2,2\n1.2,3\n", r"line 4.*spreadsheet.*--member-separator"),
        ("coalition,value\n1,1\n2,2\n02-Jan,3\n", r"line 4.*date"),
        ("coalition,value\n1,1\n2,1\n11,2\n112,3\n", r"line 4.*ambiguous.*--spelling"),
        ("coalition,value\n1,1\n2,2\n1,2,3\n", "line 4 has 3 cells"),
        ("coalition,value\na,1\nb,2\na+b,three\n", "line 4 has 'three'"),
        ("coalition,value\na,1\nb,2\na+b,inf\n", "line 4 has 'inf'"),
        ("coalition,value\na,1\na+a,2\n", "line 3 names a player twice"),
        ('coalition,value\na,1\n"b,2\na+b,3\n', "line 3.*quote"),
        ('coalition,value\na,"1,234"\nb,2\n', "line 2.*--decimal"),
        ("coalition;value\na;0.5\nb;0,25\n", "line 2 has a decimal point.*line 3"),
        ("coalition,value\na,50%\nb,60\na+b,70%\n", "line 3 has 60 among percentages"),
        ("mask,value\n1,1\n2,2\n3,3\n", "--spelling mask"),
        ("a,b,value\n1,0,1\n0,1,2\n1,1,3\n1,1,4\n", "line 4 and line 5"),
        ("coalition,size,score\na,1,\nb,1,\na+b,2,\n", "none of its columns holds values"),
        ("a,b,c,value\n" + "1,0,0,1\n" * 10 + "0,1,l,2\n", "line 12 has 'l'.*player 'c'"),
        (CLEAN.encode() + b"Kiel\xa0,1\n", "line 5 is not valid utf-8"),
        ("1\n2\n3\n4\n5\n", "5 values and no coalitions"),
        ("\x00\x01\x02\x00\x00\xff", "not text"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(text, message):
    with pytest.raises(TableError, match=rf"^game\.csv: .*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (["1", "2", "1.2"], {"member_separator": "."}),
        (["1", "2", "12"], {}),
        (["1", "2", "21"], {"spelling": "digits"}),
        (["10", "1", "11"], {"spelling": "bits-left"}),
        (["01", "10", "11"], {"spelling": "bits-right"}),
        (["1", "2", "3"], {"spelling": "mask"}),
        (["(np.int64(1);)", "(np.int64(2);)", "(np.int64(1); np.int64(2))"], {}),
    ],
)
def test_options_settle_a_spelling(cells, options):
    rows = "".join(f"{cell},{value}\n" for cell, value in zip(cells, [3, 4, 9], strict=True))
    game = read(f"coalition,value\n{rows}", **options)
    assert [game({1}), game({2}), game({1, 2})] == [3, 4, 9]


PREFIXED = {"": 0, "0": 1, "1": 2, "2": 2, "01": 4, "02": 3, "12": 5, "012": 8}
OTHER_WAYS = {
    "prefix": "set,value\n" + "".join(f"s{C},{v}\n" for C, v in PREFIXED.items()),
    "longer prefix": "set,value\n" + "".join(f"val_{C},{v}\n" for C, v in PREFIXED.items()),
    "colons": '"n": 3\n' + "".join(f"{','.join(C)}: {v}\n" for C, v in PREFIXED.items()),
    "equations": "# game\n" + "".join(f"v({','.join(C)}) = {v}\n" for C, v in PREFIXED.items()),
    "count last": json.dumps({",".join(C): v for C, v in PREFIXED.items()} | {"n_players": 3}),
    "spaces": "set  value\n" + "".join(f"{{{','.join(C)}}} {v}\n" for C, v in PREFIXED.items()),
    "R": '"set" "v"\n' + "".join(f'"r{C}" "{"+".join(C)}" {v}\n' for C, v in PREFIXED.items()),
    "markdown": "```\n| set | v |\n|---|--:|\n"
    + "".join(f"| {'+'.join(C)} | {v} |\n" for C, v in PREFIXED.items())
    + "```\n",
}


@pytest.mark.parametrize("text", OTHER_WAYS.values(), ids=OTHER_WAYS)
def test_other_ways_to_write_a_game(text):
    assert Solver(read(text, "game.txt")).rewards() == {0: 5, 1: 8, 2: 7}


def test_numbered_names_are_no_coalitions():
    names = [f"s{k}" for k in range(1, 13)]
    assert list(read("set,value\n" + "".join(f"{name},1\n" for name in names)).players) == names


def test_a_count_of_players_is_no_player_but_a_player_may_be_n():
    with pytest.raises(TableError, match="no coalitions, only 'n'"):
        read('{"n": 4}', "game.json")
    assert read('{"n": 1, "m": 2, "n,m": 4}', "game.json").players == ("n", "m")


@pytest.mark.parametrize(
    ("rows", "hint"),
    [
        ("a b a+b Total", "No row has 'Total' with another player"),
        ("P1 P2 P3 P1P2 P1P3 P2P3 P1P2P3", "Each row was read as one player.*--spelling"),
    ],
)
def test_a_player_that_may_be_none_is_pointed_out(rows, hint):
    game = read("coalition,value\n" + "".join(f"{row},1\n" for row in rows.split()))
    with pytest.raises(TableError, match=hint):
        Solver(game).rewards()


def test_numbers_stay_exact():
    game = read(f"coalition,value\n{{}},-2\na,1/3\nb,{10**30 + 1}\na+b,−0.1\n")
    assert [game.empty_value, game("a"), game("b")] == [-2, Fraction(1, 3), 10**30 + 1]
    assert game("ab") == -0.1


def test_an_unknown_column_gets_a_suggestion():
    with pytest.raises(TableError, match=r"no column 'valeu'.*'value'"):
        read(CLEAN, value_column="valeu")


@pytest.mark.parametrize("separator", ["\n", " ", ",", ";"])
def test_a_vector_in_bitmask_order(separator):
    in_order = sorted(EXAMPLE_1, key=lambda C: sum(2**player for player in C))
    text = separator.join(["0", *(str(EXAMPLE_1[C]) for C in in_order)])
    assert values_of(read(text, "game.txt", order="bitmask")) == EXAMPLE_1


def test_a_gap_in_a_vector_does_not_shift_the_values():
    with pytest.raises(TableError, match=r"line 4 is blank.*NA"):
        read("0\n1\n2\n\n4\n5\n6\n7\n", "game.txt", order="bitmask")
    game = read("0\n1\n2\nNA\n4\n5\n6\n7\n", "game.txt", order="bitmask")
    assert game({3}) == 4


def test_a_workbook():
    rows = [
        ["Scores"],
        [],
        [None, "Coalition", "Score"],
        *([None, "+".join(C), v] for C, v in CITIES.items()),
    ]
    assert values_of(read_game(workbook(notes=[["read me"]], scores=rows))) == CITIES


def test_a_workbook_with_two_tables_asks_which():
    path = workbook(old=[["coalition", "value"], ["a", 1]], new=[["coalition", "value"], ["a", 2]])
    with pytest.raises(TableError, match=r"'old', 'new'.*--sheet"):
        read_game(path)
    assert read_game(path, sheet="new")({"a"}) == 2


def test_a_formula_without_a_result_is_no_empty_cell():
    with pytest.raises(TableError, match="cell B2 holds a formula that was never calculated"):
        read_game(workbook(scores=[["a", "b", "value"], [1, "=A2", 3], [0, 1, 2]]))


def test_a_list_that_a_workbook_made_a_number():
    with pytest.raises(TableError, match=r"row 4 has the coalition 1\.2"):
        read_game(workbook(scores=[["coalition", "value"], [1, 1], [2, 2], [1.2, 3]]))


RECORDS = [{"coalition": sorted(C), "value": value} for C, value in CITIES.items()]
DOCUMENTS = {
    "mapping": json.dumps({",".join(C): value for C, value in CITIES.items()}),
    "records": json.dumps(RECORDS),
    "fenced": f"```json\n{json.dumps(RECORDS)}\n```\n",
    "lines": "\n".join(map(json.dumps, RECORDS)),
    "pairs": json.dumps([[sorted(C), value] for C, value in CITIES.items()]),
    "shapiq": json.dumps(
        {
            "data": {"Empty": 0, "1": 0.25, "0": 0.5, "0,1": 0.873},
            "metadata": {"n_players": 2, "player_names": ["Köln", "São Paulo"]},
        }
    ),
}


@pytest.mark.parametrize("text", DOCUMENTS.values(), ids=DOCUMENTS)
def test_json(text):
    assert values_of(read(text, "game.json")) == CITIES


def test_shapiq_player_12_is_not_players_1_and_2():
    data = {"1": 1, "2": 2, "12": 3}
    game = read(json.dumps({"data": data, "metadata": {"n_players": 13}}), "game.json")
    assert (len(game.players), game({12})) == (13, 3)


def test_a_repeated_json_key_is_a_conflict():
    with pytest.raises(TableError, match="entry 1 and entry 3 give different values"):
        read('{"a": 1, "b": 2, "a": 3}', "game.json")


def test_npz_rows_in_any_order():
    rows = list(EXAMPLE_1)[::-1]
    members = np.array([[player in C for player in (1, 2, 3, 4)] for C in rows])
    values = np.array([EXAMPLE_1[C] for C in rows], float)
    np.savez("game.npz", coalitions=members, values=values, normalization_value=0.5)
    game = read_game("game.npz")
    assert list(Solver(game).rewards().values()) == list(EXAMPLE_1_REWARDS.values())
    assert game.empty_value == 0.5


class MakesFolder:
    def __reduce__(self):
        return os.mkdir, ("unpickled",)


def test_npz_is_never_unpickled():
    np.savez("game.npz", coalitions=np.ones((1, 1), bool), values=np.array([MakesFolder()]))
    with pytest.raises(TableError, match="pickled objects are never loaded"):
        read_game("game.npz")
    assert not Path("unpickled").exists()


def test_the_size_limit_holds_for_files_and_for_what_they_unpack_to(monkeypatch):
    with open("huge.csv", "wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(TableError, match="limit of 1,073,741,824 bytes"):
        read_game("huge.csv")
    monkeypatch.setattr(source, "MAX_BYTES", 10_000)
    with zipfile.ZipFile("small.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("values.npy", bytes(20_000))
    with pytest.raises(TableError, match="bytes when unpacked"):
        read_game("small.npz")


def test_the_row_limit():
    with pytest.raises(TableError, match="limit of 5,000,000 rows"):
        read("coalition,value\n" + "a,1\n" * (source.MAX_ROWS + 1))


AWKWARD = ["=1+1", "-", "a+b", "a", "b", "ab", "1", "12", "NA", "None", "a b", "[x]", '"', "1.2"]
labels = st.sampled_from(AWKWARD) | st.integers(-3, 15) | st.text("aB1 ,;+'(é\\", min_size=1)


@given(st.lists(labels, min_size=1, max_size=4, unique_by=str), st.integers(1, 4))
def test_written_coalitions_read_back_and_are_no_formulas(players, largest):
    coalitions = [C for C in subsets(players) if len(C) <= largest]
    cells = list(write_coalitions(coalitions))
    write_table(Path("game.csv"), [["coalition", "value"], *((c, k) for k, c in enumerate(cells))])
    game = read_game("game.csv")
    assert [game(C) for C in coalitions] == list(range(len(coalitions)))
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
