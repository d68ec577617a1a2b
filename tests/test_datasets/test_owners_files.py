"""One file for each owner, in any mix of formats."""

import shutil
import zipfile
from pathlib import Path

import pytest

from lazyrecip import TableError
from support.data import OWNERS, clean_frame, read, read_frame, said

pytestmark = pytest.mark.usefixtures("worded_for_command_line")


@pytest.fixture
def parts():
    Path("owners").mkdir()
    frame = clean_frame()
    return {owner: frame[frame.site == owner].drop(columns="site") for owner in OWNERS}


def saved(parts, **options):
    for owner, part in parts.items():
        part.to_csv(f"owners/{owner}.csv", index=False)
    return read("owners", owner=None, **options)


def is_clean(data):
    return data.frame.rename(columns={"owner": "site"}).equals(read_frame(clean_frame()).frame)


def test_columns_are_matched_by_name_across_formats(parts):
    parts["Aston"].to_csv("owners/Aston.csv.xz", sep=";", decimal=",")
    parts["Brook"].iloc[:, ::-1].rename(columns=str.upper).to_excel("owners/Brook.xlsx")
    parts["Cole"].astype({"dose": "float32", "ward": "category"}).to_parquet("owners/Cole.parquet")
    for clutter in ("README.txt", ".DS_Store", "~$Brook.xlsx", "plan.pdf"):
        Path("owners", clutter).write_text("no data")
    data = read("owners", owner=None)
    assert is_clean(data)
    assert "plan.pdf" in said(data)


@pytest.mark.parametrize("kind", ["zip", "gztar"])
def test_an_archive_is_a_folder(parts, kind):
    saved(parts)
    assert is_clean(read(shutil.make_archive("all", kind, base_dir="owners"), owner=None))


def test_an_archive_of_one_file_gives_its_own_name(parts):
    for owner, part in parts.items():
        with zipfile.ZipFile(f"owners/{owner}.zip", "w") as archive:
            archive.writestr("export.csv", part.to_csv(index=False))
            archive.writestr("__MACOSX/._export.csv", "\0")
    assert is_clean(read("owners", owner=None))


def test_files_of_one_name_go_by_their_folders(parts):
    for owner, part in parts.items():
        Path(owner).mkdir()
        part.to_csv(f"{owner}/data.csv", index=False)
    assert is_clean(read([f"{owner}/data.csv" for owner in OWNERS], owner=None))


def test_two_files_of_one_owner_are_refused(parts):
    parts["Cole"].to_csv("owners/cole.tsv", sep="\t")
    with pytest.raises(TableError, match=r"Cole.csv, owners/cole.tsv do not tell theirs apart"):
        saved(parts)
    with pytest.raises(TableError, match="given twice"):
        read(["owners", "owners/Cole.csv"])


def test_one_file_needs_an_owner_column():
    with pytest.raises(TableError, match=r"--owner COL.*'site', 'ward'"):
        read_frame(clean_frame(), owner=None)


def test_files_may_have_an_owner_column(parts):
    parts = {owner: part.assign(site=owner) for owner, part in parts.items()}
    assert is_clean(saved(parts))
    assert is_clean(read("owners"))


def test_a_lacking_column_is_named(parts):
    parts["Brook"] = parts["Brook"].rename(columns={"dose": "dosis"})
    with pytest.raises(TableError, match=r"Aston.csv: it has no column 'dosis'.*It has 'dose'"):
        saved(parts)
    assert "dose" not in saved(parts, kinds={"dose": "ignore", "dosis": "ignore"}).frame


def test_the_test_file_in_the_folder_is_no_owner(parts):
    parts["test"] = clean_frame(seed=1).drop(columns="site")
    assert "test.csv counts as an owner" in said(saved(parts))
    data = saved(parts, test="owners/test.csv")
    assert (list(data.rows), len(data.test)) == (OWNERS, 90)


def test_one_owners_file_does_not_settle_anothers_dates(parts):
    parts = {owner: part.assign(day="13/01/2024") for owner, part in parts.items()}
    parts["Cole"]["day"] = "01/02/2024"
    with pytest.raises(TableError, match=r"Cole.csv \(column 'day'\).*--date-order"):
        saved(parts)


def test_an_owner_is_never_lost_with_its_rows(parts):
    parts["Cole"]["outcome"] = "NA"
    with pytest.raises(TableError, match="nor has any row of Cole"):
        saved(parts)


def test_totals_and_footnotes_are_no_rows():
    text = clean_frame().to_csv(index=False)
    Path("data.csv").write_text(f"{text}Total,,4500,450.5,45\n\nSource: the wards\n")
    data = read("data.csv")
    assert is_clean(data)
    assert "line 92" in said(data)


@pytest.mark.parametrize(
    "written",
    [
        lambda frame: frame.to_string(index=False),
        lambda frame: frame.to_string(),
        lambda frame: "# " + frame.to_csv(sep=" ", index=False),
        lambda frame: frame.to_csv(sep="\t", index=False).replace("e\t", "e\t\t"),
        lambda frame: frame.to_json(orient="records", lines=True),
        lambda frame: frame.to_csv(sep=" ", decimal=",", index=False),
        lambda frame: frame.to_csv(sep=" ", quoting=2, index_label=False),
        lambda frame: frame.set_axis(frame.index.astype(str)).to_csv(quoting=2, index_label=False),
    ],
)
def test_text_as_programs_write_it(written):
    Path("data.txt").write_text(written(clean_frame()))
    assert is_clean(read("data.txt"))


def test_cells_that_cannot_be_placed_are_refused():
    frame = clean_frame()
    frame.to_csv("data.csv", sep=";", decimal=",", index_label="id")
    Path("data.csv").write_text(Path("data.csv").read_text().replace(";", ","))
    with pytest.raises(TableError, match="line 2 has 7 cells, but the header has 6"):
        read("data.csv")
    Path("data.txt").write_text(
        frame.assign(age=frame.age.where(frame.index != 4)).to_string(na_rep="")
    )
    with pytest.raises(TableError, match=r"line 6 has 5 cells.*write NA"):
        read("data.txt")


def test_a_time_at_the_end_of_a_line_is_no_key_and_value():
    Path("data.txt").write_text(clean_frame().assign(time="12:30").to_string(index=False))
    assert read("data.txt").columns["time"].kind == "date"


def test_a_blank_name_at_the_end_of_the_header():
    frame = clean_frame()[["site", "outcome", "dose"]]
    assert read_frame(frame.rename(columns={"dose": ""})).frame["unnamed 1"].equals(frame.dose)


def test_named_columns_serve_the_test_file_too():
    frame = clean_frame()
    frame.to_csv("data.csv", header=False, index=False)
    frame.drop(columns="site").to_csv("test.csv", header=False, index=False)
    assert read("data.csv", test="test.csv", columns=list(frame)).test.dose.equals(frame.dose)
    with pytest.raises(TableError, match="--columns has 2 names, but line 1 has 5 cells"):
        read("data.csv", columns=["site", "outcome"])
