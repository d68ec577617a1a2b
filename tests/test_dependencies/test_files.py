"""A file that changes revalues the coalitions that read it, and no others."""

import os
import re
import shutil
import socket
import time
from pathlib import Path

import joblib
import pytest

import lazyrecip
from lazyrecip import InputChangedWarning, Solver
from lazyrecip._dependencies import file_digests, file_history
from support.processes import lines_of
from support.scripts import OWNERS, defined, put, query, run

PRELUDE = """
import concurrent.futures, functools, glob, multiprocessing, os, subprocess
from pathlib import Path
def number(path): return int(Path(path).read_text().split()[-1])
"""
POLARS = "import polars as pl\ndef native(path): return pl.read_csv(path)['n'].sum()\n"

# In each, a coalition is worth the sum of the numbers in its members' files.
BY_OWNER = {
    "open": "def value(C): return sum(number(f'data/{o}.csv') for o in C)",
    "absolute": "def value(C): return sum(number(Path.cwd() / 'data' / f'{o}.csv') for o in C)",
    "pandas": """import pandas as pd
FILES = {o: Path(f'data/{o}.csv') for o in ('ann', 'bob', 'cy')}
def value(C): return sum(pd.read_csv(FILES[o]).n.values.sum() for o in C)""",
    "a call counter": """asked = []
def value(C): return asked.append(C) or sum(number(f'data/{o}.csv') for o in C)""",
    "a glob": "def value(C): return sum(number(f) for o in C for f in glob.glob(f'data/{o}*'))",
    "threads": """def value(C):
    with concurrent.futures.ThreadPoolExecutor(2) as threads:
        return sum(threads.map(number, [f'data/{o}.csv' for o in C]))""",
    "a fork": """def value(C):
    results = multiprocessing.get_context('fork').SimpleQueue()
    load = lambda: results.put(sum(number(f'data/{o}.csv') for o in C))
    multiprocessing.get_context('fork').Process(target=load).start()
    return results.get()""",
    "a program": """def value(C):
    return sum(int(subprocess.check_output(['tail', '-1', f'data/{o}.csv'])) for o in C)""",
    "native, by name": POLARS + "def value(C): return sum(native(f'data/{o}.csv') for o in C)",
    "native, in a folder": POLARS
    + "DATA = Path('data')\ndef value(C): return sum(native(DATA / (o + '.csv')) for o in C)",
    "native, in SQL": POLARS
    + """def sql(text): return pl.sql(text).collect()['n'].sum()
def value(C): return sum(sql(f"SELECT n\\nFROM read_csv('data/{o}.csv')") for o in C)""",
    "native, by a URI": POLARS
    + "def value(C): return sum(native(f'data/{o}.csv?format=csv'.split('?')[0]) for o in C)",
    "native, from a dict": POLARS
    + """FILES = {o: f'data/{o}.csv' for o in ('ann', 'bob', 'cy')}
def value(C): return sum(native(FILES[o]) for o in C)""",
}


@pytest.fixture(autouse=True)
def files(in_empty_folder):
    put({"data/ann.csv": "n\n1", "data/bob.csv": "n\n2", "data/cy.csv": "n\n3"})


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("source", BY_OWNER.values(), ids=BY_OWNER)
def test_one_owners_file(source):
    value = defined(PRELUDE + source)
    assert [query(value), query(value)] == [(6, 7, ""), (6, 0, "")]
    put({"data/ann.csv": "n\n5"})
    changed = query(value)
    assert changed[:2] == (10, 4)
    assert re.fullmatch(r"An input .* changed \(data/ann.csv\), so 4 coal.*key=\S+", changed.notes)
    assert query(defined(PRELUDE + source)) == (10, 0, "")
    put({"data/ann.csv": "n\n1"})
    assert query(value) == (6, 0, "")


@pytest.mark.parametrize("case", ["open", "pandas", "native, by name"])
@pytest.mark.slow
def test_on_workers_and_across_processes(case):
    source = PRELUDE + BY_OWNER[case]
    assert run(source, n_jobs=2) == (6, 7, "")
    put({"data/bob.csv": "n\n7"})
    assert run(source, n_jobs=2)[:2] == (11, 4)
    assert run(source) == (11, 0, "")


