"""What valuations write or download is no input, and never stops a run from resuming."""

import os
import re
import shutil
import signal
import textwrap
from pathlib import Path

import pytest

from support.processes import python, write
from support.scripts import defined, put, query, run

PRELUDE = """
import json, logging.handlers, os, shutil, sqlite3, subprocess, tempfile, threading, time, warnings
from contextlib import closing
from pathlib import Path
import polars as pl
def value(C):
    name = '-'.join(C)
{}
    return sum(int(Path(f'{{o}}.csv').read_text()) for o in C)
"""

HABITS = {
    "a log": "print(name, file=open('work/train.txt', 'a'))",
    "a log that rotates": """
log = logging.handlers.RotatingFileHandler('work/train.log', maxBytes=9, backupCount=2)
for epoch in range(len(C)): log.emit(logging.makeLogRecord({'msg': f'epoch {epoch}'}))
log.close()""",
    "a folder of events that a thread writes": """
pl.DataFrame(), os.makedirs(f'work/events/{name}', exist_ok=True)
writer = threading.Thread(target=Path(f'work/events/{name}', str(time.time())).touch)
writer.start(), writer.join()""",
    "a checkpoint": """
Path('work', name + '.model').write_text(str(time.time()))
Path('work', name + '.model').read_text()""",
    "one scratch file": "Path('work/old.txt').write_text(name); Path('work/old.txt').read_text()",
    "a temporary folder": """
with tempfile.TemporaryDirectory() as folder:
    Path(folder, 'x').write_text(name); os.listdir(folder); Path(folder, 'x').read_text()""",
    "native output": "pl.DataFrame({'at': [time.time()]}).write_parquet('work/scores.parquet')",
    "native scratch": """
pl.DataFrame({'at': [time.time()]}).write_parquet(f'work/{name}.parquet')
Path(f'work/{name}.parquet').read_bytes()""",
    "listed checkpoints": """
os.makedirs(f'work/{name}/step-1', exist_ok=True)
Path(f'work/{name}/step-1/state').write_text(name)
os.listdir(f'work/{name}'), sorted(Path('work').glob('*/step-*'))""",
    "a listed folder": """
os.makedirs('work/runs', exist_ok=True)
os.listdir('work/runs'); Path('work/runs', name).write_text(name)""",
    "a log with a header": """
if not os.path.exists('work/log.csv'):
    Path('work/log.csv').write_text('name')
with open('work/log.csv', 'a+') as log: log.write(name)""",
    "a checkpoint that replaces the last": """
if os.path.exists('work/last'): os.replace('work/last', 'work/previous')
Path('work/part').write_text(name); os.replace('work/part', 'work/last')""",
    "a link to the latest checkpoint": """
Path('work', name + '.model').write_text(name)
if os.path.lexists('work/latest'): os.remove('work/latest')
os.symlink(name + '.model', 'work/latest')""",
    "a native checkpoint that is loaded again": """
pl.DataFrame({'at': [time.time()]}).write_parquet('work/best.parquet')
pl.read_parquet('work/best.parquet')""",
}
DOWNLOADS = {
    "a download": """
if not os.path.exists('work/weights.bin'):
    Path('work/part').write_text(str(time.time())); os.rename('work/part', 'work/weights.bin')
Path('work/weights.bin').read_text()""",
    "a download by a program": """
if not os.path.exists('work/weights.bin'):
    subprocess.run('date +%N > work/weights.bin', shell=True)
Path('work/weights.bin').read_text()""",
}
READ_AND_CHANGED = {
    "a log that is read": "open('work/old.txt').read(); open('work/old.txt', 'a').write(name)",
    "a record that is rewritten": """
past = Path('work/old.txt').read_text()
Path('work/old.txt').write_text(past + name)""",
    "a database of runs": """
with closing(sqlite3.connect('work/old.db')) as runs, runs:
    runs.execute(f'CREATE TABLE "{time.time()}" (x)')""",
}


@pytest.fixture(autouse=True)
def files(in_empty_folder):
    put({"ann.csv": 1, "bob.csv": 2, "cy.csv": 3, "work/old.txt": "earlier", "work/old.db": ""})


def with_habit(habit):
    return PRELUDE.format(textwrap.indent(habit, "    "))


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("habit", HABITS.values(), ids=HABITS)
def test_it_resumes_with_its_outputs_and_without(habit):
    def resumed(members=None):
        return query(defined(with_habit(habit)), members)

    assert [resumed(["ann", "bob"]), resumed(), resumed()] == [(3, 3, ""), (6, 4, ""), (6, 0, "")]
    shutil.rmtree("work")
    assert resumed() == (6, 0, "")
    put({"ann.csv": 5, "work/old.txt": "", "work/old.db": ""})
    assert (resumed()[:2], resumed()) == ((10, 4), (10, 0, ""))


