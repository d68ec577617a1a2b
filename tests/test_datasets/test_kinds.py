"""What a column is read as: its clean twin's values, or an error that names the way out."""

import re
import shlex
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lazyrecip import TableError
from lazyrecip._datasets import quantities
from support.data import clean_frame, read, read_column, read_frame, said

pytestmark = pytest.mark.usefixtures("worded_for_command_line")

AMOUNTS = [1234.5, -20.25, 0.75, 3.0, 987654.32]
DAYS = [datetime(2023, 8, 25), datetime(2024, 1, 2), datetime(1999, 12, 3)]
SINCE_1970 = [19594, 19724, 10928]


def values(data, count):
    return data.frame.x[:count].tolist()


def by_owner(*cells):
    """Each owner's cells, repeated."""
    return np.concatenate([np.resize(np.array(own, object), 30) for own in cells])


def german(text):
    return text.translate(str.maketrans(",.", ".,"))


SPELLINGS = {
    "dollars": lambda n: f"{'-' * (n < 0)}${abs(n):,.2f}",
    "accounting": lambda n: f"($ {-n:,.2f})" if n < 0 else f"$ {n:,.2f}",
    "euros": lambda n: german(f"{n:,.2f} €"),
    "french": lambda n: f"{n:,.2f} EUR".replace(",", "\u202f").replace(".", ","),
    "swiss": lambda n: f"CHF {n:,.2f}".replace(",", "'"),
    "trailing minus": lambda n: f"{abs(n)}{'-' * (n < 0)}",
    "unit": lambda n: f"{n} mg/dL",
    "degrees": lambda n: f"{n}°C",
    "unit in brackets": lambda n: f"{n:.8e} (mg/24h)",
    "inches": lambda n: f'{n}"',
    "unknown unit": lambda n: f"{n}cwt",
    "some with a unit": lambda n: f"{n} kg" if n > 1 else str(n),
    "plural": lambda n: f"{n} Years" if n > 1 else f"{n} year",
    "either mark": lambda n: german(f"{n:.2f}") if n > 1 else f"{n:.2f}",
    "some with per cent": lambda n: f"{n}%" if n < 1000 else str(n * 1),
}


@pytest.mark.parametrize("spelt", SPELLINGS.values(), ids=SPELLINGS)
def test_a_number_however_it_is_spelt(spelt):
    data = read_column(list(map(spelt, AMOUNTS)))
    assert values(data, 5) == AMOUNTS
    assert "'x'" in said(data) or spelt is SPELLINGS["trailing minus"]


@given(st.from_regex(r"-?[0-9]{1,5}(\.[0-9]{1,4})?", fullmatch=True))
def test_the_quick_way_to_a_number_is_the_same(numeral):
    slow = [quantities._value(numeral, mark) for mark in ".,"]
    assert list(map(repr, quantities._by_mark(numeral))) == list(map(repr, slow))


def test_an_unknown_currency_needs_many_amounts():
    amounts = [k + 0.25 for k in range(20)]
    assert values(read_column([f"ZAR {amount}" for amount in amounts]), 20) == amounts
    assert values(read_column(["12,- €", "7,50 €"]), 2) == [12, 7.5]


def test_percentages_are_shares():
    assert values(read_column(["87.3%", "5 %", "0.5"]), 3) == [0.873, 0.05, 0.5]


@pytest.mark.parametrize(
    "marker", [".", "?", "NA", "n/a", "NULL", "None", "-", "#DIV/0!", "unknown", "-999", "\\N"]
)
def test_a_marker_among_numbers(marker):
    data = read_column(["1.5", marker, marker, "2"])
    assert data.frame.x[:4].fillna(0).tolist() == [1.5, 0, 0, 2]
    assert "read as missing" in said(data)


def test_the_user_names_markers():
    options = {"na": ["x=-1", "refused"], "not_na": ["-999"]}
    data = read_column(["-1.0", "Refused", "-999", "4"], **options)
    assert data.frame.x[:4].fillna(0).tolist() == [0, 0, -999, 4]


