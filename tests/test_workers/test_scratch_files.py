"""Parallel valuations that use one scratch file never get each other's data."""

import joblib
import pytest

from lazyrecip import Solver
from support.scripts import defined

SOURCE = """
import os, random, tempfile, time
from pathlib import Path
def value(C):
    scratch = Path({name})
    scratch.write_text(str(sum(C)))
    print(C, file=open("calls", "a"), flush=True)
    deadline = time.monotonic() + 30
    while len(Path("calls").read_text().splitlines()) < 2 and time.monotonic() < deadline:
        time.sleep(0.01)  # until the first two have both written
    return int(scratch.read_text() or 0)
"""
PLAYERS = [1, 10, 100]

pytestmark = [
    pytest.mark.usefixtures("in_empty_folder"),
    pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning"),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "backend", "cache"),
    [
        ("f'pooled_{random.randrange(10**12)}'", "loky", "cache"),
        ("'pooled'", "loky", None),
        ("'pooled'", "threading", "cache"),
    ],
)
def test_they_are_valued_again_one_at_a_time(name, backend, cache, caplog):
    with joblib.parallel_config(backend):
        value = defined(SOURCE.format(name=name))
        solver = Solver(value, PLAYERS, n_jobs=2, cache=cache, ignore="calls")
        solver.rewards()
    coalitions = list(filter(None, solver.table()))
    assert list(map(solver.value, coalitions)) == list(map(sum, coalitions))
    assert "used one file" in caplog.text


NATIVE = {
    "read": {"scratch.read_text()": "pl.read_csv(scratch, has_header=False).item()"},
    "written, read and removed": {
        "scratch.write_text(str(sum(C)))": "pl.DataFrame([sum(C)]).write_ipc(scratch)",
        "return int(scratch.read_text() or 0)": """try: return pl.read_ipc(scratch).item()
    except Exception: return 0
    finally: scratch.unlink(missing_ok=True)""",
    },
}


@pytest.mark.parametrize("changes", NATIVE.values(), ids=NATIVE)
@pytest.mark.slow
def test_also_if_native_code_uses_a_name_from_random(changes):
    source = "import polars as pl" + SOURCE.format(name="f'pooled_{random.randrange(10**12)}'")
    for old, new in changes.items():
        source = source.replace(old, new)
    solver = Solver(defined(source), PLAYERS, n_jobs=2, cache="cache", ignore="calls")
    coalitions = list(filter(None, solver.table()))
    assert list(map(solver.value, coalitions)) == list(map(sum, coalitions))


@pytest.mark.slow
def test_names_from_tempfile_cost_nothing(caplog):
    value = defined(SOURCE.format(name="tempfile.mkdtemp(dir='.'), 'pooled'"))
    rewards = Solver(value, PLAYERS, n_jobs=2, cache="cache", ignore="calls").rewards()
    assert (rewards.value, rewards.calls, caplog.text) == (111, 7, "")
