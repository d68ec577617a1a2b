"""A file counts by where its path leads: through links and patterns, and after a move."""

import os
import shutil
from pathlib import Path

import pytest

from support.scripts import defined, put, query, run

PRELUDE = """
import contextlib, ctypes, glob, os, sqlite3, tempfile
from pathlib import Path
def number(path): return int(Path(path).read_text())
def value(C):
    """


def repoint():
    os.remove("current")
    os.symlink("store/april", "current")


# The function's body, which gives 1, and a change after which it gives 2.
CHANGES = {
    "a link that is repointed": ("return number('current/rate')", repoint),
    "a link that is resolved": ("return number(Path('current/rate').resolve())", repoint),
    "the folder above a link": ("return number('current/../rate')", {"store/rate": 2}),
    "a pattern without wildcards": (
        "return len(glob.glob('extra')) + 1",
        {"extra": ""},
    ),
    "a new folder in a walk": (
        "return sum(len(names) for _, _, names in os.walk('store/march'))",
        {"store/march/late/rate": 1},
    ),
    "a checkpoint that is removed": (
        "return number('best.ckpt') if os.path.exists('best.ckpt') else 2",
        lambda: os.remove("best.ckpt"),
    ),
    "a file that is only looked for": ("return 1 + Path('flag').is_file()", {"flag": ""}),
    "a file's size": ("return os.path.getsize('best.ckpt')", {"best.ckpt": 11}),
    "its size in a listing": (
        "return sum(entry.stat().st_size for entry in os.scandir('store/march'))",
        {"store/march/rate": 11},
    ),
    "a path from a folder's descriptor": (
        "return sum(len(names) for _, _, names, _ in os.fwalk('store/march'))",
        {"store/march/late/rate": 1},
    ),
    "a file that native code tries for": (
        "return 1 + (ctypes.CDLL(None).access('extra.csv'.encode(), 0) == 0)",
        {"extra.csv": ""},
    ),
    "one that it finds by the environment": (
        "return 1 + ctypes.CDLL(None).access(os.environ['FLAG'].encode(), 0) ** 2",
        lambda: os.remove("store/rate"),
    ),
    "a file that is linked into a temporary folder": (
        """with tempfile.TemporaryDirectory(dir='.') as folder:
        os.symlink(os.path.abspath('best.ckpt'), folder + '/x')
        return number(folder + '/x')""",
        {"best.ckpt": 2},
    ),
    "a spawned program's argument": (
        """spawned = os.posix_spawnp('cp', ['cp', 'best' + '.ckpt', 'copy'], os.environ)
    os.waitpid(spawned, 0)
    return number('copy')""",
        {"best.ckpt": 2},
    ),
}


@pytest.fixture(autouse=True)
def files(in_empty_folder, monkeypatch):
    monkeypatch.setenv("FLAG", "store/rate")
    put({"store/march/rate": 1, "store/april/rate": 2, "store/rate": 1, "best.ckpt": 1, "rate": 9})
    os.symlink("store/march", "current")


@pytest.mark.parametrize(("body", "change"), CHANGES.values(), ids=CHANGES)
def test_it_resumes_and_revalues_after_the_change(body, change):
    assert [query(defined(PRELUDE + body)) for _ in range(2)] == [(1, 7, ""), (1, 0, "")]
    change() if callable(change) else put(change)
    assert [query(defined(PRELUDE + body))[:2] for _ in range(2)] == [(2, 7), (2, 0)]


@pytest.mark.parametrize("settings", [{"depends": "store"}, {"ignore": "store/march"}])
def test_a_link_into_a_declared_folder_still_counts(settings):
    value = defined(PRELUDE + "return number('current/rate')")
    query(value, **settings)
    repoint()
    assert query(value, **settings)[:2] == (2, 7)


def test_an_attached_database():
    value = defined(f"""{PRELUDE}with contextlib.closing(sqlite3.connect(':memory:')) as database:
        database.execute("ATTACH 'sales.db' AS sales")
        setting = '' if C else ' = 2'
        return sum(row[0] for row in database.execute('PRAGMA sales.user_version' + setting))""")
    put({"sales.db": ""})
    assert query(value)[:2] == (0, 7)
    value(None)
    assert query(value)[:2] == (2, 7)


def test_a_file_that_is_added_to_and_then_read_is_an_input():
    body = "with open('rate', 'a') as file: file.write('1')\n    return number('rate')"
    query(defined(PRELUDE + body))
    put({"rate": 5})
    assert query(defined(PRELUDE + body))[:2] == (51111111, 7)


@pytest.mark.parametrize("bring", [os.rename, shutil.copytree], ids=["moved", "copied"])
@pytest.mark.slow
def test_a_project_that_finds_its_data_from_its_script(bring, monkeypatch):
    source = """
        from pathlib import Path
        DATA = Path(__file__).parent / "data"
        def value(C): return int((DATA / "rate").read_text()) * len(C)
    """
    top = Path.cwd()
    put({"study/data/rate": 1})
    monkeypatch.chdir("study")
    run(source)
    bring(top / "study", top / "later")
    monkeypatch.chdir(top / "later")
    assert run(source) == (3, 0, "")
    put({"data/rate": 2})
    assert run(source)[:2] == (6, 7)
