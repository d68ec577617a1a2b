"""`run --depends` makes files and folders part of a program."""

import os
import re
from pathlib import Path

import pytest

from support.processes import lazyrecip, write
from support.scripts import put

SUMS = "cat data/*.csv data/*/*.csv | awk '{n += $1} END {print n}'"


@pytest.fixture(autouse=True)
def files(in_empty_folder):
    put({"data/a.csv": "1\n", "data/more/b.csv": "2\n", "train.sh": SUMS})


@pytest.fixture
def run(cli):
    def run(*options, code=0):
        return cli("run", "--players", "a,b", "--json", *options, "--", "sh", "train.sh", code=code)

    return run


def summary(done):
    return done.json["value"], done.json["calls"]


@pytest.mark.parametrize("paths", [["data"], ["."], ["data/a.csv", "data/more"]])
def test_an_edit_a_new_file_and_a_touch(run, paths):
    options = [word for path in paths for word in ("--depends", path)] + ["--output", "paid.csv"]
    assert summary(run(*options)) == (3, 3)
    os.utime("data/a.csv")
    assert summary(run(*options)) == (3, 0)
    put({"data/a.csv": "5\n"})
    edited = run(*options)
    assert (summary(edited), "(data/a.csv)" in edited.stderr) == ((7, 3), True)
    put({"data/more/c.csv": "1\n"})
    assert summary(run(*options)) == (8, 3)


def test_what_the_program_writes_there_counts_until_it_is_ignored(run):
    write("train.sh", f"date +%N | tee -a data/x.log > data/$1.model; {SUMS}")
    first = run("--depends", "data")
    assert re.search(r"data/a.model.*--ignore-file", first.stderr)
    options = ["--depends", "data", "--ignore-file", "*.log", "--ignore-file", "data/*.model"]
    assert summary(run(*options)) == (3, 0)
    Path("data/a.model").unlink()
    assert summary(run(*options)) == (3, 0)


def test_one_players_file(run):
    options = ["--depends", "a=data/a.csv", "--depends", "b=data/more"]
    run(*options)
    put({"data/more/c.csv": "1\n"})
    assert summary(run(*options)) == (4, 2)


def test_a_change_during_the_run_is_an_error(run):
    write("train.sh", f"{SUMS}; echo 9 > data/a.csv")
    assert "data/a.csv, which changed during" in run("--depends", "data", code=1).stderr


def test_it_counts_under_a_key_and_a_wrong_path_is_refused(run):
    run("--depends", "data", "--key", "k")
    put({"data/a.csv": "5\n"})
    assert summary(run("--depends", "data", "--key", "k")) == (7, 3)
    assert "names dta, but there is no such" in run("--depends", "dta", code=1).stderr


@pytest.mark.slow
def test_a_function_takes_it_too():
    write("game.py", "import os\ndef value(C): return int(os.popen('sh train.sh').read())")
    command = ["run", "game.py:value", "--players", "a", "--depends", "data", "--json", "--jobs", 2]
    assert summary(lazyrecip(*command)) == (3, 1)
    put({"data/a.csv": "5\n"})
    assert summary(lazyrecip(*command)) == (7, 1)