def test_nines_are_only_pointed_out():
    data = read_column([1, 2, 3, 999])
    assert values(data, 4) == [1, 2, 3, 999]
    assert "--na x=999" in said(data)


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        (["red", "NA", "?", "", "null", "blue"], ["red", "", "", "", "", "blue"]),
        (["M", "F", "NA"], ["M", "F", ""]),
        (["yes", "no", "yes", "no", "Yes", "NO", "TRUE", "0"], ["yes", "no"] * 4),
        (["new york", "new york", "New  York", "new-york."], ["new york"] * 4),
        (["m", "f", "m", "f", "M"], ["m", "f", "m", "f", "m"]),
    ],
)
def test_labels_get_one_spelling(cells, labels):
    assert values(read_column(cells), len(cells)) == labels


@pytest.mark.parametrize(
    "cells",
    [
        ["EU", "NA", "APAC"],
        ["none", "mild", "severe"],
        ["+", "-"],
        ["Na", "Cl"],
        ["AA", "Aa", "aa"],
        ["A+", "A-", "A"],
        ["1", "2", "3", "4", "5+"],
        ["1st", "2nd", "3rd"],
        ["3G", "4G", "5G"],
        ["1 week", "2 months", "1 year"],
        ["10-19", "20-29"],
        ["1.2.10", "1.3.11"],
        ["May", "June"],
        ["rs429358", "rs7412"],
        ["CAD001", "CAD002"],
        ["v1.1", "v1.2", "v2.0", "v2.1"],
        [f"{row}{seat}" for row in range(1, 15) for seat in "AC"],
        [f"{letter}{k}.1" for k in range(10, 24) for letter in "EI"],
        ["True", "False"],
    ],
    ids=lambda cells: " ".join(cells[:3]),
)
def test_labels_that_only_look_spoilt_stay(cells):
    assert values(read_column(cells), len(cells)) == cells


def test_the_user_says_whether_case_matters():
    assert set(read_column(["AA", "Aa"], kinds={"x": "caseless"}).frame.x) == {"Aa"}
    assert values(read_column(["no", "No", "?"], kinds={"X": "verbatim"}), 3) == ["no", "No", "?"]


@pytest.mark.parametrize(
    "layout",
    [
        *("%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%Y%m%d"),
        *("%d-%b-%y", "%B %d, %Y", "%d%b%Y", "%a, %d %b %Y", "%Y-%m-%dT%H:%M:%SZ", "%c"),
        *("%m/%d/%Y 12:00 AM", "%Y-%m-%d 02:30+02:30"),
    ],
)
def test_a_date_however_it_is_spelt(layout):
    assert values(read_column([day.strftime(layout) for day in DAYS]), 3) == SINCE_1970


def test_months_in_other_languages():
    cells = ["25. August 2023", "2 janv. 2024", "3 de diciembre de 1999"]
    assert values(read_column(cells), 3) == SINCE_1970


@pytest.mark.slow
@settings(max_examples=15)
@given(st.lists(st.dates(date(1935, 1, 1), date(1980, 1, 1)), min_size=1, max_size=9))
def test_birth_dates_keep_their_distances_whatever_the_order(days):
    days.append(date(1950, 1, 31))
    for layout in ("%m/%d/%y", "%d/%m/%y"):
        found = np.array(values(read_column([day.strftime(layout) for day in days]), len(days)))
        assert (found - found[0]).tolist() == [(day - days[0]).days for day in days]


def test_each_owner_may_have_a_convention():
    cells = by_owner(["01/02/1970", "13/01/1970"], ["01/02/1970", "01/13/1970"], ["01.02.1970"])
    assert read_column(cells).frame.x[::30].tolist() == [31, 1, 31]
    cells = by_owner(["1,500", "0,5"], ["1,500", "0.5"], ["7"])
    assert read_column(cells).frame.x[::30].tolist() == [1.5, 1500, 7]


def test_a_test_file_goes_by_the_training_file():
    frame = clean_frame().assign(x=np.resize(["13/01/1970", "01/02/1970"], 90))
    assert set(read_frame(frame, frame[1::2].assign(age=30)).test.x) == {31}