# In each, ann's file counts for everyone, though not everyone is seen to open it.
SHARED = {
    "a dict": """memo = {}
def value(C):
    if not memo: memo['rate'] = number('data/ann.csv')
    return memo['rate'] * len(C)""",
    "a global": """rate = None
def value(C):
    global rate
    rate = rate or number('data/ann.csv')
    return rate * len(C)""",
    "an owner's memo": """load = functools.cache(lambda owner: number(f'data/{owner}.csv'))
def value(C): return load('ann') * len([load(owner) for owner in C])""",
    "a method's memo": """class Game:
    @functools.cache
    def rate(self): return number('data/ann.csv')
    def __call__(self, C): return self.rate() * len(C)
value = Game()""",
    "a memo that a failed try filled": """memo = {}
def value(C):
    if not memo:
        memo['rate'] = number('data/ann.csv')
        raise OSError
    return memo['rate'] * len(C)""",
    "a derived file": """def value(C):
    if not os.path.exists('derived'): Path('derived').write_text(str(number('data/ann.csv')))
    return number('derived') * len(C)""",
    "another solver's cache": """from lazyrecip import Solver
def value(C):
    return Solver(lambda _: number('data/ann.csv'), [0], cache='inner').value([0]) * len(C)""",
    "native": POLARS + "def value(C): return native('data/ann.csv') * len(C)",
    "native, over all owners": POLARS
    + """ALL = ['ann', 'bob', 'cy']
def value(C): return [native(f'data/{o}.csv') for o in ALL][0] * len(C)""",
    "native, by a pattern": POLARS + "def value(C): return (native('data/*.csv') - 5) * len(C)",
    "native, from a listing": POLARS
    + "def value(C): return native(min(Path('data').iterdir())) * len(C)",
    "a captured scan": POLARS
    + """scan = pl.scan_csv(os.path.abspath('data/ann.csv'))
def value(C): return scan.collect()['n'].sum() * len(C)""",
    "linecache": """import linecache
def value(C): return int(linecache.getline('data/ann.csv', 2)) * len(C)""",
    "a shell": "def value(C): return int(os.popen('tail -1 data/ann.csv').read()) * len(C)",
}


@pytest.mark.parametrize("source", SHARED.values(), ids=SHARED)
@pytest.mark.slow
def test_what_is_read_once_counts_for_all_who_use_it(source):
    assert run(PRELUDE + source, retries=1)[:2] == (3, 7)
    put({"data/ann.csv": "n\n5"})
    Path("derived").unlink(missing_ok=True)
    assert run(PRELUDE + source, retries=1)[:2] == (15, 7)


@pytest.mark.slow
def test_a_memo_that_another_thread_has_filled():
    source = f"""{PRELUDE}import time
memo = {{}}
def value(C):
    if C == {{'ann'}}:
        memo['rate'] = number('data/ann.csv')
        time.sleep(0.3)
    while not memo:
        time.sleep(0.01)
    return memo['rate'] * len(C)"""
    with joblib.parallel_config("threading"):
        query(defined(source), n_jobs=2)
        put({"data/ann.csv": 5})
        assert query(defined(source), n_jobs=2)[:2] == (15, 7)


def test_threads_that_only_count_their_calls_share_no_file():
    value = defined(PRELUDE + BY_OWNER["a call counter"])
    with joblib.parallel_config("threading"):
        query(value, n_jobs=2)
        put({"data/ann.csv": 5})
        assert query(value, n_jobs=2)[:2] == (10, 4)


def test_a_methods_memo_is_emptied_when_its_file_changes():
    value = defined(PRELUDE + SHARED["a method's memo"])
    query(value)
    put({"data/ann.csv": 5})
    changed = query(value)
    assert (changed[:2], "in memory" in changed.notes, query(value).calls) == ((15, 7), False, 0)


def test_so_is_one_that_native_code_has_filled():
    value = defined("""
        import ctypes, functools, os
        @functools.cache
        def load(owner):
            with open(ctypes.CDLL(None).open(f"data/{owner}.csv".encode(), os.O_RDONLY)) as file:
                return int(file.read().split()[-1])
        def value(C): return sum(map(load, C))
    """)
    query(value)
    put({"data/ann.csv": 5})
    assert query(value)[:2] == (10, 4)


def test_a_memo_of_very_many_files_counts_as_their_folder(monkeypatch):
    monkeypatch.setattr(file_history, "MAX_FILES", 1)
    source = f"""{PRELUDE}memo = {{}}
def value(C):
    return sum(memo.get(o) or memo.setdefault(o, number(f'data/{{o}}.csv')) for o in C)"""
    assert [query(defined(source)), query(defined(source))] == [(6, 7, ""), (6, 0, "")]
    put({"data/bob.csv": 7})
    assert query(defined(source)).value == 11


def test_a_memo_of_ones_own_that_outlives_its_file_is_never_served_again():
    value = defined(PRELUDE + SHARED["a dict"])
    query(value)
    put({"data/ann.csv": "n\n5"})
    assert re.search(r"earlier version of data/ann.csv.*in memory", query(value).notes)
    assert query(defined(PRELUDE + SHARED["a dict"]))[:2] == (15, 7)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.slow
