"""Each sample file reads as its clean twin, and says what was done to it."""

import pytest

from lazyrecip import DataWarning, Solver, TableError
from lazyrecip.ml import read_data
from support.data import read, said, same_rows
from support.processes import DATASETS

pytestmark = [
    pytest.mark.filterwarnings("ignore::lazyrecip.NonMonotoneWarning"),
    pytest.mark.usefixtures("worded_for_command_line"),
]


@pytest.mark.parametrize(
    ("name", "twin", "note"),
    [
        ("id_column.csv", "clean_regression.csv", "'id': left out as an identifier"),
        ("id_leak.csv", "id_leak.clean.csv", "'id': left out as an identifier"),
        ("marker_dot.csv", "marker.clean.csv", "'dose': '.' read as missing"),
        ("currency.csv", "clean.csv", "'dose': the unit '$' is dropped"),
        ("target_na.csv", "target_na.clean.csv", "Left out 13 rows without 'outcome'"),
        ("target_blank.csv", "target_na.clean.csv", "Left out 13 rows without 'outcome'"),
        ("category_case.csv", "category_case.clean.csv", "'Yes' as 'yes' (Cole)"),
        ("date_spelling.us.csv", "date_spelling.iso.csv", "month first"),
        ("blank_header.csv", "clean.csv", "the header gives no name"),
        ("r_write_table.txt", "clean.csv", "left out as an identifier"),
    ],
)
def test_a_spoilt_file(name, twin, note):
    target = "score" if "regression" in twin else "outcome"
    data = read(DATASETS / name, target=target)
    assert same_rows(data, read(DATASETS / twin, target=target))
    assert note in said(data)


@pytest.mark.parametrize(
    "name", ["clean.csv.gz", "clean.zip", "clean.ods", "clean.xls", "clean.parquet", "spaces.txt"]
)
def test_another_format(name):
    data = read(DATASETS / name)
    assert data.frame.equals(read(DATASETS / "clean.csv").frame)
    assert data.notes == []


def test_a_marker_leaves_a_regression_one():
    data = read(DATASETS / "marker_in_target.csv", target="score")
    assert (data.task, len(data.frame)) == ("regression", 78)


def test_a_date_is_learnt_from():
    value = read(DATASETS / "date.csv", target="score").value_function(noise=False)
    assert value(value.players) > 0.95


def test_test_labels_get_the_owners_spelling():
    spoilt, clean = (
        read(DATASETS / "clean.csv", test=DATASETS / name).test
        for name in ("test_labels_dot.csv", "test_labels.clean.csv")
    )
    assert spoilt.equals(clean)


@pytest.mark.parametrize(
    ("name", "target", "note"),
    [
        ("grade_target.csv", "score", "--task regression"),
        ("leak.csv", "score", "--ignore score_x2"),
        ("tiny_owner.csv", "outcome", "Dale has 1 row"),
    ],
)
def test_python_gets_the_notes_as_warnings(name, target, note):
    with pytest.warns(DataWarning, match=note):
        read_data(DATASETS / name, owner="site", target=target)


def test_a_rare_class_has_a_log_loss():
    value = read(DATASETS / "rare_class.csv").value_function(scoring="neg_log_loss", noise=False)
    assert all(-1 < reward < 0 for reward in Solver(value).rewards().values())


@pytest.mark.parametrize("names", [{}, {"owner": "Aston", "target": "well"}])
def test_a_missing_header_is_named(names):
    with pytest.raises(TableError, match=r"a header seems to be missing.*--columns"):
        read(DATASETS / "no_header.csv", **names)
