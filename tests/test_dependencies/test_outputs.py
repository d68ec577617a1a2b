"""What valuations write or download is no input, and never stops a run from resuming."""

import os
import shutil
import signal
import textwrap
from pathlib import Path

import pytest

from support.processes import python, write
from support.scripts import defined, put, query, run

PRELUDE = """
import json, logging, os, shutil, sqlite3, subprocess, tempfile, time, warnings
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
    "a log that is read": "open('work/old.txt').read(); open('work/old.txt', 'a').write(name)",
    "a record that is rewritten": """
past = Path('work/old.txt').read_text()
Path('work/old.txt').write_text(past + name)""",
    "a checkpoint": """
Path('work', name + '.model').write_text(str(time.time()))
Path('work', name + '.model').read_text()""",
    "one scratch file": "Path('work/old.txt').write_text(name); Path('work/old.txt').read_text()",
    "a temporary folder": """
with tempfile.TemporaryDirectory() as folder:
    Path(folder, 'x').write_text(name); os.listdir(folder); Path(folder, 'x').read_text()""",
    "a download": """
if not os.path.exists('work/weights.bin'):
    Path('work/part').write_text(str(time.time())); os.rename('work/part', 'work/weights.bin')
Path('work/weights.bin').read_text()""",
    "a download by a program": """
if not os.path.exists('work/weights.bin'):
    subprocess.run('date +%N > work/weights.bin', shell=True)
Path('work/weights.bin').read_text()""",
    "native output": "pl.DataFrame({'at': [time.time()]}).write_parquet('work/scores.parquet')",
    "native scratch": """
pl.DataFrame({'at': [time.time()]}).write_parquet(f'work/{name}.parquet')
Path(f'work/{name}.parquet').read_bytes()""",
    "a database of runs": """
with closing(sqlite3.connect('work/old.db')) as runs, runs:
    runs.execute(f'CREATE TABLE "{time.time()}" (x)')""",
    "listed checkpoints": """
os.makedirs(f'work/{name}/step-1', exist_ok=True)
Path(f'work/{name}/step-1/state').write_text(name)
os.listdir(f'work/{name}'), sorted(Path('work').glob('*/step-*'))""",
    "a listed project": "os.listdir('.'); Path(name + '.txt').write_text(name)",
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


def test_all_habits_at_once_on_workers():
    racing = ["a download", "a download by a program", "native output"]
    source = with_habit("\n".join(habit for name, habit in HABITS.items() if name not in racing))
    assert [run(source, n_jobs=2), run(source)] == [(6, 7, ""), (6, 0, "")]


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


def test_the_checkpoint_of_a_killed_valuation():
    script = """
        import os, pathlib
        from lazyrecip import Solver

        def value(coalition):
            checkpoint = pathlib.Path("-".join(coalition) + ".ckpt")
            if not checkpoint.exists():
                checkpoint.write_text("epoch 1")
                if len(coalition) == 2:
                    os.kill(os.getpid(), 9)
            return len(checkpoint.read_text())

        print(Solver(value, ["a", "b"], cache="cache").rewards().calls)
    """
    python(write("run.py", script), code=-signal.SIGKILL)
    assert python("run.py") == ("1\n", "")
    for checkpoint in Path().glob("*.ckpt"):
        checkpoint.unlink()
    assert python("run.py") == ("0\n", "")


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
    ("options", "folder"),
    [
        ("Namespace(at='.', to='paid.json')", "options.at"),
        ("dict(at='.', out='paid.json')", "options['at']"),
    ],
)
def test_an_option_that_the_function_holds_and_does_not_use(options, folder):
    source = f"""
        from argparse import Namespace
        import polars as pl
        options = {options}
        def value(C): return pl.read_csv({folder} + "/ann.csv", has_header=False).item()
    """
    put({"paid.json": "earlier rewards"})
    query(defined(source))
    put({"paid.json": "these rewards"})
    assert query(defined(source)) == (1, 0, "")
    put({"ann.csv": 2})
    assert query(defined(source)).value == 2


def test_a_numbered_folder_beside_the_script_is_not_guessed_at():
    put({"2025/sales.csv": 1})
    query(defined(with_habit("pl.DataFrame()")))
    put({"2025/sales.csv": 2})
    assert query(defined(with_habit("pl.DataFrame()"))) == (6, 0, "")


def test_quoting_the_script_does_not_make_it_an_input():
    source = """
        import inspect, traceback
        def value(C):
            traceback.format_stack(), inspect.getsource(value)
            return len(C)
    """
    run(source)
    assert run(f"{source}\n        unrelated = 1\n") == (3, 0, "")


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


def test_a_librarys_download_cache(tmp_path_factory, monkeypatch):
    hub = tmp_path_factory.mktemp("hub")
    monkeypatch.setenv("HF_HOME", str(hub))
    put({hub / "weights": 1})
    source = (
        "import os, numpy\ndef value(C): return numpy.loadtxt(os.environ['HF_HOME'] + '/weights')"
    )
    query(defined(source))
    os.remove(hub / "weights")
    assert query(defined(source)) == (1, 0, "")