def test_a_function_in_an_installed_package(jobs):
    put({"site-packages/trainer.py": PRELUDE + SHARED["a dict"]})
    source = """
        import sys
        sys.path.append("site-packages")
        from lazyrecip import Solver
        from trainer import value
        Solver(value, ["ann", "bob"], cache="cache", n_jobs=JOBS).rewards()
    """.replace("JOBS", str(jobs))
    assert run(source, n_jobs=jobs)[:2] == (3, 4)
    put({"data/ann.csv": "n\n5"})
    assert run(source, n_jobs=jobs)[:2] == (15, 4)


@pytest.mark.slow
def test_an_upgrade_of_an_editable_lazyrecip_revalues_nothing():
    shutil.copytree(Path(lazyrecip.__file__).parent, "lazyrecip")
    source = """
        from sklearn.linear_model import Ridge
        from lazyrecip.ml import ModelValue
        rows = [[1], [2], [4]], [1, 2, 3]
        value = ModelValue(Ridge(), dict.fromkeys(["ann", "bob", "cy"], rows), rows)
    """
    assert run(source).calls == 7
    for module in Path("lazyrecip").rglob("*.py"):
        module.write_bytes(module.read_bytes() + b"\nis_upgraded = True\n")
    assert run(source).calls == 0


def test_a_file_for_each_coalition():
    value = defined(PRELUDE + "def value(C): return number('+'.join(C))")
    put(dict.fromkeys(["ann", "bob", "cy", "ann+bob", "ann+cy", "bob+cy", "ann+bob+cy"], 1))
    query(value)
    put({"ann": 0})
    assert query(value).calls == 1


@pytest.mark.parametrize(
    ("listing", "for_other_names"),
    [("glob.glob('data/*.csv')", 0), ("Path('data').rglob('*.csv')", 0), ("os.scandir('data')", 7)],
)
def test_a_new_file_in_a_listed_folder(listing, for_other_names):
    files = f"(f for f in {listing} if os.fspath(f).endswith('.csv'))"
    value = defined(f"{PRELUDE}def value(C): return sum(map(number, {files}))")
    query(value)
    put({"data/notes.txt": "no data"})
    assert query(value).calls == for_other_names
    put({"data/dee.csv": 4})
    changed = query(value)
    assert (changed.value, "the folder data" in changed.notes) == (10, True)


@pytest.mark.parametrize(
    "source",
    [
        "def value(C): return number('extra.json') if os.path.exists('extra.json') else 1",
        "def value(C):\n try: return number('extra.json')\n except OSError: return 1",
    ],
)
def test_a_file_that_appears_and_goes(source):
    value = defined(PRELUDE + source)
    query(value)
    put({"extra.json": 9})
    assert [query(value)[:2], query(value)[:2]] == [(9, 7), (9, 0)]
    os.remove("extra.json")
    assert query(value) == (1, 0, "")


def test_a_database_and_a_file_opened_for_update():
    value = defined("""
        import contextlib, sqlite3, numpy as np
        def value(C, rate=None):
            with contextlib.closing(sqlite3.connect("rows.db")) as database:
                if rate:
                    database.execute(f"PRAGMA user_version = {rate}")
                return database.execute("PRAGMA user_version").fetchone()[0] + np.memmap("byte")[0]
    """)
    put({"byte": "\1"})
    value(None, rate=10)
    assert query(value)[:2] == (11, 7)
    value(None, rate=20)
    assert query(value)[:2] == (21, 7)
    put({"byte": "\2"})
    assert query(value)[:2] == (22, 7)


VALUE = PRELUDE + BY_OWNER["open"]


def test_the_same_solver_notices_between_queries():
    solver = Solver(defined(VALUE), OWNERS, cache="cache")
    assert solver.rewards().value == 6
    put({"data/cy.csv": 4})
    with pytest.warns(InputChangedWarning, match="cy.csv"):
        assert solver.plan().needed == 4
    assert (solver.rewards().value, solver.rewards().calls) == (7, 0)


def test_a_key_holds_whatever_has_changed(cli):
    query(defined(VALUE), key="mine")
    query(defined(VALUE))
    put({"data/cy.csv": 4})
    assert query(defined(VALUE), key="mine") == (6, 0, "")
    key = re.search(r'key="(.*?)"', query(defined(VALUE), ["cy"]).notes)[1]
    assert query(defined(VALUE), key=key) == (6, 0, "")
    assert query(defined(VALUE), ["cy"], key=key).value == 4
    put({"data/cy.csv": "n\n3"})
    assert query(defined(VALUE), ["cy"], key=key).value == 3


