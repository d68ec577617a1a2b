"""The scripts in examples/ run as a user would run them. Dask's and PyTorch's are elsewhere."""

import signal

from support.processes import ROOT, finish, python, start

EXAMPLES = ROOT / "examples"


def test_one_coalition():
    stdout = python(EXAMPLES / "one_coalition.py").stdout
    assert "31 new valuations, 0 reused" in stdout
    assert "0 new valuations, 15 reused" in stdout


def test_expensive_model():
    assert "15 new valuations, 0 reused" in python(EXAMPLES / "expensive_model.py").stdout
    assert "0 new valuations, 15 reused" in python(EXAMPLES / "expensive_model.py").stdout


def test_newcomer():
    lines = python(EXAMPLES / "newcomer.py").stdout.splitlines()
    assert lines[0] == "Trying Ulm took 8 new valuations."
    assert [line.split()[0] for line in lines if "would lose" in line] == ["Kiel"]


def test_resume():
    process = start(EXAMPLES / "resume.py")
    for _ in range(6):  # the plan, and the start of five trainings
        process.stdout.readline()
    process.kill()
    finish(process, -signal.SIGKILL)
    stdout = python(EXAMPLES / "resume.py").stdout
    assert 0 < stdout.count("training on") <= 31 - 4
    assert "Exact" in stdout


def test_ask_and_tell():
    stdout = python(EXAMPLES / "ask_and_tell.py").stdout
    assert stdout.count("Submitting") > 1
    assert "Exact if the game is monotone: 0 new valuations" in stdout
    assert "Submitting" not in python(EXAMPLES / "ask_and_tell.py").stdout


def test_shapiq_game():
    rows = python(EXAMPLES / "shapiq_game.py").stdout.splitlines()[1:4]
    assert [float(row.split()[2]) for row in rows] == [3, 5, 6]
    assert "0 new valuations, 7 reused" in python(EXAMPLES / "shapiq_game.py").stdout


def test_a_federation_pays_alike_through_a_callback_and_through_ask_and_tell():
    called, told = python(EXAMPLES / "federation/in_processes.py").stdout.split("\n\n")
    assert "7 new valuations" in called
    assert called.splitlines()[:4] == told.splitlines()[:4]
    assert all(float(row.split()[3]) > 0.01 for row in called.splitlines()[1:4])
    assert "7 new" not in python(EXAMPLES / "federation/in_processes.py").stdout