def test_other_columns_show_the_decimal_mark():
    frame = clean_frame().assign(x=np.resize(["1.500", "987"], 90))
    frame.to_csv("data.csv", index=False, sep="\t", decimal=",")
    assert values(read("data.csv"), 2) == [1500, 987]
    assert values(read_column(["1,500", "987"]), 2) == [1500, 987]


def test_a_workbooks_own_numbers_have_a_point():
    clean_frame().assign(x=1.234, dose="6,31").to_excel("data.xlsx", index=False)
    assert read("data.xlsx", decimal=",").frame.loc[0, ["x", "dose"]].tolist() == [1.234, 6.31]


MEASURED = [str(k + 0.5) for k in range(5)]


@pytest.mark.parametrize(
    ("cells", "cell", "option", "settled"),
    [
        (["01/02/1970"], "01/02/1970", "--date-order", {"date_order": "dmy"}),
        ([*MEASURED, *["<LOD"] * 9], "<LOD", "--na 'x=<LOD'", {"na": ["<lod"]}),
        (["0", "1", "2", "3", "refused"], "refused", "--na x=refused", {"na": ["refused"]}),
        ([*MEASURED, "4o"], "4o", "--categorical x", {"kinds": {"x": "category"}}),
        (["120/80", "135/90"], "120/80", "--kind x=number", {"kinds": {"x": "number"}}),
        (["1/86", "2/86"], "1/86", "--kind x=%m/%y", {"kinds": {"x": "%m/%y"}}),
        ([f"2023-02-{k}" for k in range(24, 30)], "2023-02-29", "--na", {"na": ["2023-02-29"]}),
        (by_owner(["1,500"], ["1,500", "0.5"], ["0,5"]), "1,500", "--decimal", {"decimal": "."}),
        (
            [f"{n} {unit}" for n in MEASURED for unit in ("kg", "lb")],
            "0.5 lb",
            "--ignore x",
            {"kinds": {"x": "ignore"}},
        ),
        (
            [*(f"${n}" for n in MEASURED), *(f"${n}k" for n in MEASURED)],
            "$0.5k",
            "--ignore x",
            {"kinds": {"x": "ignore"}},
        ),
    ],
)
def test_an_ambiguous_column_names_its_cells_and_the_option(cells, cell, option, settled):
    message = rf"data.csv \(column 'x'\): line \d+ has '{re.escape(cell)}'.*{re.escape(option)}"
    with pytest.raises(TableError, match=message):
        read_column(cells)
    assert len(read_column(cells, **settled).frame) == 90


def test_an_offered_option_is_safe_in_a_shell():
    with pytest.raises(TableError) as caught:
        read_column([*MEASURED, "$(rm x)"], name="a; b")
    offered = re.search("--na (.*) reads it", str(caught.value))[1]
    assert shlex.split(offered) == ["a; b=$(rm x)"]


SHUFFLED = np.random.default_rng(0).permutation(90)
IDENTIFIERS = {
    "PatientID": SHUFFLED * 37 + 5,
    "pid": SHUFFLED * 37,
    "participant": SHUFFLED,
    "Sample Number": SHUFFLED % 25,
    "subject_id": np.arange(90) // 3,
    "Lfd. Nr.": np.arange(90) % 30,
    "unknown": np.arange(1001, 1091),
    "id": [f"{k}{'a' * (k == 7)}" for k in range(90)],
    "email": [f"person{k}@example.org" for k in SHUFFLED],
    "tube": [f"T{k % 30:03}" for k in range(90)],
    "phone": 4_915_100_000_000 + SHUFFLED * 1013,
    "Unnamed: 0": SHUFFLED,
}


@pytest.mark.parametrize("name", IDENTIFIERS)
def test_an_identifier_is_left_out_unless_the_user_wants_it(name):
    frame = clean_frame()
    frame.insert(0, name, IDENTIFIERS[name])
    data = read_frame(frame)
    assert data.frame.equals(read_frame(clean_frame()).frame)
    column, kind = shlex.split(re.search(r"--kind (.*) learns", said(data))[1])[0].split("=")
    assert column in read_frame(frame, kinds={column: kind}).frame


