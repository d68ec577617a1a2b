"""A settings file that a valuation reads can name the data that native code opens."""

import json
import time
from pathlib import Path

import pytest

from lazyrecip._dependencies.path_strings import strings_in
from support.scripts import OWNERS, defined, put, query

PRELUDE = """
import json, time
from pathlib import Path
import polars as pl
def native(path): return pl.read_csv(path)['n'].sum()
def settings(): return json.loads(Path('settings.json').read_text())
"""
BY_OWNER = {
    "a file for each": ({o: f"data/{o}.csv" for o in OWNERS}, "settings()[o]"),
    "a folder": ({"folder": "data"}, "Path(settings()['folder'], o + '.csv')"),
    "a pattern": ({"files": "data/{}.csv"}, "settings()['files'].format(o)"),
}


@pytest.fixture(autouse=True)
def files(in_empty_folder):
    put({"data/ann.csv": "n\n1", "data/bob.csv": "n\n2", "data/cy.csv": "n\n3"})


@pytest.mark.parametrize(
    "content",
    [
        "# not this.csv\nrows: my data/é.csv  # nor this\nmore:\n  - /a/{o}.csv\n  - 'b, c.csv'\n",
        'rows = "my data/é.csv"\r\nmore = [\r\n  "/a/{o}.csv", \'b, c.csv\',\r\n]\r\n',
        '{"rows":"my data/\\u00e9.csv","more":["/a/{o}.csv","b, c.csv"]}',
        '\ufeffrows=my data/é.csv\nmore = /a/{o}.csv, "b, c.csv"',
        '# a list\rrows: my data/é.csv\rmore: /a/{o}.csv;"b, c.csv"\r',
        'rows: my data/é.csv\tmore: /a/{o}.csv|"b, c.csv"',
    ],
    ids=["YAML", "TOML", "JSON", "INI", "CR and semicolons", "tabs and bars"],
)
def test_its_strings_are_found_with_their_keys(content):
    Path("settings").write_bytes(content.encode())
    expected = [("rows", "my data/é.csv"), ("more", "/a/{o}.csv"), ("more", "b, c.csv")]
    assert list(strings_in("settings")) == expected


@pytest.mark.parametrize(("settings", "path"), BY_OWNER.values(), ids=BY_OWNER)
def test_one_owners_file(settings, path):
    put({"settings.json": json.dumps(settings)})
    value = defined(PRELUDE + f"def value(C): return sum(native({path}) for o in C)")
    assert [query(value), query(value)] == [(6, 7, ""), (6, 0, "")]
    put({"data/ann.csv": "n\n5"})
    assert query(value)[:2] == (10, 4)


def test_settings_that_are_read_once():
    put({"settings.json": '{"rows": "data/ann.csv"}'})
    source = f"""{PRELUDE}import functools
once = functools.cache(settings)
def value(C): return native(once()['rows']) * len(C)"""
    assert query(defined(source))[:2] == (3, 7)
    put({"data/ann.csv": "n\n5"})
    assert query(defined(source))[:2] == (15, 7)


def test_what_it_names_for_other_ends_counts_until_it_is_ignored():
    names = {"rows": "data/ann.csv", "report": "report.csv", "last": "last.parquet"}
    put({"settings.json": json.dumps(names), "report.csv": "old", "last.parquet": "old"})
    value = defined(f"""{PRELUDE}def value(C):
    pl.DataFrame({{'at': [time.time()]}}).write_parquet(settings()['last'])
    return native(settings()['rows']) * len(C)""")
    assert query(value) == (3, 7, "")
    put({"report.csv": time.time()})
    assert query(value, ignore="report.csv") == (3, 0, "")
    assert "(report.csv)" in query(value).notes