@pytest.mark.parametrize("habit", DOWNLOADS.values(), ids=DOWNLOADS)
def test_a_download_is_an_input_of_those_that_find_it(habit):
    assert [query(defined(with_habit(habit))) for _ in range(2)] == [(6, 7, ""), (6, 0, "")]
    os.remove("work/weights.bin")
    assert query(defined(with_habit(habit)), ignore="work") == (6, 0, "")
    assert "(work/weights.bin), so 6 coalitions" in query(defined(with_habit(habit))).notes


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("habit", READ_AND_CHANGED.values(), ids=READ_AND_CHANGED)
def test_a_file_that_is_read_and_changed_revalues_until_it_is_ignored(habit):
    for _ in range(2):
        answer = query(defined(with_habit(habit)))
        assert (answer.calls, bool(re.search(r"work/old\..*ignore=", answer.notes))) == (7, True)
    assert query(defined(with_habit(habit)), ignore="work/old.*") == (6, 0, "")


@pytest.mark.slow
def test_all_habits_at_once_on_workers():
    racing = [
        "native output",
        "a native checkpoint that is loaded again",
        "a checkpoint that replaces the last",
        "a link to the latest checkpoint",
        "a log that rotates",
        "a folder of events that a thread writes",
    ]
    source = with_habit("\n".join(habit for name, habit in HABITS.items() if name not in racing))
    assert [run(source, n_jobs=2), run(source)] == [(6, 7, ""), (6, 0, "")]


@pytest.mark.slow
def test_a_log_that_another_worker_has_begun_in_a_listed_folder():
    source = """
        import time
        from pathlib import Path
        def value(C):
            Path(f"loss {'-'.join(C)}.csv").write_text("epoch 1")
            time.sleep(0.1 * len(C))
            return sum(int(file.read_text()) for file in Path().glob("*.csv") if file.stem in C)
    """
    assert [run(source, n_jobs=2), run(source)] == [(6, 7, ""), (6, 0, "")]


@pytest.mark.slow
def test_the_checkpoint_of_a_killed_valuation():
    script = """
        import os, pathlib
        from lazyrecip import Solver

        def value(coalition):
            checkpoint = pathlib.Path("-".join(coalition) + ".ckpt")
            if not checkpoint.exists():
                checkpoint.write_text("epoch 1")
                if len(coalition) == 2 and "KILL" in os.environ:
                    os.kill(os.getpid(), 9)
            return len(checkpoint.read_text())

        print(Solver(value, ["a", "b"], cache="cache").rewards().calls)
    """
    python(write("run.py", script), code=-signal.SIGKILL, KILL="once")
    assert python("run.py") == ("1\n", "")
    for checkpoint in Path().glob("*.ckpt"):
        checkpoint.unlink()
    assert python("-Wignore", "run.py").stdout == "1\n"  # the one that went on from its checkpoint


def test_a_file_that_a_valuation_made_counts_once_the_user_edits_it():
    source = """
        from pathlib import Path
        def value(C):
            if not Path("rate").exists():
                Path("rate").write_text("1")
            return int(Path("rate").read_text()) * len(C)
    """
    query(defined(source))
    put({"rate": 2})
    assert [query(defined(source))[:2], query(defined(source))[:2]] == [(6, 7), (6, 0)]


@pytest.mark.parametrize(
    ("options", "folder", "ignore"),
    [
        ("Namespace(at='.', to='paid.json')", "options.at", None),
        ("dict(at='.', out='paid.json')", "options['at']", "paid.json"),
    ],
)
def test_an_option_that_the_function_holds_and_does_not_use(options, folder, ignore):
    source = f"""
        from argparse import Namespace
        import polars as pl
        options = {options}
        def value(C): return pl.read_csv({folder} + "/ann.csv", has_header=False).item()
    """
    put({"paid.json": "earlier rewards"})
    query(defined(source))
    put({"paid.json": "these rewards"})
    assert query(defined(source), ignore=ignore) == (1, 0, "")
    put({"ann.csv": 2})
    assert query(defined(source)).value == 2


def test_a_numbered_folder_beside_the_script_is_not_guessed_at():
    put({"2025/sales.csv": 1})
    query(defined(with_habit("pl.DataFrame()")))
    put({"2025/sales.csv": 2})
    assert query(defined(with_habit("pl.DataFrame()"))) == (6, 0, "")


@pytest.mark.slow
def test_quoting_the_script_does_not_make_it_an_input():
    source = """
        import inspect, traceback
        def value(C):
            traceback.format_stack(), inspect.getsource(value)
            return len(C)
    """
    run(source)
    assert run(f"{source}\n        unrelated = 1\n") == (3, 0, "")


@pytest.mark.slow
def test_looking_for_packages_does_not_make_the_project_an_input():
    source = """
        import importlib.metadata
        def value(C):
            list(importlib.metadata.distributions())
            return int(open("ann.csv").read())
    """
    run(source)
    put({"rewards.csv": 1})
    assert run(source) == (1, 0, "")


@pytest.mark.parametrize("folder", [".data", "checkpoints", "results", ".cache/huggingface"])
@pytest.mark.parametrize(
    "reader", ["numpy.loadtxt({})", "pl.read_csv({}, has_header=False).item()"]
)
def test_no_name_keeps_a_file_from_being_an_input(folder, reader):
    call = reader.format(repr(f"{folder}/train.log"))
    source = f"import numpy, polars as pl\ndef value(C): return {call}"
    for rows in 1, 2:
        put({f"{folder}/train.log": rows})
        assert query(defined(source))[:2] == (rows, 7)