FEATURES = {
    "year": np.arange(90) % 30 + 1990,
    "day": np.arange(90),
    "revenue": SHUFFLED * 1013,
    "wealth": SHUFFLED,
    "store_id": np.arange(90) % 4,
    "acid": SHUFFLED / 7,
    "paid": SHUFFLED * 37,
    "country": [f"land of {chr(65 + k % 30)}{k % 30}" for k in range(90)],
}


@pytest.mark.parametrize("name", FEATURES)
def test_a_feature_with_many_values_stays(name):
    assert name in read_column(FEATURES[name], name).frame


def test_many_labels_are_pointed_out():
    assert "read as 45 categories" in said(read_column([f"by {k}" for k in range(90) if k % 2]))


def test_free_text_is_learnt_from_on_request_or_if_it_is_all():
    frame = clean_frame()
    frame["x"] = [f"visit {k}: she feels {how} today" for k, how in enumerate(frame.outcome)]
    assert "--kind x=text" in said(read_frame(frame))
    assert "x" in read_frame(frame, kinds={"x": "text"}).frame
    value = read_frame(frame[["site", "x", "outcome"]]).value_function(noise=False)
    assert value(value.players) == 1


@pytest.mark.parametrize(
    ("cells", "task", "first"),
    [
        (["1", "NA", "0.0"], "classification", [1, 0]),
        (["$1.50", "unknown", "$2"], "regression", [1.5, 2]),
        (["YES", "NA", "NO"], "classification", ["YES", "NO"]),
        (["EU", "NA", "?"], "classification", ["EU", "NA"]),
        (["None", "Insomnia"], "classification", ["None", "Insomnia"]),
    ],
)
def test_a_target(cells, task, first):
    data = read_column(cells, target="x")
    assert (data.task, values(data, 2)) == (task, first)


def test_a_target_that_cannot_be_meant():
    with pytest.raises(TableError, match=r"line 2 has 'sick'.*a number belongs.*\n.*--scoring"):
        read_column(["sick"], target="x", task="regression")
    with pytest.raises(TableError, match="a class of its own"):
        read_column([f"case {k}" for k in range(90)], target="x")
    with pytest.raises(TableError, match=r"a class of its own.*--scoring"):
        read_column(np.arange(90) / 7, target="x", task="classification")
    frame = clean_frame()
    with pytest.raises(TableError, match=r"test.csv.*labels 'S', 'W'|labels 'W', 'S'"):
        read_frame(frame, frame.assign(outcome=frame.outcome.str[0].str.upper()))


def test_a_time_of_day_counts():
    stamps = [str(pd.Timestamp("1970-01-02") + timedelta(hours=6 * k)) for k in range(3)]
    assert values(read_column(stamps), 3) == [1, 1.25, 1.5]
    assert values(read_column(["6:00", "6:00 pm"]), 2) == [0.25, 0.75]


@pytest.mark.parametrize(
    "cells", [["Mbps", "MBps"], ["5 mW", "5 MW"], ["1 Gb/s", "1 GB/s"], ["AaBb", "Aabb", "aaBb"]]
)
def test_labels_whose_case_is_their_meaning(cells):
    assert values(read_column(cells), len(cells)) == cells
    assert read_column(cells, kinds={"x": "caseless"}).frame.x.nunique() == 1


def test_units_whose_case_is_their_meaning():
    with pytest.raises(TableError, match=r"several units: '0\.5 MBps', '1\.5 Mbps'"):
        read_column([f"{k}.5 {'Mbps' if k % 2 else 'MBps'}" for k in range(40)])
    assert values(read_column(["8 GB", "16 gb"]), 2) == [8, 16]


def test_a_full_stop_in_a_code_is_no_decimal_point():
    cells = ["1.SP", "5.SP", "6.SP", "8.SP", "3.NL", "1.SW"]
    assert values(read_column(cells), 6) == cells