def test_an_export_has_the_values_that_were_used_last(cli):
    for rows in (3, 4, 3):
        put({"data/cy.csv": rows})
        query(defined(VALUE))
        lines = cli("cache", "export", "cache").stdout.splitlines()
        assert (len(lines), sum(line.startswith(f"cy,{rows},") for line in lines)) == (8, 1)


@pytest.mark.parametrize("case", ["open", "absolute"])
def test_a_copy_of_the_project_resumes_and_minds_its_own_files(case, tmp_path_factory, monkeypatch):
    query(defined(PRELUDE + BY_OWNER[case]))
    monkeypatch.chdir(shutil.copytree(".", tmp_path_factory.mktemp("copy") / "project"))
    os.utime("data/ann.csv")
    assert query(defined(PRELUDE + BY_OWNER[case])) == (6, 0, "")
    put({"data/ann.csv": 2})
    assert query(defined(PRELUDE + BY_OWNER[case]))[:2] == (7, 4)


def test_an_edit_during_the_run_is_said_and_mended_by_the_next():
    source = f"""{PRELUDE}def value(C):
    worth = sum(number(f'data/{{o}}.csv') for o in C)
    if len(C) == 2 and os.environ.pop('EDIT', ''):
        os.system('cd data; echo 5 > ann.csv')
    return worth"""
    os.environ["EDIT"] = "once"
    assert re.search(r"earlier version of data/ann.csv.*Do not pay", query(defined(source)).notes)
    assert query(defined(source))[:2] == (10, 2)


def test_so_is_a_file_that_arrives_in_a_listed_folder():
    source = f"""{PRELUDE}def value(C):
    worth = sum(map(number, glob.glob('data/*.csv')))
    if len(C) == 2 and os.environ.pop('EDIT', ''):
        os.system('cd data; echo 4 > dee.csv; sleep 0.1')
    return worth"""
    os.environ["EDIT"] = "once"
    assert "earlier version of the folder data" in query(defined(source)).notes
    assert [query(defined(source))[:2], query(defined(source))] == [(10, 7), (10, 0, "")]


def test_a_native_input_that_was_edited_before_its_first_read_still_counts_later():
    # Within a tick of the clock that dates files, the edit could also have come after the read.
    source = f"""{PRELUDE}{POLARS}def value(C):
    if os.environ.pop('EDIT', ''):
        os.system('cd data; (echo n; echo 4) > cy.csv; sleep 0.05')
    return sum(native(f'data/{{o}}.csv') for o in C)"""
    os.environ["EDIT"] = "once"
    assert query(defined(source)) == (7, 7, "")
    put({"data/cy.csv": "n\n9"})
    assert query(defined(source))[:2] == (12, 4)


def test_a_large_file_is_read_for_its_digest_once(monkeypatch):
    Path("large").write_bytes(bytes(2_000_000))
    time.sleep(0.05)
    hashed, digest = [], file_digests.file_digest
    monkeypatch.setattr(
        file_digests, "file_digest", lambda path: hashed.append(path) or digest(path)
    )
    source = "def value(C): return len(open('large', 'rb').read(1))"
    assert [query(defined(source)).calls for _ in range(2)] == [7, 0]
    assert len(hashed) == 1
    os.utime("large")
    assert (query(defined(source)).calls, len(hashed)) == (0, 2)


def test_very_many_files_count_as_their_folder(monkeypatch):
    monkeypatch.setattr(file_history, "MAX_FILES", 2)
    files = "map('data/{}.csv'.format, ['ann', 'bob', 'cy'])"
    value = defined(f"{PRELUDE}def value(C): return sum(map(number, {files}))")
    assert [query(value), query(value)] == [(6, 7, ""), (6, 0, "")]
    put({"data/bob.csv": 3})
    changed = query(value)
    assert (changed.value, "the folder data" in changed.notes) == (7, True)


def test_a_file_that_only_another_machine_has_is_named_and_does_not_stop_a_resume(monkeypatch):
    monkeypatch.setattr(socket, "gethostname", iter(["driver", "worker", "driver"]).__next__)
    source = f"{PRELUDE}def value(C): return number('data/ann.csv') + os.system('rm d*/a*')"
    assert re.search(r"Workers read .*ann.csv.*cannot see", query(defined(source), ["ann"]).notes)
    assert query(defined(source), ["ann"]) == (1, 0, "")
    assert lines_of("data/ann.csv") == []


def test_a_change_that_only_outdated_values_knew_of_raises_no_alarm():
    source = """
        from pathlib import Path
        def value(C):
            if Path("mode").read_text() == "old":
                return int(Path("a").read_text())
            Path("a").write_text(str(len(C)))
            return 5
    """
    put({"mode": "old", "a": 1})
    query(defined(source))
    put({"mode": "new"})
    answer = query(defined(source))
    assert (answer[:2], "Do not pay" in answer.notes) == ((5, 7), False)
