"""Parquet as Spark, Hive and Impala write it: in folders, with bytes for text, and odd times."""

import shutil
from datetime import datetime
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lazyrecip import TableError, read_game
from support.data import clean_frame, read, read_frame, said
from support.processes import python

pytestmark = pytest.mark.usefixtures("worded_for_command_line")

FRAME = clean_frame().sort_values(["site", "ward"], ignore_index=True)
GAME = {"coalition": ["a", "b", "a+b"], "value": [1, 2, 4]}
PART_NAMES = {
    "spark": "part-0000{}-5f1c-c000.snappy.parquet",
    "hive": "00000{}_0",
    "impala": "8c4e-1a2b0000000{}_1234567_data.0.parq",
    "dask": "part.{}.parquet",
    "spark's csv": "part-0000{}-5f1c-c000.csv",
}


def saved(frame, folder, by=(), name=PART_NAMES["spark"]):
    """Each partition has two parts and an empty one, beside a marker and a checksum."""
    for cells, rows in frame.groupby(list(by)) if by else [((), frame)]:
        inner = Path(folder, *(f"{column}={cell}" for column, cell in zip(by, cells, strict=True)))
        inner.mkdir(parents=True)
        rows = rows.drop(columns=list(by))
        for k, part in enumerate([rows[:2], rows[:0], rows[2:]]):
            write = part.to_csv if name.endswith("csv") else part.to_parquet
            write(inner / name.format(k), index=False)
        (inner / ".part-00000.crc").write_bytes(b"crc\0")
    Path(folder, "_SUCCESS").touch()
    return folder


def is_clean(data):
    twin = read_frame(FRAME).frame
    return data.frame.rename(columns={"owner": "site"})[list(twin)].equals(twin) and not data.notes


@pytest.mark.parametrize("name", PART_NAMES.values(), ids=PART_NAMES)
def test_folders_names_are_columns(name):
    assert is_clean(read(saved(FRAME, "export", ["site", "ward"], name)))


@pytest.mark.parametrize("name", PART_NAMES.values(), ids=PART_NAMES)
def test_a_part_is_no_owner(name):
    for site, rows in FRAME.groupby("site"):
        saved(rows.drop(columns="site"), f"owners/{site}.parquet", name=name)
    assert is_clean(read(Path("owners").iterdir(), owner=None))
    assert is_clean(read("owners", owner=None))
    assert is_clean(read(shutil.make_archive("all", "zip", "owners"), owner=None))
    with pytest.raises(TableError, match=r"one table, saved in parts.*--owner"):
        read("owners/Cole.parquet", owner=None)


def test_a_partitioned_table_however_it_is_named():
    FRAME.to_parquet("export", partition_cols=["site"], basename_template="rows-{i}.parquet")
    archive = shutil.make_archive("all", "gztar", ".", "export")
    for given in ("export", archive, sorted(Path().glob("export/*")), sorted(Path().glob("*/*/*"))):
        assert is_clean(read(given))
    assert list(read(archive, owner=None).rows) == ["site=Aston", "site=Brook", "site=Cole"]
    with pytest.raises(TableError, match=r"partitions.*--owner.*'site'"):
        read("export", owner=None)
    with pytest.raises(TableError, match="given twice"):
        read(["export", "export/site=Cole"])


def test_escapes_and_nulls_in_folders_names():
    frame = FRAME.replace({"Cole": "St. Mary/East 5%=x", "south": None})
    frame.to_parquet("export", partition_cols=["site", "ward"])
    data = read("export")
    assert list(data.rows) == ["Aston", "Brook", "St. Mary/East 5%=x"]
    assert data.columns["ward"].missing == (FRAME.ward == "south").sum()


def test_parts_are_matched_by_name_and_named_in_errors():
    saved(FRAME, "export", ["site"])
    last = Path("export/site=Cole", PART_NAMES["spark"].format(2))
    rows = pd.read_parquet(last, partitioning=None)
    rows.iloc[:, ::-1].to_parquet(last)
    assert is_clean(read("export"))
    rows.assign(later=1).to_parquet(last)
    assert "'later': it is empty for Aston, Brook" in said(read("export"))
    rows.assign(age=[*map(str, range(27)), "old"]).to_parquet(last)
    with pytest.raises(TableError, match=f"row 28 of site=Cole.{last.name} has 'old'"):
        read("export")


def test_text_parts_need_a_header():
    saved(FRAME, "export", ["site"], "part-0000{}.csv")
    FRAME[:5].drop(columns="site").to_csv("export/site=Cole/part-00001.csv", header=False)
    with pytest.raises(TableError, match=r"part-00001.csv: its first line differs"):
        read("export")


@pytest.mark.parametrize(
    ("leftover", "cause"),
    [
        ("_delta_log/0.json", "Delta Lake"),
        (".hoodie/hoodie.properties", "Hudi"),
        ("../metadata/v1.metadata.json", "Iceberg"),
        ("_temporary/0/part", "not finished"),
    ],
)
def test_a_folder_whose_files_are_not_its_rows(leftover, cause):
    path = Path(saved(FRAME, "table/data"), leftover)
    path.parent.mkdir(parents=True)
    path.touch()
    for given in ("table/data", shutil.make_archive("all", "zip", "table")):
        with pytest.raises(TableError, match=cause):
            read(given)


def test_a_game_in_a_folder(cli):
    saved(pd.DataFrame(GAME).assign(size=[1, 1, 2]), "game", ["size"])
    assert cli("solve", "game", "--json").json["rewards"] == {"a": 3, "b": 4}


@pytest.mark.parametrize("kind", [pa.binary(), pa.large_binary(), pa.binary(5)])
def test_text_stored_as_bytes(kind):
    columns = FRAME.to_dict("list")
    for name in ("site", "ward", "outcome"):
        columns[name] = pa.array([text.encode().ljust(5, b"\0") for text in columns[name]], kind)
    pq.write_table(pa.table(columns), "data.parquet")
    assert is_clean(read("data.parquet"))


def test_bytes_in_lists_in_a_code_page_and_as_ids():
    names = [[b"K\xf6ln"], [b"Ulm"], [b"K\xf6ln", b"Ulm"]]
    ids = [b"\xff\x01", b"\xfe", b"a"]
    pq.write_table(pa.table(GAME | {"run": ids, "coalition": names}), "game.parquet")
    with pytest.raises(TableError, match=r"'coalition' holds text as bytes.*--encoding"):
        read_game("game.parquet")
    assert read_game("game.parquet", encoding="cp1252")({"Köln", "Ulm"}) == 4


def test_the_last_day_of_hives_calendar():
    days = [datetime(9999, 12, 31), datetime(1970, 1, 2)] * 45
    table = pa.table(FRAME.to_dict("list") | {"until": pa.array(days, pa.timestamp("us"))})
    pq.write_table(table, "data.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    assert read("data.parquet").frame.until[:2].tolist() == [2_932_896, 1]


def test_nanoseconds_without_pandas():
    kinds = pa.timestamp("ns"), pa.timestamp("ns", "UTC"), pa.time64("ns"), pa.duration("ns")
    times = {f"t{k}": pa.array([1, 22, 333], kind) for k, kind in enumerate(kinds)}
    pq.write_table(pa.table(GAME | times), "game.parquet")
    Path("pandas.py").write_text("raise ModuleNotFoundError('pandas')")
    script = "import lazyrecip; print(lazyrecip.read_game('game.parquet')('ab'))"
    assert python("-c", script).stdout == "4\n"
